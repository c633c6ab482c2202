"""One cell's date or time, in the ways that systems and spreadsheets write them."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from dcsim.errors import InputError
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import parse_day, parse_time_of_day, unaccented

ORDERS = ("dmy", "mdy", "ymd")
EPOCH = date(1970, 1, 1).toordinal()
# A table of a typical week has names of days and no dates. It is read as the week of this Monday.
TYPICAL_MONDAY = date(2001, 1, 1).toordinal() - EPOCH

Days = tuple[float, float, float]
"""Days since 1970 under each of the orders, or NaN where the text cannot be read that way."""

UNREADABLE: Days = (math.nan,) * 3

_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - EPOCH
ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "ist": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "sast": 2,
    "sgt": 8,
    "hkt": 8,
    "jst": 9,
    "kst": 9,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "nst": -3.5,
    "ndt": -2.5,
    "ast": -4,
    "adt": -3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
}
_MONTHS = (
    "january januari januar janvier enero",
    "february februari februar fevrier febrero",
    "march maart mrt marz maerz mrz mars marzo",
    "april avril abril",
    "may mei mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_NUMERIC = re.compile(r"([0-9]{1,4})[-/. ] ?([0-9]{1,2})[-/. ] ?([0-9]{1,4})\.?")
_SIX_DIGITS = re.compile(r"([0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR_FIRST = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([0-9]{2})((?:19|20)[0-9]{2})")
_WEEKDAY = re.compile(r"^([a-z]{2,10})\.?,? +")
_OFFSET = re.compile(r"(.*?) ?(?:utc|gmt)?([+-])([01]?[0-9])(?::?([0-5][0-9]))?(?: \(?[a-z ]+\)?)?")
_NAMED_ZONE = re.compile(r"(.*?[0-9m.]) ?\(?(z|[a-z]{3,4})\)?")
ZONE_NAME = re.compile(r" ?\[?\b([a-z]+(?:/[a-z_-]+){1,2})\]?$")
_DOTTED = re.compile(r"^([0-9]{1,2})[.:h]([0-9]{2})[.:m]([0-9]{2})(?:[.:,]([0-9]+))?s?")
_SPLIT = re.compile(
    r"(.*?)(?:,? +(?:(?:at|@|-|om|um|a|à) )?|t|:|_|(?<=-[0-9]{2}-[0-9]{2})-)"
    r"([0-9]{1,2}[:h][0-9]{2}.*|[0-9]{1,2}\.[0-9]{2}(?:\.[0-9]{2}.*| ?[ap]m)?"
    r"|[0-9]{6}(?:z|[+-][0-9:]+)?|[0-9]{1,4} ?(?:[ap]m)?)"
)
_YEAR_AFTER_TIME = re.compile(r"([a-z. ]+ [0-9]{1,2}) ([0-9]{1,2}:.*) ([12][0-9]{3})")
_ALL_DIGITS = re.compile(r"((?:19|20)[0-9]{6})([0-9]{4}(?:[0-9]{2})?)")
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]{1,17})?")
_UNIX = re.compile(r"(1[0-9]{9})(?:\.?([0-9]{1,9}))?")


class ClockTime(NamedTuple):
    seconds: float
    offset_s: float = math.nan
    """Ahead of UTC, if the text says."""


def _day(year: str, month: int | str, day: str) -> float:
    number = int(year) + (0 if len(year) > 2 else 1900 if int(year) >= 70 else 2000)
    try:
        found = date(number, int(month), int(day))
    except ValueError:
        return math.nan
    return found.toordinal() - EPOCH if len(year) in (2, 4) and 1950 < number < 2200 else math.nan


def _month(word: str) -> int | None:
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else None


def _without_weekday(text: str) -> str:
    """`mar` is Tuesday as well as March, but a month's name leaves only two numbers."""
    rest = _WEEKDAY.sub("", text)
    return rest if len(re.findall("[0-9]+|[a-z]{3,}", rest)) > 2 else text


