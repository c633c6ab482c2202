"""Simulated weeks, on which one roster after another is tried."""

import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.center.experiment import Experiment
from dcsim.center.roster import Roster
from dcsim.estimation.breakdowns import Breakdown
from dcsim.estimation.estimates import Sample
from dcsim.runtime.workers import Workers
from dcsim.week import HOURS

_GLIMPSE = 6


class Tried(NamedTuple):
    sample: Sample
    hours: Breakdown
    margins: Floats
    """By target and hour: the share of the allowance that is left; 1 where no call counts."""
    weights: Floats
    """Likewise: each hour's share of what the target counts."""
    errors: Floats
    """Likewise: the standard error of the margin."""

    @property
    def harm(self) -> Floats:
        """By target and hour: the part of the whole week's allowance that it uses."""
        return np.asarray((1 - self.margins) * self.weights)

    @property
    def failing(self) -> Flags:
        return np.asarray((self.margins < 0).any(axis=0))

    @property
    def worst(self) -> Floats:
        return np.asarray(self.margins.min(axis=0))

    @property
    def of_week(self) -> Floats:
        """By target."""
        return np.asarray(1 - self.harm.sum(axis=1))


class Weeks:
    def __init__(self, experiment: Experiment, workers: Workers, replications: range) -> None:
        self.experiment, self.workers, self.tries = experiment, workers, 0
        self._workloads = list(workers.map(experiment.workload, replications, where="this process"))

    def __len__(self) -> int:
        return len(self._workloads)

    def glimpse(self) -> "Weeks":
        """The first few of them, to drop clear losers on."""
        few = copy.copy(self)
        few._workloads = self._workloads[: max(len(self._workloads) // _GLIMPSE, 4)]
        return few

    def trying(self, roster: Roster, doing: str) -> Tried:
        self.tries += 1
        self.workers.progress(
            f"{doing}: {roster.hours.sum():,.0f} hours, roster {self.tries}", 0, None
        )
        crew = roster.crew(self._workloads[0].arrivals)
        sample, hours = Sample(), Breakdown()
        play = partial(self.experiment.outcome, crew=crew)
        for outcome in self.workers.map(play, self._workloads, where="this process"):
            sample.add(outcome.tally)
            hours.add(outcome.hours)
        targets = self.experiment.center.model.targets.values()
        margins, weights, errors = np.ones((3, len(targets), HOURS))
        for row, target in enumerate(targets):
            (values, lows, highs), bases = hours.estimates(target.kpi), hours.bases(target.kpi)
            errors[row] = np.nan_to_num(highs - lows) / 4 / target.allowance
            margins[row] = [1.0 if np.isnan(value) else target.margin(value) for value in values]
            weights[row] = bases / max(bases.sum(), 1e-9)
        return Tried(sample, hours, margins, weights, errors)
