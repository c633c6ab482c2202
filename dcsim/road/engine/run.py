"""One replication on the road: how it is set up, and what it writes down."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Job, Unit, new_fleet
from dcsim.fleet.viewing import Viewer
from dcsim.policies.in_python import dispatcher_of
from dcsim.policies.practice import practice_of
from dcsim.road.engine.events import close_accounts, open_calendar, play
from dcsim.road.engine.state import Closure, Crew, Duty, Hospitals, Road, Scene, Terms, UnitTraits
from dcsim.road.monitor import CoverageMonitor, look_around
from dcsim.road.scenario import Scenario
from dcsim.road.timetable import quiet_from_s, timetable_of
from dcsim.road.workload import Incidents
from dcsim.runtime.compiled import compiled
from dcsim.runtime.event_calendar import new_calendar
from dcsim.runtime.structs import NONE, Vector
from dcsim.runtime.waiting import while_wanted

MARKS = (
    *("dispatched", "assigned", "departed", "arrived"),
    *("left_scene", "at_hospital", "handed_over", "free"),
)
# With this many jobs waiting, the fleet is swamped and the replication is given up.
SWAMPED = 1000
# Python sees Ctrl-C after so many events.
_EVENTS_AT_ONCE = 50_000
_SPELLS_AT_ONCE = 4096


class RoadRecords(NamedTuple):
    jobs: Rows
    """A `Job` for each assignment."""
    scenes: Rows
    """A `Scene` for each incident."""
    duty: Rows
    waiting: int
    """The jobs that never got a unit."""
    is_swamped: bool
    spells: Rows
    """If they were logged: every `Unit` as it was, from `changed_s` until its next."""
    viewer: Viewer

    def at(self, mark: str) -> Floats:
        """By job."""
        return self.jobs[f"{mark}_s"]


class RoadRun:
    def __init__(
        self,
        scenario: Scenario,
        incidents: Incidents,
        monitor: CoverageMonitor | None = None,
        logged: bool = False,
        stage_ends: Callable[[int, int], None] | None = None,
    ) -> None:
        """With `stage_ends` there is a center, and that hands the incidents over."""
        setting, arrivals, drawn = scenario.setting, incidents.arrivals, incidents.assignments
        units, count = scenario.first_units.copy(), len(incidents.zone)
        viewer = self._viewer = Viewer(setting, scenario.first_states, arrivals.monday_s)
        has_sleepers = any(crew.sleeps for crew in scenario.crews)
        fleet = new_fleet(
            setting, units, _jobs(setting, incidents), scenario.busy_fraction, has_sleepers
        )
        ready_s = arrivals.at_s + incidents.cct_s
        order = np.argsort(ready_s, kind="stable")
        order, service = order[incidents.is_sent[order]], setting.service
        is_booked = incidents.are_booked(service)[order]
        incoming, fleet.period = order[~is_booked], setting.period_at(-arrivals.monday_s)
        spells, kept = Unit.table(_SPELLS_AT_ONCE * logged), list[Rows]()
        self._kept_spells, chooser = kept, scenario.route_chooser
        self.road = Road(
            fleet=fleet,
            dispatcher=dispatcher_of(scenario.dispatch, viewer),
            practice=practice_of(
                scenario.relocation, scenario.rules, viewer, scenario.on_duty_by_type
            ),
            hospitals=_hospitals(setting, len(units)),
            terms=_terms(service),
            types=np.array([(own.transports,) for own in service.units.values()], UnitTraits.dtype),
            stood_down_types=service.type_bits(
                [name for name, unit in service.units.items() if unit.is_stood_down]
            ),
            purposes=np.array([slot.purpose for slot in service.slots]),
            aid_after_s=service.aid_after_s,
            has_plans=service.has_plans,
            has_aid=service.has_aid,
            has_reserves=bool(units["on_call"].any()),
            cleaning_zones=setting.near_base_zones,
            timetable=timetable_of(scenario, arrivals),
            drawn=drawn,
            supporting=count
            + np.bincount(drawn.incident[count:] + 1, minlength=count + 1).cumsum(),
            incoming=incoming,
            handed_over=0 if stage_ends else len(incoming),
            ready_s=ready_s,
            bookings=order[is_booked],
            measured_from=arrivals.first,
            measured_until=arrivals.stop,
            start_s=arrivals.start_s,
            end_s=arrivals.end_s,
            monday_s=arrivals.monday_s,
            quiet_from_s=quiet_from_s(arrivals),
            longest_queue=len(drawn.incident) + 1 if arrivals.is_log else SWAMPED,
            calendar=new_calendar(len(units) + 3),
            events=np.empty(len(units) + 3, np.int64),
            crews=Crew.table(len(units), shifts=units["on_duty"]),
            duty=Duty.table(len(units)),
            scenes=Scene.table(count, first=NONE, first_transport=NONE, in_charge=NONE),
            with_neighbors=np.empty(len(drawn.incident) * service.has_aid, np.int64),
            spells=spells,
            keep_spells=(lambda length: kept.append(spells[:length].copy())) if logged else None,
            choose_route=partial(chooser.steer, viewer) if chooser else None,
            look_around=partial(look_around, monitor) if monitor else None,
            stage_ends=stage_ends,
        )
        open_calendar(self.road)

    def play(self) -> None:
        for _ in while_wanted(iter(partial(play, self.road, _EVENTS_AT_ONCE), np.inf)):
            pass

    def records(self) -> RoadRecords:
        close_accounts(road := self.road)
        return RoadRecords(
            np.asarray(road.fleet.jobs),
            np.asarray(road.scenes),
            np.asarray(road.duty),
            road.fleet.waiting,
            road.is_swamped,
            np.concatenate([*self._kept_spells, np.asarray(road.spells)[: road.spelled]]),
            self._viewer,
        )


def _terms(service: Service) -> Terms:
    rules = service.crew_rules
    return Terms(
        has_windows=rules.meal_window is not None,
        interrupts_meals=bool(rules.meal_interrupted_by),
        refused_at_meals=service.other_urgencies(rules.meal_interrupted_by),
        refused_winding_down=service.other_urgencies(rules.wind_down_except),
        change_s=-1.0 if rules.change is None else rules.change,
    )


def _hospitals(setting: Setting, units: int) -> Hospitals:
    ids = [hospital.id for hospital in setting.region.hospitals]
    closures = [(ids.index(id), *window) for id, window in setting.closures if id in ids]
    bays = np.array([ward.bays if ward.bays < units else 0 for ward in setting.wards], np.int64)
    return Hospitals(
        handover_factors=setting.handover_factors,
        has_queues=setting.has_hospital_queues,
        divert_at=setting.service.road.divert_at or np.inf,
        closures=np.array(closures, Closure.dtype),
        bays=bays,
        bay_free_s=np.zeros((len(bays), bays.max())),
    )


def _jobs(setting: Setting, incidents: Incidents) -> Rows:
    service, drawn = setting.service, incidents.assignments
    is_open = (incidents.hospital == NONE) & (drawn.destination[: len(incidents.zone)] == NONE)
    hospital = np.where(is_open, setting.nearest_hospitals[incidents.zone], incidents.hospital)
    types = np.array([service.type_bits(slot.types) for slot in service.slots])
    jobs: Rows = np.empty(len(drawn.incident), Job.dtype)
    given = incidents.arrivals.at_s, incidents.urgency, incidents.kind, incidents.zone
    _describe(jobs, drawn.incident, drawn.slot, *given, hospital, types)
    return jobs


@compiled
def _describe(
    jobs: Vector[Job],
    of_job: Ints,
    slot: Ints,
    received_s: Floats,
    urgency: Ints,
    kind: Ints,
    zone: Ints,
    hospital: Ints,
    types: Ints,
) -> None:
    for number, job in enumerate(jobs):
        incident = job.incident = of_job[number]
        job.urgency, job.kind, job.zone = urgency[incident], kind[incident], zone[incident]
        job.slot, job.types, job.hospital = slot[number], types[slot[number]], hospital[incident]
        job.received_s, job.bay_wait_s = received_s[incident], 0.0
        job.unit = job.came_from = NONE
        job.dispatched_s = job.first_assigned_s = job.assigned_s = job.departed_s = np.nan
        job.arrived_s = job.left_scene_s = job.at_hospital_s = job.handed_over_s = np.nan
        job.free_s = np.nan
