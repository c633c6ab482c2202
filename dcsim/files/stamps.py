"""Columns of dates and times. The order of day and month is settled by all of them together."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from dcsim.arrays import Flags, Floats
from dcsim.errors import InputError, suggest
from dcsim.files.dates import ORDERS, UNREADABLE, Clock, Days, read_clock, read_date, split_stamp
from dcsim.units import DAY_S

_BLANK, _NO_DATE, _WRONG = range(3)
_MOST_REMEMBERED = 200_000
NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}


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


class Calendar:
    """Reads each distinct date and each distinct time once."""

    def __init__(self) -> None:
        self._days: list[Days] = [UNREADABLE] * 3
        self._texts = ["", "", ""]
        self._number_of: dict[str, int] = {}
        self._clocks: dict[str, Clock] = {}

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
        if cell.lower() in NOTHING:
            return _BLANK, math.nan, math.nan
        day, time = split_stamp(cell)
        if (day, time) == (head.lower(), tail.lower()):
            day, time = head, tail
        clock = self._clocks.get(time) or (read_clock(time) if time else Clock(0.0))
        if day and day not in self._number_of and (days := read_date(day)) != UNREADABLE:
            self._number_of[day] = len(self._days)
            self._days.append(days)
            self._texts.append(day)
        if clock is None or (day and day not in self._number_of):
            return _WRONG, math.nan, math.nan
        if len(self._clocks) > _MOST_REMEMBERED:
            self._clocks.clear()
        self._clocks[time] = clock
        return self._number_of[day] if day else _NO_DATE, *clock

    def settle(self, path: Path, order: str | None) -> str | None:
        """The order, or `None` if the dates leave no room for one."""
        if order is not None:
            if order not in ORDERS:
                raise InputError(f"There is no date order {order!r}. {suggest(order, ORDERS)}")
            return order
        days = np.array(self._days)
        fits = ~np.isnan(days)
        alone = [np.flatnonzero(fits[:, one] & ~fits[:, 1 - one]) for one in (0, 1)]
        if fits[:, 2].sum() > fits[:, :2].sum(axis=0).max():
            return "ymd"
        if len(alone[0]) and len(alone[1]):
            first, second = (self._texts[own[0]] for own in alone)
            raise InputError(
                f"{path}: {first!r} has the day first and {second!r} the month. Mend the file, or "
                "keep one kind with --date-order dmy or --date-order mdy."
            )
        if len(alone[0]) or len(alone[1]):
            return "dmy" if len(alone[0]) else "mdy"
        if len(unclear := np.flatnonzero(fits[:, 0] & (days[:, 0] != days[:, 1]))):
            raise InputError(
                f"{path}: in {self._texts[unclear[0]]!r} and every other date, day and month "
                "cannot "
                "be told apart. Say which comes first, with --date-order dmy or --date-order mdy."
            )
        return None

    def moments(
        self, rows: Floats, order: str | None, zone: ZoneInfo | None, after: Moments | None = None
    ) -> Moments:
        """With `after`, a time without a date, or one that occurs twice, is the next after that."""
        number, seconds, offset_s = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2]
        written_s = np.array(self._days)[number, ORDERS.index(order or "dmy")] * DAY_S + seconds
        if after is not None:
            following_s = after.local_s + (seconds - after.local_s + 60) % DAY_S - 60
            written_s = np.where(number == _NO_DATE, following_s, written_s)
        is_unreadable, has_offset = np.isnan(written_s) & (number != _BLANK), ~np.isnan(offset_s)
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


def _index(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(seconds * 1000).astype("datetime64[ms]"))


def _seconds(index: pd.DatetimeIndex) -> Floats:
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


def _clock_of(text: str) -> str:
    """Of an interval like 08:00-09:00, the start."""
    if interval := re.fullmatch(r"([0-9]{1,2}:[0-9]{2}) ?[-–] ?[0-9]{1,2}:[0-9]{2}", text):
        return interval[1]
    return split_stamp(text)[1] if text[4:5] == "-" else text


def joined(dates: Sequence[str], times: Sequence[str]) -> list[str]:
    """A date and a time from two columns. A spreadsheet may have padded each with the other."""
    days = {text: split_stamp(text)[0] for text in set(dates)}
    clocks = {text: _clock_of(text) for text in set(times)}
    return [
        f"{days[day]} {clocks[time]}" if time else ""
        for day, time in zip(dates, times, strict=True)
    ]
