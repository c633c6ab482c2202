"""From replications to figures with 95% intervals.

Every KPI is a ratio of two totals, such as seconds waited over calls. The estimate pools all
replications, and its standard error comes from how they differ (the delta method).
"""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dcsim.arrays import Floats
from dcsim.estimation import percentiles
from dcsim.results.labels import is_fraction
from dcsim.results.shared import Figure, Kpis

_KNOTS = {one: percentiles.SHARES.tolist().index(one / 100) for one in percentiles.REPORTED}


class Ratio(NamedTuple):
    """One replication's part in a KPI."""

    total: float
    base: float
    is_count: bool = False
    """Whether `total` counts some of `base` events, so that the KPI is a proportion."""
    outline: Floats | None = None
    share: float = 0.0
    """For a percentile: the times that it is of, and which it is."""


Tally = Mapping[str, Ratio]


def time_ratios(measure: str, group: str, seconds: Floats) -> dict[str, Ratio]:
    """The mean and the percentiles of some times, which are left in another order."""
    count = len(seconds)
    ratios = {f"{measure}_mean_s.{group}": Ratio(float(seconds.sum()), count)}
    outline = percentiles.outline(seconds)
    for percent, knot in _KNOTS.items():
        total = outline.item(knot) * count
        ratios[f"{measure}_p{percent}_s.{group}"] = Ratio(
            total, count, False, outline, percent / 100
        )
    return ratios


class Estimate(NamedTuple):
    value: float | None
    low: float | None = None
    high: float | None = None

    @property
    def reach(self) -> float:
        """The longer side of the interval, or 0 without one."""
        if self.value is None or self.low is None or self.high is None:
            return 0.0
        return max(self.value - self.low, self.high - self.value)

    def as_json(self) -> Figure:
        value, low, high = self
        return {"value": value, "ci": None if low is None or high is None else [low, high]}


@cache
def t_quantile(freedom: int, tail: float) -> float:
    return float(special.stdtrit(freedom, 1 - tail))


class Sample:
    """The tallies of the replications so far, in order."""

    def __init__(self, tallies: Iterable[Tally] = ()) -> None:
        self._column: dict[str, int] = {}
        self._rows: list[Floats] = []
        self._outlines: dict[tuple[str, float], list[Floats]] = {}
        self._pooled: dict[str, Floats] = {}
        for tally in tallies:
            self.add(tally)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def names(self) -> list[str]:
        return list(self._column)

    def add(self, tally: Tally) -> None:
        self._column = self._column or {name: index for index, name in enumerate(tally)}
        self._rows.append(np.array([number for name in self._column for number in tally[name][:3]]))
        self._pooled.clear()
        for name, ratio in tally.items():
            if ratio.outline is not None:
                self._outlines.setdefault((name, ratio.share), []).append(ratio.outline)

    def head(self, count: int) -> "Sample":
        """The first replications."""
        first = Sample()
        first._column, first._rows = self._column, self._rows[:count]
        first._outlines = {key: own[:count] for key, own in self._outlines.items()}
        return first

    def renamed(self, names: Mapping[str, str]) -> "Sample":
        """A sample of only these KPIs, under their new names."""
        other, columns = Sample(), [3 * self._column[old] + n for old in names for n in range(3)]
        other._column = {new: index for index, new in enumerate(names.values())}
        other._rows = [row[columns] for row in self._rows]
        other._outlines = {
            (names[old], share): own for (old, share), own in self._outlines.items() if old in names
        }
        return other

    def minus(self, other: "Sample") -> Kpis:
        """The difference in each KPI that both have."""
        shared = (name for name in self.names if name in other._column)
        return {name: self.difference(other, name).as_json() for name in shared}

    def parts(self, name: str) -> tuple[Floats, Floats, bool]:
        """Each replication's total and base, and whether they count events."""
        start = 3 * self._column[name]
        totals, bases, is_count = np.array([row[start : start + 3] for row in self._rows]).T
        for (own, share), outlines in self._outlines.items():
            if own == name and np.count_nonzero(bases) > 1:
                if name not in self._pooled:
                    self._pooled[name] = percentiles.pooled(outlines, bases, share) * bases
                totals = self._pooled[name]
        return totals, bases, bool(is_count[0])

    def ratios(self, names: Iterable[str]) -> Floats:
        """By replication, then total and base, then KPI."""
        parts = [self.parts(name)[:2] for name in names]
        return np.reshape(parts, (len(parts), 2, len(self))).T

    def _linearized(self, name: str) -> tuple[float, Floats] | None:
        """The estimate, and how far each replication pulls it."""
        totals, bases, _ = self.parts(name)
        if not bases.any():
            return None
        value = float(totals.sum() / bases.sum())
        return value, (totals - value * bases) / bases.mean()

    def estimate(self, name: str, tail: float = 0.025) -> Estimate:
        """The KPI, and the interval that leaves a chance of `tail` on each side."""
        totals, bases, is_count = self.parts(name)
        linear = self._linearized(name)
        if linear is None or np.count_nonzero(bases) < 2:
            return Estimate(linear[0] if linear else None)
        value, pulls = linear
        reach = _reach(pulls, tail)
        low, high = max(value - reach, 0.0), value + reach
        if is_count:
            # Replications that all saw no miss agree perfectly, yet a miss may well be possible.
            exact_low, exact_high = clopper_pearson(totals.sum(), bases.sum(), tail)
            low, high = min(low, float(exact_low)), max(high, float(exact_high))
        is_share = is_count or is_fraction(name)
        return Estimate(value, low, min(high, max(value, 1.0)) if is_share else high)

    def difference(self, other: "Sample", name: str) -> Estimate:
        """This KPI minus the other's. Replications of the same number are taken as pairs."""
        ours, theirs = self._linearized(name), other._linearized(name)
        if ours is None or theirs is None:
            return Estimate(None)
        value = ours[0] - theirs[0]
        fewest, most = sorted([len(self), len(other)])
        if fewest < 2:
            return Estimate(value)
        shares, variances = np.zeros(most), []
        for sign, pulls in ((1, ours[1]), (-1, theirs[1])):
            shares[: len(pulls)] += sign * pulls / math.sqrt(len(pulls) * (len(pulls) - 1))
            variances.append(float(pulls @ pulls) / len(pulls) / (len(pulls) - 1))
        freedom = fewest - 1
        if fewest < most and any(variances):
            # Welch's, so that a short run without noise does not widen a long one's interval.
            spread = variances[0] ** 2 / (len(self) - 1) + variances[1] ** 2 / (len(other) - 1)
            freedom = max(int(sum(variances) ** 2 / spread), freedom)
        reach = t_quantile(freedom, 0.025) * math.sqrt(shares @ shares)
        return Estimate(value, value - reach, value + reach)

    def as_json(self, names: Iterable[str] | None = None) -> Kpis:
        return {
            name: self.estimate(name).as_json() for name in (self.names if names is None else names)
        }


def _reach(pulls: Floats, tail: float) -> float:
    count = len(pulls)
    return t_quantile(count - 1, tail) * math.sqrt(float(pulls @ pulls) / (count - 1) / count)


def clopper_pearson(hits: Any, events: Any, tail: float) -> tuple[Floats, Floats]:
    low = np.where(hits > 0, special.betaincinv(hits, events - hits + 1, tail), 0.0)
    high = np.where(hits < events, special.betaincinv(hits + 1, events - hits, 1 - tail), 1.0)
    return low, high
