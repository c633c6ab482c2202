"""Between the fleet of compiled code and the `FleetView` that Python sees, both ways."""

from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Rows
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Job, Stage, Unit, new_fleet
from dcsim.fleet.view import Ambulance, FleetView, Incident, Status
from dcsim.region.places import Base
from dcsim.region.travel import Route
from dcsim.runtime.structs import NONE

STATUSES = [Status[stage.name] for stage in Stage]


class Viewer:
    """It knows what compiled code has only numbers for: names, places and chosen routes."""

    def __init__(self, setting: Setting, ambulances: Sequence[Ambulance], monday_s: float) -> None:
        self.setting, self.ambulances, self._monday_s = setting, list(ambulances), monday_s
        self._versions = np.zeros(len(ambulances), np.int64)
        self._places = dict(enumerate(setting.region.bases))
        self._routes: list[Route] = []
        self._incidents: dict[int, Incident] = {}
        self.reasons: dict[int, str] = {}
        """By unit: what a policy in Python gave for its last move."""

    def view(self, fleet: Fleet) -> FleetView:
        versions = np.asarray(fleet.units)["version"]
        for number in (versions != self._versions).nonzero()[0].tolist():
            self.ambulances[number] = self._ambulance(fleet, Unit.read(fleet.units, number))
        self._versions[:] = versions
        waiting = [self.incident(fleet, job) for job in fleet.queue[: fleet.waiting].tolist()]
        return FleetView(
            self.setting, self.ambulances, waiting, fleet.now_s, self._monday_s, fleet.busy_fraction
        )

    def _ambulance(self, fleet: Fleet, unit: Unit) -> Ambulance:
        was = self.ambulances[unit.number]
        if was.incident and was.incident.number != unit.job:
            self._incidents.pop(was.incident.number, None)
        return Ambulance(
            unit.number,
            was.name,
            was.type,
            was.home,
            STATUSES[unit.stage],
            unit.since_s,
            unit.spot,
            None if unit.post == NONE else self.base(unit.post),
            None if unit.job == NONE else self.incident(fleet, unit.job),
            unit.on_duty,
            unit.asleep,
            None if unit.goal == NONE else self.route(unit),
            unit.until_s,
            _numbers_in(unit.refuses),
            was.on_call,
        )

    def incident(self, fleet: Fleet, number: int) -> Incident:
        if number not in self._incidents:
            job, service = Job.read(fleet.jobs, number), self.setting.service
            siren, served_by = service.siren[job.urgency], service.slots[job.slot].types
            self._incidents[number] = Incident(
                job.urgency, job.received_s, number, job.zone, job.kind, siren, served_by
            )
        return self._incidents[number]

    def base(self, place: int) -> Base:
        region = self.setting.region
        return self._places.get(place) or region.base_at(-1, place - len(region.bases))

    def place(self, base: Base | None) -> int:
        if base is None:
            return NONE
        region = self.setting.region
        if 0 <= base.number < len(region.bases) and region.bases[base.number].zone == base.zone:
            return base.number
        place = len(region.bases) + base.zone
        if base != self.base(place):
            place += len(region.ids)
            while self._places.setdefault(place, base) != base:
                place += len(region.ids)
        return place

    def route(self, unit: Unit) -> Route:
        if unit.route == NONE:
            return self.setting.travel.route(unit.spot, unit.goal, unit.siren)
        return self._routes[unit.route]

    def set_route(self, fleet: Fleet, unit: int, route: Route) -> None:
        if route.spots is not None:
            length = fleet.ways.lengths[unit] = len(route.spots)
            fleet.ways.spots[unit][:length] = route.spots
            fleet.ways.progress[unit][:length] = route.progress
        row = np.asarray(fleet.units)[unit]
        row["goal"], row["usual_s"], row["km"] = route.zone, route.seconds, route.km
        row["route"], row["siren"], row["version"] = len(self._routes), False, row["version"] + 1
        self._routes.append(route)

    def units(self) -> Rows:
        """The ambulances as rows, as yet without a job or a drive."""
        ambulances, units = self.ambulances, self.setting.service.units
        types = list(units)
        return Unit.table(
            len(ambulances),
            number=range(len(ambulances)),
            type=[types.index(ambulance.type) for ambulance in ambulances],
            pace=[units[ambulance.type].pace for ambulance in ambulances],
            refuses=[sum(1 << own for own in ambulance.refuses) for ambulance in ambulances],
            home=[ambulance.home.number for ambulance in ambulances],
            stage=[Stage[ambulance.status.name] for ambulance in ambulances],
            post=[self.place(ambulance.destination) for ambulance in ambulances],
            **{
                name: [getattr(ambulance, name) for ambulance in ambulances]
                for name in ("since_s", "spot", "until_s", "on_duty", "on_call", "asleep")
            },
            **dict.fromkeys(("job", "goal", "route", "relocated_s"), NONE),
        )


def _numbers_in(bits: int) -> tuple[int, ...]:
    return tuple(n for n in range(bits.bit_length()) if bits >> n & 1) if bits else ()


def fleet_of(view: FleetView) -> tuple[Fleet, Viewer]:
    """The waiting incidents are the first jobs, and those of the ambulances follow."""
    setting, viewer = view.setting, Viewer(view.setting, view.ambulances, view._monday_s)
    units, incidents = viewer.units(), list(view.waiting)
    for ambulance in view.ambulances:
        if ambulance.incident:
            units["job"][ambulance.number] = len(incidents)
            incidents.append(ambulance.incident)
    jobs = Job.table(
        len(incidents),
        unit=NONE,
        slot=[incident.kind for incident in incidents],
        types=[setting.service.type_bits(incident.served_by) for incident in incidents],
        **{
            name: [getattr(incident, name) for incident in incidents]
            for name in ("urgency", "kind", "zone", "received_s")
        },
    )
    fleet = new_fleet(setting, units, jobs, view.busy_fraction, has_sleepers=True)
    fleet.now_s, fleet.period = view.now_s, setting.coverages.index(view.coverage)
    fleet.waiting, fleet.queue[:] = len(view.waiting), range(len(jobs))
    for number, route in enumerate(ambulance.route for ambulance in view.ambulances):
        if route:
            viewer.set_route(fleet, number, route)
    return fleet, viewer
