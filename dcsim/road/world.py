"""One replication on the road: the clock, the fleet and the queue, and all that is written down."""

import math
from bisect import insort
from collections.abc import Callable
from typing import NamedTuple

from dcsim.fleet.view import Ambulance, FleetView, Incident, Status
from dcsim.region.places import Base
from dcsim.region.travel import Route
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.environment import Environment

MARKS = (
    "dispatched",
    "assigned",
    "departed",
    "arrived",
    "left_scene",
    "at_hospital",
    "handed_over",
    "free",
)
# With this many incidents waiting, the fleet is swamped and the replication is given up.
SWAMPED = 1000


class Spell(NamedTuple):
    """A time in which nothing about an ambulance changed."""

    state: Ambulance
    started_s: float
    ended_s: float


class World:
    def __init__(self, scenario: Scenario, incidents: Incidents) -> None:
        self.env, self.now_s = Environment(), 0.0
        """Whoever salabim wakes sets the time here, which is far cheaper to read."""
        self.scenario, self.incidents, self.setting = scenario, incidents, scenario.setting
        self.travel, self.monday_s = self.setting.travel, incidents.arrivals.monday_s
        self.states = [
            Ambulance(number, name, kind, home, Status.WAITING, 0.0, home.zone, home)
            if shifts is None
            else Ambulance(
                number, name, kind, home, Status.OFF_DUTY, 0.0, home.zone, None, on_duty=False
            )
            for number, (name, kind, home, shifts, *_) in enumerate(scenario.crews)
        ]
        self.waiting: list[Incident] = []
        self.latest, self.open_jobs = -1, 0

        count = len(incidents.zone)
        self.marks = {name: [math.nan] * count for name in MARKS}
        """By incident: when the center dispatched it, and when each later status began."""
        self.served_by, self.came_from = [-1] * count, [-1] * count
        self.first_assigned_s = [math.inf] * count
        self.spells: list[Spell] = []
        self.relocations: set[tuple[float, int]] = set()
        self.on_mark: Callable[[str, int], None] | None = None

    def view(self) -> FleetView:
        busy = self.scenario.busy_fraction
        return FleetView(self.setting, self.states, self.waiting, self.now_s, self.monday_s, busy)

    def mark(self, name: str, number: int) -> None:
        self.marks[name][number] = self.now_s
        if self.on_mark:
            self.on_mark(name, number)

    def open_job(self, number: int) -> None:
        incidents, service, self.now_s = self.incidents, self.setting.service, self.env.now()
        urgency, kind = incidents.urgency.item(number), incidents.kind.item(number)
        received_s, zone = incidents.arrivals.at_s.item(number), incidents.zone.item(number)
        siren, served_by = service.siren[urgency], service.kinds[kind].served_by
        self.mark("dispatched", number)
        self.latest, self.open_jobs = number, self.open_jobs + 1
        insort(self.waiting, Incident(urgency, received_s, number, zone, kind, siren, served_by))

    def traffic(self, leg: int, number: int) -> float:
        periods = self.setting.service.periods
        period = periods[self.setting.period_at(self.now_s - self.monday_s) if periods[1:] else 0]
        return period.driving * (self.incidents.traffic.item(leg, number) if number >= 0 else 1)

    def route_to_wait(self, ambulance: Ambulance, spot: int, base: Base) -> Route:
        if self.scenario.route_chooser and ambulance.on_duty:
            return self.scenario.route_chooser.choose(ambulance, base, self.view())
        return self.travel.route(spot, base.zone, siren=False)
