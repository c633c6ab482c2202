"""An experiment on the road: a length and a seed. Every scenario meets the same incidents."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dcsim.fleet.setting import Setting
from dcsim.results.columns import Tables
from dcsim.road.kernel import obstacle, run_kernel
from dcsim.road.kpis import Outcome, summarize
from dcsim.road.logbook import logbook
from dcsim.road.records import Records
from dcsim.road.scenario import Scenario
from dcsim.road.watch import Watch, new_watch, worth_of
from dcsim.road.workload import Incidents, draw_incidents, with_second_units
from dcsim.sampling.arrivals import timed_arrivals
from dcsim.sampling.randomness import Dice
from dcsim.units import DAY_S


class Replication(NamedTuple):
    outcome: Outcome
    tables: Tables


class Trial(Protocol):
    """What scenarios can be assessed on: the road alone, or the road with a center."""

    @property
    def is_finite(self) -> bool:
        """A replayed log is, so it has an answer whatever the load."""

    def size(self, setting: Setting) -> float:
        """About how many incidents a replication has."""

    def is_compiled(self, scenario: Scenario) -> bool: ...

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> Replication: ...


@dataclass(frozen=True)
class RoadExperiment:
    length_s: float
    warm_up_s: float
    seed: int
    with_reliability: bool = False
    engine: str | None = None
    """By default the kernel, wherever it serves."""

    @property
    def is_finite(self) -> bool:
        return False

    def size(self, setting: Setting) -> float:
        return setting.rate * (self.length_s + self.warm_up_s) / DAY_S

    def incidents(self, setting: Setting, replication: int) -> Incidents:
        dice = Dice(self.seed, replication)
        demand = setting.service.demand
        arrivals = timed_arrivals(dice, setting.rate, demand, self.length_s, self.warm_up_s)
        return with_second_units(draw_incidents(setting, arrivals, dice), setting, dice)

    def is_compiled(self, scenario: Scenario) -> bool:
        return self.engine != "salabim" and not obstacle(scenario)

    def play(
        self,
        scenario: Scenario,
        incidents: Incidents,
        watch: Watch | None = None,
        logged: bool = False,
    ) -> Records:
        if self.is_compiled(scenario):
            return run_kernel(scenario, incidents, watch, logged)
        from dcsim.road.control import started

        control = started(scenario, incidents, watch)
        control.run()
        return control.world.records()

    def summarize(self, scenario: Scenario, incidents: Incidents, records: Records) -> Outcome:
        return summarize(scenario, incidents, records)

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> Replication:
        incidents, watch = self.incidents(scenario.setting, replication), None
        if self.with_reliability:
            watch = new_watch(worth_of(scenario.setting, lambda coverage: coverage.covers))
        records = self.play(scenario, incidents, watch, logged)
        outcome = self.summarize(scenario, incidents, records)
        if watch and outcome.parts:
            covered = watch.totals.sum(axis=0)
            outcome.parts["zone"]["reliability.all"] = (
                covered,
                np.full(len(covered), watch.looks.sum()),
            )
        is_kept = logged and not outcome.is_swamped
        return Replication(
            outcome, logbook(scenario, incidents, records, replication) if is_kept else {}
        )
