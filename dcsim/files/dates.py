"""One cell's date or time, in the ways that systems and spreadsheets write them."""

import math
import re
from datetime import date
from typing import NamedTuple

from dcsim.errors import InputError
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import parse_day, parse_time_of_day

ORDERS = ("dmy", "mdy", "ymd")
EPOCH = date(1970, 1, 1).toordinal()
# A table of a typical week has names of days and no dates. It is read as the week of this Monday.
TYPICAL_MONDAY = date(2001, 1, 1).toordinal() - EPOCH

Days = tuple[float, float, float]
"""Days since 1970 under each of the orders, or NaN where the text cannot be read that way."""

UNREADABLE: Days = (math.nan,) * 3

_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - EPOCH
_MONTHS = ("january", "february", "march", "april", "may", "june", "july")
_MONTHS += ("august", "september", "october", "november", "december")  # type: ignore[assignment]
_NUMERIC = re.compile(r"([0-9]{1,4})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{1,4})\.?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_ZONED = re.compile(r"(.*?) ?(?:(z|utc|gmt)|(?:utc|gmt)?([+-])([01]?[0-9])(?::?([0-5][0-9]))?)")
_SPLIT = re.compile(
    r"(.*?)(?:,? +(?:at "
    r")?|t|:|_)([0-9]{1,2}:[0-9]{2}.*|[0-9]{1,2}\.[0-9]{2}(?:\.[0-9]{2})?|[0-9]{1,4} ?(?:[ap]m)?)"
)
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]{1,17})?")
_UNIX = re.compile(r"(1[0-9]{9})(?:\.?([0-9]{1,9}))?")


class Clock(NamedTuple):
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


def read_date(cell: str) -> Days:
    text = _WEEKDAY.sub("", cell.lower().removesuffix(","), count=1)
    if parts := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        first, middle, last = parts.groups()
        if len(first) == 4:
            return (_day(first, middle, last),) * 3
        return _day(last, middle, first), _day(last, first, middle), _day(first, middle, last)
    if _SERIAL.fullmatch(text) and text.isdigit():
        return (int(text) + _EXCEL_EPOCH,) * 3 if 18_000 < int(text) < 99_000 else UNREADABLE
    words, numbers = re.findall("[a-z]{3,}", text), re.findall("[0-9]+", text)
    if len(words) == 1 and len(numbers) == 2 and max(map(len, numbers)) <= 4:
        months = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(words[0])]
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return (_day(year, months[0], day),) * 3 if months else UNREADABLE
    try:
        return (TYPICAL_MONDAY + parse_day(cell),) * 3
    except InputError:
        return UNREADABLE


def read_clock(cell: str) -> Clock | None:
    text, offset_s = cell.lower(), math.nan
    if ":" in text and (zoned := _ZONED.fullmatch(text)):
        text, _, sign, hours, minutes = zoned.groups()
        offset_s = (int(hours or 0) * HOUR_S + int(minutes or 0) * 60) * (-1 if sign == "-" else 1)
    if re.fullmatch(r"0[.,][0-9]{3,17}", text):
        return Clock(round(float(text.replace(",", ".")) * DAY_S, 3))
    try:
        return Clock(
            parse_time_of_day(re.sub(r"^([0-9]{1,2})\.([0-9]{2})\.", r"\1:\2:", text)), offset_s
        )
    except InputError:
        return None


def split_stamp(cell: str) -> tuple[str, str]:
    """The date and the time, either of which may be empty. A number is turned into both."""
    text = cell.lower()[:80]
    if _SERIAL.fullmatch(text):
        days, seconds = divmod(round(float(text.replace(",", ".")) * DAY_S, 2), DAY_S)
        return f"{days:.0f}", _as_clock(seconds)
    if unix := _UNIX.fullmatch(text):
        days, seconds = divmod(float(f"{unix[1]}.{unix[2] or 0}"), DAY_S)
        return f"{days - _EXCEL_EPOCH:.0f}", _as_clock(seconds) + "z"
    if re.match("[0-9]{1,2}:", text):
        return "", text
    parts = None if read_date(text) != UNREADABLE and ":" not in text else _SPLIT.fullmatch(text)
    return (parts[1], parts[2]) if parts else (text, "")


def _as_clock(seconds: float) -> str:
    return f"{seconds // HOUR_S:.0f}:{seconds % HOUR_S // 60:02.0f}:{seconds % 60:06.3f}"