def read_date(cell: str) -> Days:
    text = _without_weekday(unaccented(cell.lower()).removesuffix(","))
    if parts := _NUMERIC.fullmatch(text) or next(
        filter(None, (form.fullmatch(text) for form in (_SIX_DIGITS, _YEAR_FIRST, _YEAR_LAST))),
        None,
    ):
        first, middle, last = parts.groups()
        if len(first) == 4:
            return (_day(first, middle, last),) * 3
        return _day(last, middle, first), _day(last, first, middle), _day(first, middle, last)
    if _SERIAL.fullmatch(text) and text.isdigit():
        return (int(text) + _EXCEL_EPOCH,) * 3 if 18_000 < int(text) < 99_000 else UNREADABLE
    words, numbers = re.findall("[a-z]{3,}", text), re.findall("[0-9]+", text)
    if len(words) == 1 and len(numbers) == 2 and max(map(len, numbers)) <= 4:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return (_day(year, month, day),) * 3 if (month := _month(words[0])) else UNREADABLE
    try:
        return (TYPICAL_MONDAY + parse_day(cell),) * 3
    except InputError:
        return UNREADABLE


def read_clock(cell: str, zone_hours: Mapping[str, float] = ZONE_HOURS) -> ClockTime | None:
    text, offset_s = cell.lower(), math.nan
    if re.fullmatch(r"0[.,][0-9]{3,17}", text):
        return ClockTime(round(float(text.replace(",", ".")) * DAY_S, 3))
    if len(text) != 8 or text[2] != ":" or not text[-1].isdigit() or text[5] != ":":
        text = re.sub(r"^([0-9]{2})([0-9]{2})([0-9]{2})(?![0-9])", r"\1:\2:\3", text)
        text = _DOTTED.sub(lambda at: f"{at[1]}:{at[2]}:{at[3]}.{at[4] or 0}", text)
        text = ZONE_NAME.sub("", text).replace(". m.", "m").removesuffix(" uhr")
        if ":" in text and (zoned := _OFFSET.fullmatch(text)):
            text, sign, hours, minutes = zoned.groups()
            offset_s = (int(hours) * HOUR_S + int(minutes or 0) * 60) * (-1 if sign == "-" else 1)
        elif (named := _NAMED_ZONE.fullmatch(text)) and named[2] in zone_hours:
            text, offset_s = named[1], zone_hours[named[2]] * HOUR_S
    with suppress(InputError):
        return ClockTime(parse_time_of_day(text), offset_s)
    return None


def split_stamp(cell: str) -> tuple[str, str]:
    """The date and the time, either of which may be empty. A number is turned into both."""
    text = " ".join(cell.lower()[:80].split())
    if _SERIAL.fullmatch(text):
        days, seconds = divmod(round(float(text.replace(",", ".")) * DAY_S, 2), DAY_S)
        return f"{days:.0f}", _as_clock(seconds)
    if unix := _UNIX.fullmatch(text):
        days, seconds = divmod(float(f"{unix[1]}.{unix[2] or 0}"), DAY_S)
        return f"{days - _EXCEL_EPOCH:.0f}", _as_clock(seconds) + "z"
    if re.match("[0-9]{1,2}[:h][0-9]", text):
        time, _, day = text.rpartition(" ")
        return (day, time) if time and len(day) > 7 and is_date(day) else ("", text)
    if parts := _YEAR_AFTER_TIME.fullmatch(text):
        return f"{parts[1]} {parts[3]}", parts[2]
    if parts := _ALL_DIGITS.fullmatch(text):
        return parts[1], parts[2]
    parts = None if ":" not in text and is_date(text) else _SPLIT.fullmatch(text)
    return (parts[1], parts[2]) if parts else (text, "")


def is_date(text: str) -> bool:
    return not all(map(math.isnan, read_date(text)))


def _as_clock(seconds: float) -> str:
    return f"{seconds // HOUR_S:.0f}:{seconds % HOUR_S // 60:02.0f}:{seconds % 60:06.3f}"
