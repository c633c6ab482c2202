"""Columns of dates and times. The order of day and month is settled by all of them together."""

import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple, NoReturn
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.errors import InputError, suggest
from dcsim.files.dates import (
    ORDERS,
    UNREADABLE,
    ZONE_HOURS,
    ZONE_NAME,
    ClockTime,
    Days,
    is_date,
    read_clock,
    read_date,
    split_stamp,
)
from dcsim.notes import note
from dcsim.runtime.lazy import pd
from dcsim.units import DAY_S, HOUR_S
from dcsim.wording import mention

_BLANK, _NO_DATE, _WRONG = range(3)
_MOST_REMEMBERED = 200_000
NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "--"}
# What databases and spreadsheets write for a moment that never came.
_NEVER = re.compile(
    r"0000-|0001-|9999-|1753-|0$"
    r"|(?:1899-12-3.|19[07]0-01-01|0?1/0?1/19[07]0)(?:[ t](?:0?0|12):00.*)?$"
)
# A clock time that is this far before its call is a slip, and not a time on the next day.
_EARLY_S = 3 * HOUR_S


def is_blank(cell: str) -> bool:
    """In a column of moments."""
    return cell.lower() in NOTHING or bool(_NEVER.match(cell.lower()))


class Moments(NamedTuple):
    """Seconds since 1970; NaN where a cell is blank or unreadable."""

    local_s: Floats
    """As the clock on the wall shows it."""
    true_s: Floats
    """For differences, which a change of the clock must not bend."""
    is_unreadable: Flags


def time_zone(name: str | None) -> ZoneInfo | None:
    if name is not None and name not in available_timezones():
        near = [zone for zone in available_timezones() if name.lower() in zone.lower()]
        hint = suggest(name, sorted(near)[:5]) if near else "Write it like Europe/Amsterdam."
        raise InputError(f"There is no time zone {name!r}. {hint}")
    return None if name is None else ZoneInfo(name)


