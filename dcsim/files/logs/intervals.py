"""A table of counts. Where it lacks a row, the center was closed or quiet, or the row was lost."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.call_log import Intervals
from dcsim.files.sheet import TOTALS, key_of
from dcsim.files.stamps import Moments, to_local
from dcsim.notes import note
from dcsim.units import DAY_S, HOUR_S

# A report may leave out an interval without calls, but hardly one in which this many are usual.
_SURELY_SOME = 5


def step_of(at_s: Floats) -> float:
    steps_s, seen = np.unique(np.diff(np.unique(at_s[~np.isnan(at_s)])), return_counts=True)
    return float(steps_s[seen >= 0.1 * seen.max()][0]) if len(steps_s) else HOUR_S


def totals_among(names: Sequence[str], stream: Ints, at_s: Floats, counts: Floats) -> Flags:
    """By queue: whether it is the sum of the others, by its name or by its counts."""
    is_total = np.array([key_of(name) in TOTALS for name in names])
    if not is_total.any() and len(names) > 2:
        time = np.unique(at_s, return_inverse=True)[1]
        is_half = 2 * counts == np.bincount(time, counts)[time]
        rows, halves = (np.bincount(stream, own * (counts > 0), len(names)) for own in (1, is_half))
        is_total = (halves >= 0.95 * rows) & (halves >= 10)
    return np.asarray(is_total & ~is_total.all())


def intervals_of(
    at: Moments, counts: Floats, abandoned: Floats | None, zone: ZoneInfo | None
) -> Intervals:
    step_s = step_of(at.true_s)
    slots = (at.true_s - at.true_s[0]) / step_s
    if step_s > HOUR_S or HOUR_S % step_s or (slots % 1).any() or slots[-1] > limits.LOG_ROWS:
        return Intervals(counts, abandoned, step_s, np.empty(0))
    # The grid is filled out to whole hours.
    before = int(at.local_s[0] % HOUR_S // step_s)
    slot = slots.astype(np.int64) + before
    size = int(slot[-1] + 1 + -(at.local_s[-1] + step_s) % HOUR_S // step_s)
    true_s = at.true_s[0] + (np.arange(size) - before) * step_s
    nearest = np.searchsorted(slot, np.arange(size)).clip(max=len(slot) - 1)
    local_s = to_local(true_s, zone) if zone else true_s + (at.local_s - at.true_s)[nearest]
    has_row, totals = np.bincount(slot, minlength=size) > 0, np.bincount(slot, counts, size)
    of_day, day = (local_s % DAY_S // step_s).astype(np.int64), (local_s // DAY_S).astype(np.int64)
    of_week = of_day + day % 7 * round(DAY_S / step_s)

    def among(alike: np.ndarray, values: np.ndarray | None) -> Floats:
        return np.asarray(np.bincount(alike, values)[alike], float)

    is_closed = (among(of_day, has_row) == 0) | (
        (among(of_week, has_row) == 0) & (among(of_week, None) > 1)
    )
    usual = among(of_day, totals) / np.maximum(among(of_day, has_row), 1)
    lists_zeros = (totals[has_row] == 0).any()
    is_lacking = ~has_row & ~is_closed & (among(day - day[0], has_row) > 0)
    is_hole = is_lacking & (lists_zeros | (usual >= _SURELY_SOME))
    for flags, meaning in (
        (is_hole, "are taken for holes in the table, and not for a time without calls"),
        (is_lacking & ~is_hole, "are taken to have had no calls, as few are usual then"),
        (is_closed, "are at times that never have one, so the center is taken to be closed"),
    ):
        if flags.any():
            note(f"Intervals without a row ({flags.sum():,}) {meaning}.")
    return Intervals(counts, abandoned, step_s, true_s[is_hole])
