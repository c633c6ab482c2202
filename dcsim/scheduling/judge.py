"""Simulated weeks, on which one roster after another is tried."""

import copy
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.center.experiment import Experiment
from dcsim.center.kpis import Outcome
from dcsim.center.roster import Roster
from dcsim.estimation.breakdowns import Breakdown
from dcsim.estimation.estimates import Sample
from dcsim.runtime.workers import Workers
from dcsim.search.constraints import Constraints
from dcsim.search.judge import Judge
from dcsim.week import HOURS

_SCREENING_PART = 6
# That screening drops a roster whose hour does hold. It only loses a saving, so it may be high.
_RISK_AN_HOUR = 0.15


class RosterEstimate(NamedTuple):
    """What some simulated weeks show of a roster."""

    sample: Sample
    hours: Breakdown
    margins: Floats
    """By target and hour: the share of the allowance that is left; 1 where no call counts."""
    weights: Floats
    """Likewise: each hour's share of what the target counts."""
    errors: Floats
    """Likewise: the standard error of the margin."""
    surely_failing: Flags
    """By hour: whether it misses a target beyond the judge's doubt."""
    surely_misses_the_week: bool
    excused: Floats
    """By target and hour: what is added to the margin, for bad luck that no staff can make up."""

    @property
    def harm(self) -> Floats:
        """By target and hour: the part of the whole week's allowance that it uses."""
        return np.asarray((1 - self.margins) * self.weights)

    @property
    def failing(self) -> Flags:
        return np.asarray((self.margins + self.excused < 0).any(axis=0))

    @property
    def worst(self) -> Floats:
        return np.asarray((self.margins + self.excused).min(axis=0))

    @property
    def of_week(self) -> Floats:
        """By target."""
        return np.asarray(1 - self.harm.sum(axis=1))


class RosterJudge(Judge[Roster]):
    """The judge of rosters. Each target is a constraint in every hour, or over the whole week."""

    def __init__(self, experiment: Experiment, workers: Workers, replications: range) -> None:
        self.experiment, self.workers, self.tries = experiment, workers, 0
        self._targets = list(experiment.center.model.targets.values())
        hourly = [target for target in self._targets for _ in range(HOURS)]
        super().__init__(hourly, [len(replications)], risk=_RISK_AN_HOUR * HOURS)
        self._workloads = list(workers.map(experiment.workload, replications, where="this process"))

        self._excused: Floats = np.zeros((len(self._targets), HOURS))

    def excuse_bad_luck(self, ample: Roster, whole_week: bool) -> Flags:
        """Long pick-ups or calls can make an hour miss a target although nobody waits. If that is
        chance, the hour is judged as if it had the week's luck. Give the hours that still fail."""
        tried = self.trying(ample, "Trying an ample staff")
        is_unlucky = (tried.margins < 0.5 * tried.of_week[:, None]) & (tried.of_week[:, None] > 0)
        is_unlucky &= whole_week | (
            np.abs(tried.margins - tried.of_week[:, None]) < 4 * tried.errors
        )
        self._excused = np.where(is_unlucky, tried.of_week[:, None] - tried.margins, 0.0)
        return np.asarray((tried.margins + self._excused < 0).any(axis=0))

    @property
    def unlucky_hours(self) -> Flags:
        return np.asarray(self._excused.any(axis=0))

    def __len__(self) -> int:
        return len(self._workloads)

    def for_screening(self) -> "RosterJudge":
        """The first few of them, to drop clear losers on."""
        few = copy.copy(self)
        few._workloads = self._workloads[: max(len(self._workloads) // _SCREENING_PART, 4)]
        return few

    def _outcomes(self, roster: Roster, weeks: range) -> list[Outcome]:
        play = partial(self.experiment.outcome, crew=roster.crew(self._workloads[0].arrivals))
        workloads = [self._workloads[week] for week in weeks]
        return list(self.workers.map(play, workloads, where="this process"))

    def _evidence_of(self, outcomes: Sequence[Outcome]) -> Floats:
        """By week, then total and base, then target and hour."""
        parts = [[own.hours[target.kpi] for target in self._targets] for own in outcomes]
        return np.swapaxes(np.array(parts, float), 1, 2).reshape(len(outcomes), 2, -1)

    def simulate(self, designs: Sequence[Roster], replications: range) -> Iterator[Floats]:
        return (self._evidence_of(self._outcomes(roster, replications)) for roster in designs)

    def trying(self, roster: Roster, doing: str) -> RosterEstimate:
        """Few rosters are tried twice, so none is kept."""
        self.tries += 1
        self.workers.progress(
            f"{doing}: {roster.hours.sum():,.0f} hours, roster {self.tries}", 0, None
        )
        outcomes, hours = self._outcomes(roster, range(len(self))), Breakdown()
        for outcome in outcomes:
            hours.add(outcome.hours)
        evidence = self._evidence_of(outcomes)
        by_hour = evidence.reshape(len(self), 2, -1, HOURS)
        margins, bases = self.margins(evidence), by_hour[:, 1].sum(axis=0)
        spread = self.constraints.margins(evidence, tail=0.025)
        weekly = Constraints(self._targets).margins(by_hour.sum(axis=-1), self.tail)
        return RosterEstimate(
            Sample(outcome.tally for outcome in outcomes),
            hours,
            np.nan_to_num(margins.estimate, nan=1.0).reshape(-1, HOURS),
            bases / np.maximum(bases.sum(axis=1, keepdims=True), 1e-9),
            np.nan_to_num(spread.best - spread.worst).reshape(-1, HOURS) / 4,
            np.asarray(margins.surely_missed.reshape(-1, HOURS).any(axis=0)),
            bool(weekly.surely_missed.any()),
            self._excused,
        )