class StampReader:
    """Reads each distinct date and each distinct time once."""

    def __init__(self, zone: ZoneInfo | None = None) -> None:
        self._zone, self._zone_hours = zone, dict(ZONE_HOURS)
        # CST and IST each stand for several zones.
        for moment in (datetime(2020, month, 1, tzinfo=zone) for month in (1, 7) if zone):
            if (offset := moment.utcoffset()) is not None:
                self._zone_hours[str(moment.tzname()).lower()] = offset.total_seconds() / HOUR_S
        self._days: list[Days] = [UNREADABLE] * 3
        self._texts = ["", "", ""]
        self._number_of: dict[str, int] = {}
        self._clocks: dict[str, ClockTime] = {}

    def read(self, cells: Iterable[str]) -> Floats:
        """Rows of a date's number, the time of day and the offset, until the order is known."""
        number_of, clocks = self._number_of, self._clocks
        rows: list[tuple[float, float, float]] = []
        for cell in cells:
            day, _, time = cell.partition("T" if cell[10:11] == "T" else " ")
            if day in number_of and time in clocks:
                rows.append((number_of[day], *clocks[time]))
            else:
                rows.append(self._read_anew(cell, day, time))
        return np.array(rows, float).reshape(-1, 3)

    def _read_anew(self, cell: str, head: str, tail: str) -> tuple[float, float, float]:
        if head not in self._number_of and is_blank(cell):
            return _BLANK, math.nan, math.nan
        day, time = split_stamp(cell)
        if (day, time) == (head.lower(), tail.lower()):
            day, time = head, tail
        clock = self._clocks.get(time) or self._clock(time)
        if day and day not in self._number_of and is_date(day):
            self._number_of[day] = len(self._days)
            self._days.append(read_date(day))
            self._texts.append(day)
        if clock is None or (day and day not in self._number_of):
            return _WRONG, math.nan, math.nan
        if len(self._clocks) > _MOST_REMEMBERED:
            self._clocks.clear()
        self._clocks[time] = clock
        return self._number_of[day] if day else _NO_DATE, *clock

    def _clock(self, time: str) -> ClockTime | None:
        named = self._zone and "/" in time and ZONE_NAME.search(time.lower())
        if named and named[1] != str(self._zone).lower():
            raise InputError(
                f"The time {time!r} names its own zone. Leave out {mention('timezone')}."
            )
        return read_clock(time, self._zone_hours) if time else ClockTime(0.0)

    def orders(self) -> list[str]:
        """Those under which the most dates can be read, and differently. The one under which they
        lie closest together comes first, and stands alone if the others spread them over years."""
        days = np.array(self._days)
        fitting = (~np.isnan(days)).sum(axis=0)
        spans: dict[int, float] = {}
        for one in np.flatnonzero((fitting == fitting.max()) & (fitting > 0)).tolist():
            if not any(np.array_equal(days[:, one], days[:, other], True) for other in spans):
                spans[one] = np.nanmax(days[:, one]) - np.nanmin(days[:, one])
        year_first = spans.pop(2, None)
        others = min(spans.values(), default=math.inf)
        if year_first is not None and others > max(10 * year_first, 360):
            return ["ymd"]
        # With marks between its parts, a short date hardly ever starts with the year.
        is_bare = any(len(text) == 6 and text.isdigit() for text in self._texts)
        if year_first is not None and is_bare and year_first <= max(10 * others, 360):
            spans[2] = year_first
        return [ORDERS[span] for span in sorted(spans, key=spans.__getitem__)] or ["dmy"]

    def settle(self, path: object, order: str | None, hints: Iterable[str] = ()) -> str | None:
        """The order, or `None` if the dates leave no room for one. `hints` only break a tie."""
        if order is not None:
            if order not in ORDERS:
                raise InputError(f"There is no date order {order!r}. {suggest(order, ORDERS)}")
            return order
        days, orders = np.array(self._days), self.orders()
        fits = ~np.isnan(days)
        alone = [np.flatnonzero(fits[:, one] & ~fits[:, 1 - one]) for one in (0, 1)]
        if orders != ["ymd"] and len(alone[0]) and len(alone[1]):
            first, second = (self._texts[own[0]] for own in alone)
            raise InputError(
                f"{path}: {first!r} has the day first and {second!r} the month. Mend the file, or "
                f"keep one kind with {mention('date_order', 'dmy')} or "
                f"{mention('date_order', 'mdy')}."
            )
        if len(orders) > 1:
            return next((hint for hint in hints if hint in orders), None) or self._ask(path, orders)
        if orders == ["ymd"] and fits[:, 2].sum() == fits[:, :2].sum(axis=0).max():
            note(
                f"{path}: dates like {min(self._texts[3:])!r} are read with the year first, as "
                "they would otherwise lie years apart. If that is wrong, give "
                f"{mention('date_order')}."
            )
        has_choice = not np.array_equal(days[:, 0], days[:, 1], True) or orders == ["ymd"]
        return orders[0] if has_choice else None

    def _ask(self, path: object, orders: list[str]) -> NoReturn:
        days = np.array(self._days)[:, [ORDERS.index(order) for order in orders]]
        unclear = self._texts[int((np.abs(days[:, 0] - days[:, 1]) > 0).argmax())]
        ends = np.array([np.nanmin(days, 0), np.nanmax(days, 0)], int).astype("datetime64[D]").T
        readings = (
            f"With {mention('date_order', order)} they run from {first} to {last}."
            for order, (first, last) in zip(orders, ends, strict=True)
        )
        raise InputError(
            f"{path}: in {unclear!r} and every other date, day and month cannot be told apart. "
            + " ".join(readings),
            *({"date_order": order} for order in orders),
        )

    def moments(self, rows: Floats, order: str | None, after: Moments | None = None) -> Moments:
        """With `after`, a time without a date, or one that occurs twice, is the next after that."""
        number, seconds, offset_s = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2]
        written_s = np.array(self._days)[number, ORDERS.index(order or "dmy")] * DAY_S + seconds
        zone = self._zone
        if after is not None:
            delay_s = (seconds - after.local_s + _EARLY_S) % DAY_S - _EARLY_S
            written_s = np.where(number == _NO_DATE, after.local_s + delay_s, written_s)
            # Some systems write 0:00:00 for a stage that never came.
            is_zero = (number == _NO_DATE) & (seconds == 0)
            if is_zero.sum() <= max(0.01 * len(rows), 1):
                is_zero &= (delay_s < 0) | (delay_s > _EARLY_S)
            number, written_s[is_zero] = np.where(is_zero, _BLANK, number), np.nan
        is_unreadable, has_offset = np.isnan(written_s) & (number != _BLANK), ~np.isnan(offset_s)
        if after is not None:
            is_unreadable &= ~np.isnan(after.local_s)
        if zone is None:
            return Moments(written_s, written_s - np.nan_to_num(offset_s), is_unreadable)
        early_s, late_s = (_to_true(written_s, zone, is_early) for is_early in (True, False))
        is_second = (
            _second_time_round(written_s, early_s < late_s)
            if after is None
            else early_s < after.true_s
        )
        true_s = np.where(has_offset, written_s - offset_s, np.where(is_second, late_s, early_s))
        return Moments(
            to_local(true_s, zone),
            true_s,
            is_unreadable | (np.isnan(true_s) & ~np.isnan(written_s)),
        )


def _index(seconds: Floats) -> "pd.DatetimeIndex":
    return pd.DatetimeIndex(np.round(seconds * 1000).astype("datetime64[ms]"))


def _seconds(index: "pd.DatetimeIndex") -> Floats:
    return np.asarray(
        (index.tz_localize(None).to_numpy() - np.datetime64(0, "ms")) / np.timedelta64(1, "s")
    )


def _to_true(local_s: Floats, zone: ZoneInfo, is_early: bool) -> Floats:
    zoned = _index(local_s).tz_localize(
        zone, ambiguous=np.full(len(local_s), is_early), nonexistent="NaT"
    )
    return _seconds(zoned.tz_convert("UTC"))


def to_local(true_s: Floats, zone: ZoneInfo | None) -> Floats:
    return true_s if zone is None else _seconds(_index(true_s).tz_localize("UTC").tz_convert(zone))


def _second_time_round(local_s: Floats, is_repeated: Flags) -> Flags:
    """In a sorted file, the clock is seen to jump back. Otherwise every other call is taken."""
    is_second = np.zeros(len(local_s), bool)
    for day in np.unique(local_s[is_repeated] // DAY_S):
        rows = np.flatnonzero(is_repeated & (local_s // DAY_S == day))
        jumps = np.flatnonzero(np.diff(local_s[rows]) < 0)
        is_second[
            rows[jumps[0] + 1 :] if len(jumps) == 1 else rows[np.argsort(local_s[rows])][1::2]
        ] = True
    return is_second
