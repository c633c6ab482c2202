"""Headroom: the rate up to which a staff meets the targets.

The same calls are replayed faster or slower until two rates enclose the point at which a target
gives way. What changes between rates is measured on a few replications, paired, and added to the
staff's own, more precise, figures.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from dcsim import limits
from dcsim.center.crew import Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.kpis import Outcome
from dcsim.center.load import bottlenecks, overload
from dcsim.center.stability import instability, keeps_clearing
from dcsim.estimation.estimates import Sample
from dcsim.model.targets import Target
from dcsim.results import center
from dcsim.runtime.workers import Workers
from dcsim.search.strategies import bisect
from dcsim.staffing.verdicts import binding_targets

_REPLICATIONS = 10
_NARROW = 1.05
_LEAST_FACTOR = 1e-3


class Point(NamedTuple):
    factor: float
    margins: Mapping[str, tuple[float, float]] | None
    """Each target's margin and the half-width of its interval; `None` if the staff is swamped."""

    @property
    def margin(self) -> float:
        if self.margins is None:
            return -math.inf
        return min((margin for margin, _ in self.margins.values()), default=1.0)


class HeadroomSearch:
    """Finds the rate at which a staff stops meeting its targets."""

    def __init__(
        self,
        experiment: Experiment,
        staff: Staff,
        sample: Sample,
        workers: Workers,
    ) -> None:
        self.experiment, self.staff, self.sample, self.workers = experiment, staff, sample, workers
        self.targets = binding_targets(experiment.center.model, staff)
        self.paired = sample.head(_REPLICATIONS)

    def as_json(self) -> center.Headroom:
        bracket = self._bracket() if self.targets else None
        if bracket is None:
            return {"headroom_rate": None, "headroom_ci": None}
        value, low, high = (self.experiment.rate * factor for factor in _crossing(*bracket))
        digits = 0 if value >= 100 else 2
        rate = math.floor(value * 10**digits) / 10**digits
        if value >= self.experiment.rate:
            rate = max(rate, self.experiment.rate)
        interval = [min(round(low, digits), rate), max(round(high, digits), rate)]
        return {"headroom_rate": rate, "headroom_ci": interval if len(self.paired) > 1 else None}

    def _bracket(self) -> tuple[Point, Point] | None:
        """A rate at which the targets are met, and a slightly higher one at which they are not."""
        last = self._point(1.0, self.paired)
        rising = last.margin >= 0
        step = _NARROW if rising else 1 / _NARROW
        while True:
            factor = last.factor * step
            if not _LEAST_FACTOR < factor < limits.RATE / self.experiment.rate:
                return None
            point = self._try(factor)
            if (point.margin >= 0) != rising:
                break
            last, step = point, step**2
        points = {own.factor: own for own in (last, point)}

        def holds(factor: float) -> bool:
            points[factor] = self._try(factor)
            return points[factor].margin >= 0

        def between(fails: float, meets: float) -> float | None:
            is_wide = fails / meets > (_NARROW if points[fails].margins else 1.01) + 1e-9
            return math.sqrt(meets * fails) if is_wide else None

        fails, meets = bisect(holds, max(points), min(points), between)
        return points[meets], points[fails]

    def _try(self, factor: float) -> Point:
        there = replace(self.experiment, rate=self.experiment.rate * factor)
        crew = constant_crew(self.staff)
        if overload(bottlenecks(there.center, there.rate), self.staff):
            return Point(factor, None)
        self.workers.progress("Finding the headroom", 0, None)

        def play(replication: int) -> Outcome:
            return there.outcome(there.workload(replication), crew)

        outcomes = list(self.workers.map(play, range(len(self.paired)), where="this process"))
        point = self._point(factor, Sample(outcome.tally for outcome in outcomes))
        if point.margin >= 0 and not all(map(keeps_clearing, outcomes)):
            return Point(factor, None) if instability(there, self.staff) else point
        return point

    def _point(self, factor: float, there: Sample) -> Point:
        margins = {name: self._margin(target, there) for name, target in self.targets.items()}
        return Point(factor, {name: margin for name, margin in margins.items() if margin})

    def _margin(self, target: Target, there: Sample) -> tuple[float, float] | None:
        here, change = self.sample.estimate(target.kpi), there.difference(self.paired, target.kpi)
        if here.value is None or change.value is None:
            return None
        value, reach = here.value + change.value, math.hypot(here.reach, change.reach)
        # Far from a rate that nearly swamps the staff, that rate's noise would only do harm.
        direct = there.estimate(target.kpi)
        if there is not self.paired and direct.value is not None and 2 * direct.reach < reach:
            value, reach = direct.value, direct.reach
        return target.margin(value), reach / max(target.allowance, 1e-9)


def _crossing(meets: Point, fails: Point) -> tuple[float, float, float]:
    """Where the first target's margin is zero, and where its interval's ends are."""
    if meets.margins is None or fails.margins is None:
        return meets.factor, meets.factor, fails.factor
    crossings = []
    for name, (after, after_reach) in fails.margins.items():
        if after < 0 and name in meets.margins:
            before, before_reach = meets.margins[name]
            run = (fails.factor - meets.factor) / (before - after)
            factor, reach = meets.factor + before * run, max(before_reach, after_reach) * run
            crossings.append((factor, max(factor - reach, 0.0), factor + reach))
    return min(crossings, default=(meets.factor, meets.factor, fails.factor))
