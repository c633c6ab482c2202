"""Integer programs, written a block of variables and a row at a time, and solved by HiGHS."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from dcsim.arrays import Floats, Ints
from dcsim.runtime.waiting import patiently

_OPTIMAL = 0
# SciPy gives a program that HiGHS cannot load the status of an infeasible one. Only this differs.
_INFEASIBLE = "The problem is infeasible"
_TOLERANCE = 1e-6


class Solution(NamedTuple):
    values: Floats | None
    """`None` if no solution was found."""
    cost: float
    bound: float
    """No solution costs less. It is infinite if none exists, and minus that if nothing is known."""
    is_optimal: bool
    """Within the gap that was asked."""

    @property
    def is_infeasible(self) -> bool:
        """Proved so. A solver that was stopped may have no solution either."""
        return self.bound == np.inf

    def whole(self, variables: Ints) -> Ints:
        assert self.values is not None
        return self.values[variables].round().astype(np.int64)


class Program:
    def __init__(self) -> None:
        self._size = 0
        self._blocks: list[Floats] = []
        self._rows: list[tuple[Ints, Floats]] = []
        self._limits: list[tuple[float, float]] = []

    def variables(
        self, cost: ArrayLike, most: ArrayLike = np.inf, least: ArrayLike = 0, whole: bool = True
    ) -> Ints:
        """Add variables, and give their numbers in the shape of `cost`."""
        fields = np.array(np.broadcast_arrays(cost, least, most, whole), float)
        self._blocks.append(fields.reshape(4, -1))
        self._size += fields[0].size
        return np.arange(self._size - fields[0].size, self._size).reshape(fields[0].shape)

    def require(
        self,
        terms: Iterable[tuple[ArrayLike, ArrayLike]],
        least: float = -np.inf,
        most: float = np.inf,
    ) -> None:
        """Bound a sum of (variables, their weights)."""
        pairs = [
            np.broadcast_arrays(np.asarray(numbers, np.int64), weights)
            for numbers, weights in terms
        ]
        numbers, weights = (
            np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1)
        )
        self._rows.append((numbers, weights))
        self._limits.append((least, most))

    def minimize(self, seconds: float = np.inf, gap: float = 0.0) -> Solution:
        return self._solve(seconds, gap, is_relaxed=False)

    def cover(self, seconds: float, gap: float = 0.0) -> Solution:
        """Minimize a program that any solution still meets when it is rounded up. If the time ends
        before HiGHS has one, that of the linear relaxation is taken, so that there is an answer."""
        found = self.minimize(seconds, gap)
        if found.values is not None or found.is_infeasible:
            return found
        relaxed = self._solve(np.inf, 0, is_relaxed=True)
        if relaxed.values is None:
            return relaxed
        values = np.ceil(relaxed.values - _TOLERANCE)
        cost = np.concatenate(self._blocks, axis=1)[0] @ values
        return Solution(values, float(cost), relaxed.bound, False)

    def _solve(self, seconds: float, gap: float, is_relaxed: bool) -> Solution:
        cost, least, most, whole = np.concatenate(self._blocks, axis=1)
        if not self._rows:
            self.require([([], 0)])
        numbers, weights = (np.concatenate(side) for side in zip(*self._rows, strict=True))
        rows = np.repeat(np.arange(len(self._rows)), [len(row[0]) for row in self._rows])
        matrix = sparse.csr_array(
            (weights.astype(float), (rows, numbers)), (len(self._rows), self._size)
        )
        solve = partial(
            optimize.milp,
            cost,
            integrality=whole.astype(int) * (not is_relaxed),
            bounds=optimize.Bounds(least, most),
            constraints=optimize.LinearConstraint(matrix, *np.transpose(self._limits)),
            options={"time_limit": seconds, "mip_rel_gap": gap},
        )
        found = patiently(solve)
        if found.x is None:
            is_infeasible = found.message.startswith(_INFEASIBLE)
            return Solution(None, np.inf, np.inf if is_infeasible else -np.inf, False)
        spent, is_optimal = float(found.fun or 0), found.status == _OPTIMAL
        if (bound := found.mip_dual_bound) is None:
            bound = spent if is_optimal else -np.inf
        return Solution(found.x, spent, float(bound), is_optimal)
