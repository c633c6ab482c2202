"""Integer programs, written a block of variables and a row at a time, and solved by HiGHS."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from dcsim.arrays import Floats, Ints
from dcsim.runtime.waiting import patiently

_INFEASIBLE = 2


class Solution(NamedTuple):
    values: Floats | None
    """`None` if no solution was found."""
    cost: float
    bound: float
    """No solution costs less. It is infinite if none exists."""
    is_optimal: bool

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
        """Their numbers, in the shape of `cost`."""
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
            integrality=whole.astype(int),
            bounds=optimize.Bounds(least, most),
            constraints=optimize.LinearConstraint(matrix, *np.transpose(self._limits)),
            options={"time_limit": seconds, "mip_rel_gap": gap},
        )
        found = patiently(solve)
        if found.x is None:
            return Solution(None, np.inf, np.inf if found.status == _INFEASIBLE else -np.inf, False)
        bound = found.fun if found.mip_dual_bound is None else found.mip_dual_bound
        return Solution(found.x, float(found.fun or 0), float(bound or 0), found.status == 0)
