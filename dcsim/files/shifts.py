"""A table of shifts, for agents and ambulances alike: when they are, and how many work them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcsim import limits, week
from dcsim.arrays import Ints
from dcsim.errors import InputError, listing, suggest
from dcsim.files.dates import TYPICAL_MONDAY, read_clock, split_stamp
from dcsim.files.logs.cells import FIRST_DAY
from dcsim.files.sources import Source
from dcsim.files.stamps import StampReader
from dcsim.files.table import Names, Table, read_table, refuse
from dcsim.notes import alert, collecting, note
from dcsim.units import DAY_S, HOUR_S, WEEK_S, parse_duration

Span = tuple[float, float]
"""A start in the cycle, and a length."""

_COLUMNS = {
    "start": [
        *("from", "begin", "start time", "shift start", "starts", "van", "beginn", "von"),
        *("début", "debut", "inicio", "hour", "time"),
    ],
    "end": [
        *("to", "until", "finish", "end time", "shift end", "ends", "eind", "einde", "tot"),
        *("ende", "bis", "fin"),
    ],
    "hours": ["length", "duration", "shift length", "hrs", "uren", "stunden", "heures", "horas"],
    "days": [
        *("day", "weekday", "weekdays", "day of week", "dow", "dag", "tag", "jour", "día"),
        "dia",
    ],
    "days_off": ["day off"],
    "date": ["shift date", "start date", "datum", "fecha"],
    "end_date": ["date to", "to date", "einddatum", "enddatum"],
    "week": ["week no", "week number", "rotation week", "wk", "woche", "semaine", "semana"],
    "count": ["quantity", "qty", "aantal", "anzahl", "nombre", "cantidad"],
}
BREAKS = {
    "break_start": ["break from", "meal start", "meal from"],
    "break_end": ["break to", "break until", "meal end", "meal to"],
}
_OFF = re.compile(
    r"off|rdo|rest|free|except|not |vrij|frei|ruhe|repos|libre|descanso", re.IGNORECASE
)
_HARMLESS = (
    *("shift", "total", "agent", "person", "employee", "team", "role"),
    *("sick calls", "revision"),
)


class Shifts(NamedTuple):
    table: Table
    cycle: week.Cycle
    starts_s: list[list[float]]
    """By row, in the cycle."""
    lengths_s: list[float] | None
    """By row, if the table has them."""

    def spans(self) -> list[list[Span]]:
        if self.lengths_s is None:
            raise InputError(f"{self.table.source} needs a column `end`, or `hours`.")
        rows = zip(self.starts_s, self.lengths_s, strict=True)
        return [[(start_s, length_s) for start_s in own] for own, length_s in rows]

    def pauses(self, kind: str) -> list[Span | None]:
        """By row: how long after its start a `break` or a `sleep` comes, and its length."""
        starts_s = [own[0] if own else None for own in self.starts_s]
        return pauses_in(self.table, kind, starts_s, self.lengths_s)

    def counts(self, highest: int) -> Ints:
        blank = None if "count" in self.table else 1
        return self.table.numbers("count", highest, blank, whole=True).astype(np.int64)


def pauses_in(
    table: Table, kind: str, starts_s: Sequence[float | None], lengths_s: Sequence[float] | None
) -> list[Span | None]:
    begins_s, ends_s = (
        table.each(f"{kind}_{edge}", lambda text: _time_of_day(text) if text else None)
        for edge in ("start", "end")
    )
    found, faults = list[Span | None](), []
    for row, (start_s, begin_s, end_s) in enumerate(zip(starts_s, begins_s, ends_s, strict=True)):
        pause = None
        if start_s is not None and begin_s is not None and end_s is not None:
            pause = (begin_s - start_s) % DAY_S, week.length_between(begin_s, end_s)
        if (begin_s is None) != (end_s is None) or (
            pause and (lengths_s is None or sum(pause) > lengths_s[row])
        ):
            what = "sleep" if kind == "sleep" else "a break"
            faults.append(f"{table.at(row)}: {what} needs a start and an end within the shift.")
        found.append(pause)
    refuse(faults)
    return found


def read_shift_table(
    path: Source,
    more: Names,
    required: Sequence[str] = (),
    counting: Sequence[str] = (),
    period: week.Period | None = None,
) -> Shifts:
    """`more` has the other columns, and what the `count` may be called. `counting` are the columns
    that may take the place of `count`. `period` has the dates of the calls, if they have any.
    """
    table = read_table(
        path,
        {**more, **_COLUMNS, "count": [*more["count"], *_COLUMNS["count"]]},
        [*required, "start"],
        limits.ROSTER_ROWS,
        harmless=_HARMLESS,
        recognizers={
            "days_off": lambda header, cells: bool(_OFF.search(header)) and _are_days(cells),
            "days": lambda _, cells: _are_days(cells),
            "date": lambda header, cells: not _OFF.search(header) and _are_dates(cells),
        },
    )
    numeric = [repr(name) for name, cells in table.unused.items() if all(map(str.isdigit, cells))]
    if numeric and not any(name in table for name in ("count", *counting)):
        raise InputError(
            f"{path}: {listing(numeric)} may hold how many work a shift. If so, name it `count`, "
            "or after its role. If not, remove it."
        )
    _require_no_ids_as_counts(table)
    times_s = table.each("start", _time_of_day)
    is_dated = "date" in table or _are_dates(table.texts("start"))
    # A named roster lacks the eve of its first day. As it repeats, its last night stands for that.
    period = None if "person" in table else period
    cycle, days = _dated(table, period) if is_dated else _weekly(table)
    if cycle.weeks > 1 and not cycle.used:
        note(f"{path} is a rotation of {cycle.weeks} weeks. Its figures are the mean of those.")
    starts_s = [
        [(day * DAY_S + time_s) % cycle.length_s for day in own]
        for own, time_s in zip(days, times_s, strict=True)
    ]
    lengths_s = _lengths_s(table, times_s, days)
    if lengths_s and is_dated and "end_date" in table:
        _require_ends_on_their_dates(table, times_s, lengths_s)
    return Shifts(table, cycle, starts_s, lengths_s)


def read_dated_shifts(
    path: Source, more: Names, required: Sequence[str]
) -> tuple[Table, list[Span]]:
    """Each row's start by the clock, in seconds since 1970, and its length."""
    wanted = {name: _COLUMNS[name] for name in ("start", "end", "hours", "date")}
    table = read_table(
        path, {**more, **wanted}, [*required, "start"], limits.ROSTER_ROWS * 20, harmless=_HARMLESS
    )
    times_s = table.each("start", _time_of_day)
    dates_s = _moments_s(table, "date" if "date" in table else "start")[0]
    # The hours of a shift over a change of the clock are not those from its start to its end.
    with collecting():
        lengths_s = _lengths_s(table, times_s, [[0]] * len(table))
    if lengths_s is None:
        raise InputError(f"{path} needs a column `end`, or `hours`.")
    return table, list(zip((dates_s // DAY_S * DAY_S + times_s).tolist(), lengths_s, strict=True))


def _require_no_ids_as_counts(table: Table) -> None:
    if table.headers.get("count", "").lower() != "number" or len(table) < 3:
        return
    numbers = table.numbers("count", blank=1)
    if (np.diff(numbers) == 1).all() or (len(set(numbers)) == len(table) and numbers.min() >= 100):
        raise InputError(
            f"{table.source}: {table.headers['count']!r} looks like an id. If it is how many work "
            "a shift, name it `count`. If not, name it `id`."
        )


def _require_ends_on_their_dates(
    table: Table, times_s: list[float], lengths_s: list[float]
) -> None:
    first_s, last_s = _moments_s(table, "date" if "date" in table else "start", "end_date")
    ends_s = first_s // DAY_S * DAY_S + times_s + lengths_s
    is_wrong = (ends_s // DAY_S != last_s // DAY_S) & ((ends_s - 1) // DAY_S != last_s // DAY_S)
    refuse(
        [
            f"{table.at(row)}: its end date is not the day on which the shift ends. Give a row for "
            "each day, or the `hours` of a shift that lasts for days."
            for row in np.flatnonzero(is_wrong).tolist()
        ]
    )


def _are_days(cells: Sequence[str]) -> bool:
    try:
        return all(week.parse_days(cell, cells) for cell in cells)
    except InputError:
        return False


def _are_dates(cells: Sequence[str]) -> bool:
    calendar, some = StampReader(), [cell for cell in cells[:50] if not FIRST_DAY.match(cell)]
    days = calendar.moments(calendar.read(some), calendar.orders()[0]).local_s // DAY_S
    is_real = ~np.isnan(days) & ~((days >= TYPICAL_MONDAY) & (days < TYPICAL_MONDAY + 7))
    return bool(some) and bool(is_real.all()) and not any(map(str.isdigit, some))


def _time_of_day(cell: str) -> float:
    text = FIRST_DAY.sub("", cell)
    text = text.zfill(4) if re.fullmatch("[0-9]{3}", text) else text
    clock = read_clock(split_stamp(text)[1] if len(text) > 11 else text)
    return clock.seconds if clock else week.parse_time_of_day(cell)


def _hours(cell: str) -> float:
    """Here 7:30 is hours and minutes, and a bare number is hours."""
    text = FIRST_DAY.sub("", cell).replace(",", ".")
    text += "h" * bool(re.fullmatch("[0-9.]+", text)) + ":00" * (text.count(":") == 1)
    if not 0 < (seconds := parse_duration(text) if text else math.nan) <= WEEK_S and text:
        raise InputError(f"{cell!r} is not a number of hours from 0 to 168")
    return seconds


def _lengths_s(table: Table, times_s: list[float], days: list[list[int]]) -> list[float] | None:
    """A shift whose end is not after its start runs past midnight."""
    if "end" not in table and "hours" not in table:
        return None
    given_s = table.each("hours", _hours)
    ends_s = table.each("end", lambda cell: _time_of_day(cell) if cell else math.nan)
    lengths_s = [week.length_between(*pair) for pair in zip(times_s, ends_s, strict=True)]
    if _are_dates(table.texts("start")) and _are_dates(table.texts("end")):
        lengths_s = (np.diff(_moments_s(table, "start", "end"), axis=0)[0]).tolist()
    faults, differing = [], []
    for row, (length_s, own_s) in enumerate(zip(lengths_s, given_s, strict=True)):
        overlaps = own_s > DAY_S * min(np.diff(sorted(days[row])), default=np.inf)
        if overlaps and math.isnan(length_s):
            faults.append(f"{table.at(row)}: its `hours` must be those of one shift, not a week.")
        # Only the hours can tell a shift of two days from one of one day.
        if math.isnan(length_s) or ((own_s - length_s) % DAY_S == 0 and not overlaps):
            lengths_s[row] = own_s
        elif abs(own_s - length_s) > 60:
            differing.append(row)
        if not 0 < lengths_s[row] <= WEEK_S:
            faults.append(
                f"{table.at(row)}: it needs its hours, or an end within a week of its start."
            )
    refuse(faults)
    for row, (start_s, length_s) in enumerate(zip(times_s, lengths_s, strict=True)):
        if start_s <= DAY_S / 2 and DAY_S - start_s < length_s < DAY_S and length_s > 16 * HOUR_S:
            alert(
                f"{table.at(row)}: its shift lasts {length_s / HOUR_S:g} hours, into the next "
                "morning. If it ends in the afternoon, write the end like 17:00 or 5 PM."
            )
            break
    if differing:
        note(
            f"{table.at(differing[0])}: `hours` is not the time from start to end, which is "
            f"{lengths_s[differing[0]] / HOUR_S:g}. The end counts, in this row and any like it."
        )
    return lengths_s


def _weekly(table: Table) -> tuple[week.Cycle, list[list[int]]]:
    names = set(table.texts("days"))
    days = table.each("days", lambda cell: week.parse_days(cell, names))
    free = set(table.texts("days_off"))
    off = table.each("days_off", lambda cell: week.parse_days(cell, free) if cell else [])
    days = [[day for day in own if day not in rest] for own, rest in zip(days, off, strict=True)]
    if "days" in table and "" in names:
        row = table.texts("days").index("")
        groups = sum(bool(one) and not other for one, other in pairwise(table.texts("days")))
        if row and groups >= 5:
            raise InputError(
                f"{table.at(row)}: it has no day. Write the day in every row, or `daily`."
            )
        alert(f"{table.at(row)}: it has no days, so it counts for all days.")
    numbers = table.each("week", _week_numbers)
    named = sorted({number for own in numbers for number in own}) or [1]
    count = named[-1] - named[0] + 1
    limits.require(f"{table.source}: the number of weeks", count, 1, limits.ROTATION_WEEKS)
    if count > len(named):
        lacking = sorted(set(range(named[0], named[-1])) - set(named))
        raise InputError(f"{table.source} has no row for week {listing(lacking)} of its rotation.")
    return week.Cycle(count), [
        [7 * (number - named[0]) + day for number in own or named for day in of_week]
        for own, of_week in zip(numbers, days, strict=True)
    ]


def _week_numbers(cell: str) -> list[int]:
    """From `2`, `Week 2`, `B`, `1, 3` or `1-2`. Nothing means every week."""
    text = re.sub(r"^(?:week|wk|w)\s*(?=[0-9])|^week\s+|^all$", "", cell.lower())
    if re.fullmatch("[a-z]", text):
        return [ord(text) - ord("a") + 1]
    numbers: list[int] = []
    for part in filter(None, re.split(r"[\s,;+]+", text)):
        if not (run := re.fullmatch("([0-9]{1,3})(?:[-–]([0-9]{1,3}))?", part)):
            raise InputError(f"{cell!r} is not a week of a rotation, like 2")
        numbers += range(int(run[1]), int(run[2] or run[1]) + 1)
    return numbers


def _moments_s(table: Table, *names: str) -> np.ndarray:
    calendar = StampReader()
    rows = [calendar.read(table.texts(name)) for name in names]
    orders = calendar.orders()
    found = np.array([calendar.moments(own, orders[0]).local_s for own in rows])
    wrong = np.flatnonzero(np.isnan(found).any(axis=0)).tolist()
    refuse([f"{table.at(row)}: it needs a date like 2026-03-02." for row in wrong])
    if len(orders) > 1:
        note(
            f"{table.source}: its dates are read as {orders[0]}, which keeps them closest together."
        )
    return found


def _dated(table: Table, period: week.Period | None) -> tuple[week.Cycle, list[list[int]]]:
    """Unless they cover the period, the dates repeat after their last whole week."""
    dates_s = _moments_s(table, "date" if "date" in table else "start")[0]
    first = week.week_number(dates_s.min())
    days = ((dates_s - week.FIRST_MONDAY_S) // DAY_S - 7 * first).astype(np.int64)
    names = set(table.texts("days"))
    named = table.each("days", lambda cell: week.parse_days(cell, names))
    refuse(
        [
            f"{table.at(row)}: its date is a {week.DAYS[day % 7]}, and its day is not."
            for row, day in enumerate(days.tolist())
            if day % 7 not in named[row]
        ]
    )
    if (
        period
        and week.day_of(dates_s.min()) <= period[0]
        and period[1] <= week.day_of(dates_s.max())
    ):
        cycle = week.Cycle.over(*period)
        days += 7 * (first - (cycle.first or 0))
        is_needed = (days >= cycle.days.start - 1) & (days < cycle.days.stop)
        return cycle, [
            [day] * own for day, own in zip(days.tolist(), is_needed.tolist(), strict=True)
        ]
    length = int(days.max() - days.min()) + 1
    # Days to the end of the last week are days off, if those of the other weeks are too.
    rest = (days.max() + 1 + np.arange(-length % 7)) % 7
    weeks = length // 7 if np.isin(rest, days % 7).any() else math.ceil(length / 7)
    if length < 5:
        raise InputError(
            f"{table.source} has dates for only {length} days. Give a whole week, or name the "
            "days in a column `days` in place of the dates."
        )
    limits.require(f"{table.source}: the number of weeks", weeks, 1, limits.ROTATION_WEEKS)
    is_kept = days < days.min() + 7 * weeks
    if not is_kept.all():
        note(f"{table.source}: its last {length % 7} days make no whole week, and are left out.")
    kept = [[day] * bool(own) for day, own in zip(days.tolist(), is_kept, strict=True)]
    return week.Cycle(weeks, first), kept


def known(text: str, names: Sequence[str], kind: str) -> str:
    if text not in names:
        raise InputError(f"there is no {kind} {text!r}. {suggest(text, names)}")
    return text
