"""Leave and wishes, as a cell of the table of people has them."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date, timedelta

from dcsim import week
from dcsim.errors import InputError, listing
from dcsim.files.dates import EPOCH, read_date
from dcsim.notes import alert, note
from dcsim.rostering.period import RosterPeriod
from dcsim.rostering.problem import Wish

_DATE = r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-./]\d\d?[-./]\d{2,4}"
_MIDNIGHT = r"(?:[ T]0?0:00(?::00)?)?"
_DATES = re.compile(
    rf"({_DATE}){_MIDNIGHT}(?:\s*(?:\.\.+|[-–:/]|to|until|through|t/m|bis|au)\s*({_DATE}))?"
)
_WITH_WEEKDAY = re.compile(rf"\b([^\W\d]{{2,}})\.? +({_DATE})")
_MONTH = r"[^\W\d]{3,}\.?"
_WITH_MONTH = re.compile(
    rf"(?<![-/\d])\d\d?[- ]{_MONTH}[- ]\d{{4}}\b(?!-\d\d-)|\b{_MONTH} \d\d?, \d{{4}}\b"
)
_WISH = re.compile(
    r"(?:(on|for|work|wants?|prefers?)\b|(off|against|no|not|avoid)\b|([+-]))\s*(.*?)"
    r"(?:\s*[(=x×]\s*(\d+)\)?|\s(\d+))?",
    re.IGNORECASE,
)
_USUAL_WEIGHT, _MOST_WEIGHT = 10, 100
_NEAR_DAYS = 31


def parse_date(text: str, calendar: RosterPeriod) -> date:
    """A date that could be read in two ways counts only if one of those is near the period."""
    first, second, third = map(int, re.split("[-./]", text))
    year = third + 2000 * (third < 100)
    orders = [(first, second, third)] if first > 31 else [(year, second, first)]
    orders += [(year, first, second)] * (first <= 31 and "." not in text)
    found = set()
    for order in orders:
        with suppress(ValueError):
            found.add(date(*order))
    if len(found) > 1:
        found = {
            one
            for one in found
            if -_NEAR_DAYS <= (one - calendar.first).days < calendar.days + _NEAR_DAYS
        }
        if len(found) == 1:
            note(f"{text} is read as {min(found)}, which is near the roster's dates.")
    if len(found) != 1:
        raise InputError(f"{text!r} is not a date that reads in one way. Write it like 2026-03-10.")
    return found.pop()


def _in_digits(found: re.Match[str]) -> str:
    day = read_date(found[0])[0]
    return found[0] if math.isnan(day) else date.fromordinal(EPOCH + int(day)).isoformat()


def parse_days(text: str, calendar: RosterPeriod) -> set[int]:
    return set[int]().union(*parse_leave(text, calendar))


def parse_leave(text: str, calendar: RosterPeriod) -> tuple[set[int], set[int]]:
    """The days of its dates and runs of dates; and those of its days of the week. Days just
    outside the period count too."""

    def bare(found: re.Match[str]) -> str:
        try:
            weekday = week.parse_day(found[1])
        except InputError:
            return found[0]
        if parse_date(found[2], calendar).weekday() != weekday:
            raise InputError(f"{found[2]} is no {week.DAYS[weekday]}.")
        return found[2]

    text = _WITH_WEEKDAY.sub(bare, _WITH_MONTH.sub(_in_digits, text))
    days, weekly = set[int](), set[int]()
    for run in _DATES.finditer(text):
        first, last = (
            (parse_date(one, calendar) - calendar.first).days for one in (run[1], run[2] or run[1])
        )
        if last < first:
            raise InputError(f"{run[0]!r} ends before it starts.")
        is_outside = last < 0 or first >= calendar.days
        if is_outside and any(0 <= first + off < calendar.days for off in (-365, 365)):
            alert(f"{run[0]} is a year away from the roster's dates, and does not count.")
        days.update(range(max(first, -1), min(last, calendar.days + 7) + 1))
    for part in re.split(r"[;,|\n]", _DATES.sub(";", text)):
        if part := part.strip():
            try:
                weekdays = week.parse_days(re.sub(r"(?i)days\b", "day", part))
            except InputError:
                raise InputError(
                    f"{part!r} is not like 2026-03-10, 2026-03-10..2026-03-14 or Wed."
                ) from None
            every = range(calendar.days + 1)
            weekly.update(
                day for day in every if (calendar.first + timedelta(day)).weekday() in weekdays
            )
    return days, weekly


def parse_wishes(text: str, calendar: RosterPeriod, kinds: Collection[str]) -> Iterator[Wish]:
    """From `off Sat; on night 2026-03-10 (20)`."""
    for part in filter(None, map(str.strip, re.split(r"[;|\n]", text))):
        if not (said := _WISH.fullmatch(part)) or not said[4]:
            raise InputError(
                f"{part!r} is not a wish like `off Sat` or `on night 2026-03-10 (20)`."
            )
        weight = int(said[5] or said[6] or _USUAL_WEIGHT)
        if weight > _MOST_WEIGHT:
            raise InputError(
                f"{part!r} has a weight above {_MOST_WEIGHT}. What must hold is `leave`."
            )
        kind, rest = _kind_first(said[4], kinds)
        try:
            days = parse_days(rest, calendar) if rest else set(range(calendar.days))
        except InputError as error:
            raise InputError(f"{error} The kinds of shift are {listing(sorted(kinds))}.") from None
        days.intersection_update(range(calendar.days))
        yield Wish(weight if said[1] or said[3] == "+" else -weight, frozenset(days), kind)


def _kind_first(text: str, kinds: Collection[str]) -> tuple[str | None, str]:
    for kind in sorted(kinds, key=len, reverse=True):
        if found := re.match(rf"(?i){re.escape(kind)}s?(?: shifts?)?(?: on)?(?:\s+|$)", text):
            return kind, text[found.end() :]
    return None, text
