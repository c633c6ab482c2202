"""An experiment on the road: a length and a seed. Every scenario meets the same incidents."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dcsim.fleet.setting import Setting
from dcsim.results.columns import Tables
from dcsim.road.control import Control
from dcsim.road.kpis import Outcome, summarize
from dcsim.road.logbook import logbook
from dcsim.road.scenario import Scenario
from dcsim.road.switchboard import Switchboard
from dcsim.road.workload import Incidents, draw_incidents
from dcsim.road.world import World
from dcsim.sampling.arrivals import timed_arrivals
from dcsim.sampling.randomness import Dice
from dcsim.units import DAY_S


class Replication(NamedTuple):
    outcome: Outcome
    tables: Tables


class Trial(Protocol):
    """What scenarios can be assessed on: the road alone, or the road with a center."""

    def size(self, setting: Setting) -> float:
        """About how many incidents a replication has."""

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> Replication: ...


@dataclass(frozen=True)
class RoadExperiment:
    length_s: float
    warm_up_s: float
    seed: int
    with_reliability: bool = False

    def size(self, setting: Setting) -> float:
        return setting.rate * (self.length_s + self.warm_up_s) / DAY_S

    def incidents(self, setting: Setting, replication: int) -> Incidents:
        dice = Dice(self.seed, replication)
        demand = setting.service.demand
        return draw_incidents(
            setting, timed_arrivals(dice, setting.rate, demand, self.length_s, self.warm_up_s), dice
        )

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> Replication:
        control = started(scenario, self.incidents(scenario.setting, replication))
        reliability = _Reliability(control.world) if self.with_reliability else None
        control.run()
        outcome = summarize(control.world)
        if reliability and outcome.parts:
            outcome.parts["zone"]["reliability.all"] = reliability.covered, reliability.asked
        return Replication(outcome, logbook(control.world, replication) if logged else {})


class _Reliability:
    """At each incident, wherever it is, notes which zones have an idle ambulance within reach."""

    def __init__(self, world: World) -> None:
        self.world, world.on_mark = world, self._look
        self.covered, self.asked = np.zeros((2, len(world.setting.region.ids)))

    def _look(self, mark: str, number: int) -> None:
        arrivals = self.world.incidents.arrivals
        if mark == "dispatched" and arrivals.first <= number < arrivals.stop:
            fleet = self.world.view()
            self.covered += fleet.coverage.counts([fleet.zone_of(one) for one in fleet.idle]) > 0
            self.asked += 1


def started(scenario: Scenario, incidents: Incidents) -> Control:
    control = Control(World(scenario, incidents))
    Switchboard(control)
    return control
