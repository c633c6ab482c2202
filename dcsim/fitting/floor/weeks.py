"""The streams that have a week of their own."""

import numpy as np
from scipy import stats

from dcsim.arrays import Flags, Floats
from dcsim.files.logs.call_log import CallLog
from dcsim.fitting.hours import ObservedHours, hour_of_week
from dcsim.fitting.rates import week_of
from dcsim.notes import collecting
from dcsim.units import HOUR_S

_FEWEST = 100
_CHANCE = 1e-4
# The share of its calls that would have to move to another time, for its week to be the others'.
_WORTH_MODELING = 0.05


def counts_of(log: CallLog, own: Flags, hours: ObservedHours) -> Floats:
    """These calls, in each of the hours."""
    starts, place = np.unique(hours.start_s // HOUR_S, return_inverse=True)
    hour = log.local_s[own] // HOUR_S
    index = np.searchsorted(starts, hour).clip(max=len(starts) - 1)
    weights = (starts[index] == hour) * (1.0 if log.counts is None else log.counts[own])
    return np.asarray((np.bincount(index, weights, len(starts)) / np.bincount(place))[place])


def gap(ours: Floats, theirs: Floats, hours: ObservedHours) -> float:
    """How far the weeks of two counts differ, as a chi-square, or 0 if that is slight or chance.
    They are compared by three hours of a working day or a weekend, and the days show how much such
    a part varies anyway."""
    if min(ours.sum(), theirs.sum()) < _FEWEST:
        return 0.0
    hour = hour_of_week(hours.start_s)
    part = hour % 24 // 3 + 8 * (hour >= 120)
    _, first, cell = np.unique(hours.day * 8 + part % 8, return_index=True, return_inverse=True)
    own, both = np.bincount(cell, ours), np.bincount(cell, ours + theirs)
    own_by_part, both_by_part = np.bincount(part, ours), np.bincount(part, ours + theirs)

    def pearson(counts: np.ndarray, of: np.ndarray, share: Floats | float) -> float:
        return float(((counts - share * of) ** 2 / (of * share * (1 - share)).clip(1e-9)).sum())

    parts = int(np.count_nonzero(both_by_part))
    within = pearson(own, both, (own_by_part / both_by_part.clip(1e-9))[part[first]])
    dispersion = max(within / max(int(np.count_nonzero(both)) - parts, 1), 1)
    between = pearson(own_by_part, both_by_part, ours.sum() / both.sum())
    moved = np.abs(own_by_part / ours.sum() - (both_by_part - own_by_part) / theirs.sum()).sum() / 2
    is_real = between / dispersion > stats.chi2.isf(_CHANCE, max(parts - 1, 1))
    return between if is_real and moved > _WORTH_MODELING else 0.0


def own_weeks(
    counts: list[Floats], hours: ObservedHours
) -> tuple[dict[int, Floats], Floats | None]:
    """From each stream's counts: the weeks of those that differ, and the week of all the others if
    they are enough to have one."""
    rest, apart = np.sum(counts, axis=0), list[int]()
    # Where one stream differs, all the others differ from a rest that has it. So one at a time.
    while len(left := [number for number in range(len(counts)) if number not in apart]) > 1:
        gaps = {number: gap(counts[number], rest - counts[number], hours) for number in left}
        if not max(gaps.values()):
            break
        apart += [max(gaps, key=gaps.__getitem__)]
        rest = rest - counts[apart[-1]]
    if apart and len(others := [number for number in left if counts[number].any()]) == 1:
        apart, rest = apart + others * bool(rest.sum() >= _FEWEST), 0 * rest
    # That one line is closed at some hour is no news about the center.
    with collecting():
        weeks = {number: week_of(hours._replace(counts=counts[number])) for number in apart}
        return weeks, week_of(
            hours._replace(counts=rest)
        ) if apart and rest.sum() >= _FEWEST else None
