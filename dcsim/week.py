"""Days and times of the week, as rosters write them. A week starts on Monday at midnight."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple

from dcsim.errors import InputError
from dcsim.units import DAY_S, HOUR_S, WEEK_S

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
HOURS = 168
# 1970 began on a Thursday.
FIRST_MONDAY_S = 4 * DAY_S

_LANGUAGES = [
    names.lower().split()
    for names in (
        " ".join(DAYS),
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miercoles jueves viernes sabado domingo",
    )
]
_GROUPS = {
    **dict.fromkeys(["", "all", "daily", "every day"], range(7)),
    **dict.fromkeys(["weekday", "weekdays"], range(5)),
    **dict.fromkeys(["weekend", "weekends"], range(5, 7)),
}
_THROUGH = re.compile(r"\s*[-–]\s*| (?:to|through|t/m|bis|au|a|à) ")
_TIME = re.compile(
    r"(?:([0-9]{1,2})(?:[:.h]([0-5][0-9]))?(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?|([0-9]{2})([0-5][0-9]))"
    r"\s?(?:([ap])\.?m\.?)?"
)


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _plain(name: str) -> str:
    return unaccented(name.strip().lower().removesuffix("."))


def parse_day(text: str, among: Iterable[str] = ()) -> int:
    """`Ma` is Monday in Dutch and Tuesday in French. The names that it is `among` tell which."""
    name, others = _plain(text), {_plain(other) for other in among}

    def fits(short: str, names: list[str]) -> list[int]:
        return [day for day, full in enumerate(names) if full.startswith(short)]

    known = [sum(bool(fits(one, names)) for one in others) for names in _LANGUAGES]
    usable = [(count, fits(name, names)) for count, names in zip(known, _LANGUAGES, strict=True)]
    most = max((count for count, days in usable if days), default=0)
    found = sorted({day for count, days in usable if count == most for day in days})
    if len(name) < 2 or not found:
        raise InputError(f"{text!r} is not a day of the week, like Mon or Monday.")
    if len(found) > 1:
        days = " or ".join(DAYS[day] for day in found)
        raise InputError(f"{text!r} could be {days}. Write the day in full.")
    return found[0]


def parse_days(text: str, among: Iterable[str] = ()) -> list[int]:
    """From `Mon`, `Mon-Fri`, `Sat, Sun` or `weekdays`. Nothing means every day."""
    if text.strip().lower() in _GROUPS:
        return list(_GROUPS[text.strip().lower()])
    days: list[int] = []
    names = set(re.findall(r"[^\W\d]+", " ".join([text, *among])))
    for part in re.split(r"[\s,;/+]+", _THROUGH.sub("-", text.strip())):
        first, _, last = part.partition("-")
        start, stop = parse_day(first, names), parse_day(last or first, names)
        days += [(start + step) % 7 for step in range((stop - start) % 7 + 1)]
    return list(dict.fromkeys(days))


def parse_time_of_day(value: object) -> float:
    """Seconds since midnight, from `07:30`, `7:30 PM`, `0730` or `7`."""
    if time := _TIME.fullmatch(str(value).strip().lower()):
        hours, minutes = int(time[1] or time[4]), int(time[2] or time[5] or 0)
        seconds = 60 * minutes + float((time[3] or "0").replace(",", "."))
        if time[6] and 1 <= hours <= 12:
            return (hours % 12 + 12 * (time[6] == "p")) * HOUR_S + seconds
        if not time[6] and hours * HOUR_S + seconds <= DAY_S:
            return hours * HOUR_S + seconds
    raise InputError(f"{value!r} is not a time of day, like 07:30.")


def parse_time_of_week(value: object) -> float:
    """Seconds since Monday at midnight, from `Wed 14:00`."""
    day, _, time = str(value).strip().partition(" ")
    if day[:1].isdigit():
        raise InputError(f"{value!r} needs its day of the week, like Wed 14:00.")
    return (parse_day(day) * DAY_S + parse_time_of_day(time or "00:00")) % WEEK_S


def format_time_of_day(seconds: float) -> str:
    minutes, rest = divmod(round(seconds % DAY_S), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)


def format_time_of_week(seconds: float) -> str:
    return f"{DAYS[int(seconds % WEEK_S // DAY_S)][:3]} {format_time_of_day(seconds)}"


def length_between(start_s: float, end_s: float) -> float:
    """From one time of day to the next time that the clock shows the other."""
    return (end_s - start_s) % DAY_S or DAY_S


class Window(NamedTuple):
    """Some hours of every week."""

    start_s: float
    length_s: float

    def holds(self, of_week_s: Any) -> Any:
        """Of a time since some Monday, or of an array of them. Before that Monday, it does not."""
        return (of_week_s >= self.start_s) & ((of_week_s - self.start_s) % WEEK_S < self.length_s)

    def __str__(self) -> str:
        return f"{format_time_of_week(self.start_s)} to {format_time_of_week(sum(self))}"


Period = tuple[date, date]
"""The first day and the last."""


class Cycle(NamedTuple):
    """The weeks after which a table of shifts starts again."""

    weeks: int = 1
    first: int | None = None
    """If it has dates, the number of its first week."""
    used: tuple[int, int] | None = None
    """If it is for some dates only: their first day, counted in the cycle, and the day after."""

    @property
    def length_s(self) -> float:
        return self.weeks * WEEK_S

    @property
    def days(self) -> range:
        return range(*self.used or (0, 7 * self.weeks))

    @classmethod
    def over(cls, first: date, last: date) -> "Cycle":
        """The cycle that covers a period, with a day to spare at each end for shifts over
        midnight."""
        start, stop = (first - timedelta(1)).weekday() + 1, (last - first).days + 1
        number = week_number(midnight_s(first) - DAY_S)
        return cls(-(-(start + stop + 1) // 7), number, (start, start + stop))

    def date_of(self, at_s: float) -> date:
        assert self.first is not None
        return day_of(FIRST_MONDAY_S + self.first * WEEK_S + at_s)

    def into_s(self, week: int | None) -> float:
        """How far it has come when that week starts. Without dates, it starts there."""
        return (
            0.0 if week is None or self.first is None else (week - self.first) % self.weeks * WEEK_S
        )

    def spans(
        self, start_s: float, length_s: float, monday_s: float, until_s: float, week: int | None
    ) -> list[tuple[float, float]]:
        """The spans of a replication in which a shift falls. One may have begun before it."""
        first_s = (start_s + monday_s - self.into_s(week)) % self.length_s - self.length_s
        turns = range(int((until_s - first_s) // self.length_s) + 1)
        starts = (first_s + turn * self.length_s for turn in turns)
        return [(max(at_s, 0.0), at_s + length_s) for at_s in starts if at_s + length_s > 0]

    def holds(self, span: tuple[float, float], at_s: float) -> bool:
        return (at_s - span[0]) % self.length_s < span[1]


WEEKLY = Cycle()


def week_number(local_s: float) -> int:
    return int((local_s - FIRST_MONDAY_S) // WEEK_S)


def day_of(local_s: float) -> date:
    return date(1970, 1, 1) + timedelta(local_s // DAY_S)


def midnight_s(day: date) -> float:
    return (day - date(1970, 1, 1)).days * DAY_S
