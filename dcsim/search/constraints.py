"""Constraints on ratios, and how the replications so far stand against them."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.estimation.breakdowns import ratio_intervals, running_sums


class Constraint(Protocol):
    @property
    def limit(self) -> float: ...

    @property
    def is_floor(self) -> bool:
        """Whether the ratio must be at least the limit, rather than at most."""

    @property
    def tolerance(self) -> float:
        """The indifference zone: so near the limit, more replications are not worth their time."""

    @property
    def is_proportion(self) -> bool:
        """Whether the ratio counts some events among all, so that binomial bounds apply too."""


class Cap(NamedTuple):
    """A share that may be at most the limit."""

    limit: float
    is_proportion: bool = True
    tolerance: float = 0.0
    is_floor: bool = False


class Margins(NamedTuple):
    """By constraint: the share of its allowance that is left. NaN where nothing was counted."""

    estimate: Floats
    worst: Floats
    best: Floats
    """The ends of its confidence interval."""
    is_precise: Flags
    """Whether that interval lies within the tolerance."""

    @property
    def surely_missed(self) -> Flags:
        return np.asarray(self.best < 0)

    @property
    def surely_met(self) -> Flags:
        return np.asarray(self.worst >= 0)


class Constraints:
    def __init__(self, constraints: Iterable[Constraint]) -> None:
        rows = [(own.limit, own.is_floor, own.tolerance, own.is_proportion) for own in constraints]
        self._limit, is_floor, self._tolerance, is_proportion = np.reshape(rows, (-1, 4)).T
        self._is_proportion, self._sign = is_proportion > 0, np.where(is_floor, 1, -1)
        self._allowance = np.maximum(np.where(is_floor, 1 - self._limit, self._limit), 1e-9)

    def __len__(self) -> int:
        return len(self._limit)

    def margins(self, ratios: Floats, tail: float) -> Margins:
        """`ratios` are by replication, then total and base, then constraint. The interval leaves a
        chance of `tail` on each side."""
        sums = running_sums(ratios[:, 0], ratios[:, 1]).sum(axis=1)
        values = ratio_intervals(sums, len(ratios), tail, self._is_proportion, self._is_proportion)
        estimate, *ends = self._sign * (values - self._limit) / self._allowance
        reach = np.maximum(values[0] - values[1], values[2] - values[0])
        return Margins(estimate, np.minimum(*ends), np.maximum(*ends), reach <= self._tolerance)
