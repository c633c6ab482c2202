"""One replication on the road: the clock, the fleet and the queue, and all that is written down."""

import math
from bisect import insort
from collections.abc import Callable

import numpy as np

from dcsim.arrays import Floats, Rows
from dcsim.fleet.view import Ambulance, FleetView, Incident, Status
from dcsim.region.places import Base
from dcsim.region.travel import Route
from dcsim.road.hospitals import Hospitals
from dcsim.road.records import DUTY, MARKS, RoadRecords, Spell
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.environment import Environment


class World:
    def __init__(self, scenario: Scenario, incidents: Incidents) -> None:
        self.env, self.now_s = Environment(), 0.0
        """Whoever salabim wakes sets the time here, which is far cheaper to read."""
        self.scenario, self.incidents, self.setting = scenario, incidents, scenario.setting
        self.travel, self.monday_s = self.setting.travel, incidents.arrivals.monday_s
        self.states, self.hospitals = scenario.first_states(), Hospitals(self.setting, incidents)
        self.waiting: list[Incident] = []
        self.latest, self.open_jobs, self.is_swamped = -1, 0, False

        count = len(incidents.zone)
        self.marks = {name: [math.nan] * count for name in MARKS}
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
        self.now_s = self.env.now()
        self.mark("dispatched", number)
        self.latest, self.open_jobs = number, self.open_jobs + 1
        insort(self.waiting, self.incidents.as_seen(number, self.setting))

    def traffic(self, leg: int, number: int) -> float:
        periods = self.setting.service.periods
        period = periods[self.setting.period_at(self.now_s - self.monday_s) if periods[1:] else 0]
        return period.driving * (self.incidents.traffic.item(leg, number) if number >= 0 else 1)

    def route_to_wait(self, ambulance: Ambulance, spot: int, base: Base) -> Route:
        if self.scenario.route_chooser and ambulance.on_duty:
            return self.scenario.route_chooser.choose(ambulance, base, self.view())
        return self.travel.route(spot, base.zone, siren=False)

    def records(self) -> RoadRecords:
        return RoadRecords(
            np.array(list(self.marks.values())),
            np.array(self.first_assigned_s),
            np.array(self.served_by, np.int64),
            np.array(self.came_from, np.int64),
            self.hospitals.of_job,
            self.hospitals.waits_s,
            self._duty(),
            len(self.waiting),
            self.is_swamped,
            self.spells,
            self.relocations,
        )

    def _duty(self) -> Rows:
        period = self.incidents.arrivals.start_s, self.incidents.arrivals.end_s
        rows = [
            (
                *(
                    ambulance.number,
                    ambulance.on_duty,
                    ambulance.incident is not None,
                    since_s,
                    until_s,
                ),
                ambulance.status not in (Status.OFF_DUTY, Status.BREAK),
                ambulance.route.km / (ambulance.until_s - ambulance.since_s)
                if ambulance.route
                else 0.0,
            )
            for ambulance, since_s, until_s in self.spells
        ]
        number, on_duty, on_job, since_s, until_s, at_work, km_per_s = np.reshape(rows, (-1, 7)).T
        inside_s = np.clip(until_s, *period) - np.clip(since_s, *period)
        duty = np.zeros(len(self.states), DUTY)

        def total(weights: Floats) -> Floats:
            return np.bincount(number.astype(np.int64), inside_s * weights, len(duty)).astype(float)

        duty["on_duty_s"], duty["on_job_s"] = total(on_duty), total(on_job)
        duty["either_s"] = total(np.maximum(on_duty, on_job))
        duty["overtime_s"], duty["km"] = total(at_work * (1 - on_duty)), total(km_per_s)
        moved = [crew for at_s, crew in self.relocations if period[0] <= at_s < period[1]]
        duty["relocations"] = np.bincount(np.array(moved, np.int64), minlength=len(duty))
        return duty
