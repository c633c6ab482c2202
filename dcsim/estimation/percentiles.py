"""Percentiles by selection, several times faster than numpy's on the sizes of a replication."""

import numpy as np

from dcsim.arrays import Floats
from dcsim.estimation.estimates import Ratio
from dcsim.runtime.compiled import compiled, inlined, unsigned

REPORTED = (50, 90, 95)
_FRACTIONS = np.array(REPORTED) / 100


def time_ratios(measure: str, group: str, seconds: Floats) -> dict[str, Ratio]:
    """The mean and the percentiles of some times, which are left in another order."""
    count = len(seconds)
    ratios = {f"{measure}_mean_s.{group}": Ratio(float(seconds.sum()), count)}
    found = np.zeros(len(REPORTED))
    if count:
        select_percentiles(seconds, _FRACTIONS, found)
    for percent, value in zip(REPORTED, found.tolist(), strict=True):
        ratios[f"{measure}_p{percent}_s.{group}"] = Ratio(value * count, count)
    return ratios


@compiled
def select_percentiles(values: Floats, fractions: Floats, found: Floats) -> None:
    """As `np.quantile(values, fractions, method="median_unbiased")`, for rising fractions."""
    start = 0
    for index, fraction in enumerate(fractions):
        position = min(max((len(values) + 1 / 3) * fraction - 2 / 3, 0.0), len(values) - 1.0)
        rank = int(position)
        stop = _select(values, start, rank)
        # Only the next value up is needed, and all from `stop` on are at least the one there.
        above = values[min(rank + 1, len(values) - 1)]
        for other in range(rank + 2, min(stop + 1, len(values))):
            above = min(above, values[other])
        found[index] = values[rank] + (position - rank) * (above - values[rank])
        start = rank


@inlined
def _select(values: Floats, start: int, rank: int) -> int:
    """Put the value of this rank in its place. Give the next index that is known to be in place."""
    stop = len(values)
    while stop - start > 1:
        middle = (start + stop) // 2
        pivot = values[middle]
        values[middle], values[stop - 1] = values[stop - 1], pivot
        split = _partition(values, start, stop - 1, pivot)
        values[stop - 1], values[split] = values[split], pivot
        # With nothing below the pivot, many may equal it; passing them all keeps the time linear.
        past = split + 1
        if split == start:
            past = _partition(values, past, stop, np.nextafter(pivot, np.inf))
        if rank < split:
            stop = split
        elif rank >= past:
            start = past
        else:
            break
    return stop


@inlined
def _partition(values: Floats, start: int, stop: int, pivot: float) -> int:
    """Move the values below the pivot to the front, without branching on them."""
    split = start
    for index in range(start, stop):
        value = values[unsigned(index)]
        values[unsigned(index)] = values[unsigned(split)]
        values[unsigned(split)] = value
        split += value < pivot
    return split
