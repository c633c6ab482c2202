"""An experiment on the road: a length and a seed. Every scenario meets the same incidents."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from dcsim.fleet.setting import Setting
from dcsim.notes import note
from dcsim.results.columns import Tables
from dcsim.road.engine.run import RoadRecords, RoadRun
from dcsim.road.kpis import RoadOutcome, summarize
from dcsim.road.logbook import logbook
from dcsim.road.monitor import CoverageMonitor, coverage_matrix, new_monitor
from dcsim.road.replay import LoggedIncidents
from dcsim.road.scenario import Scenario, rotation_weeks
from dcsim.road.transfers import with_transfers
from dcsim.road.workload import Incidents, draw_incidents, with_further_units
from dcsim.sampling.arrivals import timed_arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.units import DAY_S, HOUR_S, WEEK_S


class RoadReplication(NamedTuple):
    outcome: RoadOutcome
    tables: Tables


class FleetExperiment(Protocol):
    """What scenarios can be assessed on: the road alone, or the road with a center."""

    @property
    def is_finite(self) -> bool:
        """A replayed log is, so it has an answer whatever the load."""

    def size(self, setting: Setting) -> float:
        """About how many incidents a replication has."""

    def is_compiled(self, scenario: Scenario) -> bool: ...

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> RoadReplication: ...


@dataclass(frozen=True)
class RoadExperiment:
    length_s: float
    warm_up_s: float
    seed: int
    with_reliability: bool = False
    engine: str | None = None
    """What keeps the time: by default the compiled loop."""
    replay: LoggedIncidents | None = None
    """With this, the length and the warm-up are the log's."""

    @property
    def is_finite(self) -> bool:
        return self.replay is not None

    def fitted_to(self, scenarios: Sequence[Scenario]) -> "RoadExperiment":
        """Over whole rotations, or their first weeks would count for more than their last."""
        cycle_s = rotation_weeks(scenarios) * WEEK_S
        if self.replay or cycle_s == WEEK_S or not self.length_s % cycle_s:
            return self
        length_s = math.ceil(self.length_s / cycle_s) * cycle_s
        note(f"A replication lasts {length_s / HOUR_S:,.0f} hours, to cover whole rotations.")
        return replace(self, length_s=length_s)

    def size(self, setting: Setting) -> float:
        if self.replay:
            return len(self.replay.replay.calls)
        return setting.rate * (self.length_s + self.warm_up_s) / DAY_S

    def incidents(self, setting: Setting, replication: int) -> Incidents:
        draws = RandomStreams(self.seed, replication)
        if self.replay:
            return self.replay.incidents(setting, draws)
        demand = setting.service.demand
        arrivals = timed_arrivals(draws, setting.rate, demand, self.length_s, self.warm_up_s)
        incidents = with_further_units(draw_incidents(setting, arrivals, draws), setting, draws)
        return with_transfers(incidents, setting, draws)

    def is_compiled(self, scenario: Scenario) -> bool:
        return self.engine != "salabim" and not scenario.asks_python

    def play(
        self,
        scenario: Scenario,
        incidents: Incidents,
        monitor: CoverageMonitor | None = None,
        logged: bool = False,
    ) -> RoadRecords:
        run = RoadRun(scenario, incidents, monitor, logged)
        if self.engine == "salabim":
            from dcsim.road.engine.components import keep_time

            keep_time(run.road)
        else:
            run.play()
        return run.records()

    def summarize(
        self, scenario: Scenario, incidents: Incidents, records: RoadRecords
    ) -> RoadOutcome:
        return summarize(scenario, incidents, records)

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> RoadReplication:
        incidents, monitor = self.incidents(scenario.setting, replication), None
        if self.with_reliability:
            monitor = new_monitor(
                coverage_matrix(scenario.setting, lambda coverage: coverage.covers)
            )
        records = self.play(scenario, incidents, monitor, logged)
        outcome = self.summarize(scenario, incidents, records)
        if monitor and outcome.parts:
            covered = np.sum(monitor.totals, axis=0)
            outcome.parts["zone"]["reliability.all"] = (
                covered,
                np.full(len(covered), monitor.looks.sum()),
            )
        is_kept = logged and not outcome.is_swamped
        return RoadReplication(
            outcome, logbook(scenario, incidents, records, replication) if is_kept else {}
        )
