"""Small changes to a roster: drop a shift, swap its role, shorten it, or move its start."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.staffing.space import Layout, savings
from dcsim.week import HOURS


class ShiftMove(NamedTuple):
    changes: tuple[tuple[int, int, int], ...]
    """Each is a span, a role, and a number of shifts."""
    saving: float
    hours: Flags
    """Those whose staff it changes."""
    window: Flags
    """And those beside them, which feel it."""

    def applied(self, counts: Ints) -> Ints:
        counts = counts.copy()
        for span, role, change in self.changes:
            counts[span, role] += change
        return counts


def with_all(counts: Ints, moves: Sequence[ShiftMove]) -> Ints:
    for move in moves:
        counts = move.applied(counts)
    return counts


def moves_of(counts: Ints, menu: ShiftMenu, layout: Layout) -> Iterator[ShiftMove]:
    def move(*changes: tuple[int, int, int]) -> ShiftMove:
        saving = -sum(menu.hours[span] * layout.costs[role] * n for span, role, n in changes)
        by_role = np.zeros((len(layout.costs), HOURS))
        for span, role, change in changes:
            by_role[role] += change * menu.touches[span]
        hours = np.asarray(by_role.any(axis=0))
        return ShiftMove(
            changes, float(saving), hours, hours | np.roll(hours, 1) | np.roll(hours, -1)
        )

    swaps = savings(layout, most_moved=3)
    for span in np.flatnonzero(counts.any(axis=1)).tolist():
        sizes = {1, max(int(counts[span].max()) // 8, 1)}
        for size in sorted(sizes):
            for swap in (size * swaps)[(counts[span] + size * swaps >= 0).all(axis=1)].tolist():
                yield move(*((span, role, change) for role, change in enumerate(swap) if change))
        for role in np.flatnonzero(counts[span]).tolist():
            yield from (move((span, role, -1), (other, role, 1)) for other in menu.neighbors[span])


def apart(moves: Sequence[ShiftMove], counts: Ints) -> list[ShiftMove]:
    """As many as can be judged in one simulation, the first ones first."""
    chosen, taken = [], np.zeros(HOURS, bool)
    for move in moves:
        if not (move.window & taken).any() and (after := move.applied(counts)).min() >= 0:
            chosen.append(move)
            counts, taken = after, taken | move.window
    return chosen
