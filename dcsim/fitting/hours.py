"""A log as counts by the hour, without the hours that it does not cover."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.call_log import CallLog
from dcsim.files.stamps import to_local
from dcsim.notes import note
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import FIRST_MONDAY_S, HOURS

# No calls at all, where this many were due, is a hole in the log and not a quiet spell.
_SURELY_SOME = 12


class ObservedHours(NamedTuple):
    start_s: Floats
    """By the clock."""
    counts: Floats

    @property
    def day(self) -> Ints:
        return (self.start_s // DAY_S).astype(np.int64)

    @property
    def of_day(self) -> Ints:
        return hour_of_week(self.start_s) % 24

    def only(self, kept: Flags) -> "ObservedHours":
        return ObservedHours(self.start_s[kept], self.counts[kept])

    def mean_week(self, values: Floats, at_s: Floats) -> Floats:
        """Of the values that fall in these hours. An hour that has none is like the same hour of
        the other days."""
        is_inside = np.isin(at_s // HOUR_S, self.start_s // HOUR_S)
        hour = hour_of_week(at_s[is_inside])
        totals, counts = (
            np.bincount(hour, own, HOURS).reshape(7, 24) for own in (values[is_inside], None)
        )
        daily = totals.sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
        return np.asarray(np.where(counts > 0, totals / np.maximum(counts, 1), daily).ravel())


def hour_of_week(local_s: Floats) -> Ints:
    return ((local_s - FIRST_MONDAY_S) // HOUR_S % HOURS).astype(np.int64)


def hours_of(log: CallLog) -> ObservedHours:
    origin_s = log.true_s[0] - log.local_s[0] % DAY_S
    hour = ((log.true_s - origin_s) // HOUR_S).astype(np.int64)
    end = hour[-1] + 1 + int(-(log.local_s[-1] + 1) % DAY_S // HOUR_S)
    counts = np.bincount(hour, log.counts, end).astype(float)
    covered = np.ones(end)
    if log.intervals:
        holes = ((log.intervals.holes_s - origin_s) // HOUR_S).astype(np.int64)
        covered -= np.bincount(holes, minlength=end) * log.intervals.step_s / HOUR_S
        counts /= np.where(covered > 1e-9, covered, 1)
    start_s = origin_s + np.arange(end) * HOUR_S
    shift_s = log.local_s - log.true_s
    start_s = (
        to_local(start_s, log.zone)
        if log.zone
        else start_s + shift_s[np.searchsorted(hour, np.arange(end)).clip(max=len(hour) - 1)]
    )
    day = (start_s // DAY_S).astype(np.int64)
    day -= day[0]
    of_day = (start_s % DAY_S // HOUR_S).astype(np.int64)
    by_day, weekday = np.bincount(day, counts), hour_of_week(start_s) // 24
    usual = np.bincount(of_day, counts, 24) / np.count_nonzero(by_day)
    is_open = np.bincount(weekday, counts, 7) > 0
    # A day of the week without any call, twice over, is a day on which the center is closed. Once
    # is enough for the weekend of a center that closes at night.
    may_close = (len(by_day) >= 14) | ((weekday >= 5) & ((usual == 0).sum() >= 6))
    is_hole = (by_day[day] == 0) & (usual.sum() > _SURELY_SOME) & (is_open[weekday] | ~may_close)
    is_covered = ~is_hole & (covered > 1e-9)
    for edge in (np.arange(hour[0]), np.arange(hour[-1] + 1, end)):
        is_covered[edge] &= usual[of_day[edge]].sum() < _SURELY_SOME / 3 and len(by_day) > 1
    if holes := len(np.unique(day[is_hole])):
        note(f"{holes:,} days have no calls at all. They are taken for holes in the log.")
    return ObservedHours(start_s, counts).only(is_covered)
