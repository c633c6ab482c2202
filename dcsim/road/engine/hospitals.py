"""Which hospital takes a patient, and when a bay is free there."""

import numpy as np

from dcsim.fleet.state import Fleet, Job, Stage
from dcsim.road.engine.state import Road
from dcsim.runtime.compiled import inlined, outlined
from dcsim.units import WEEK_S


@outlined
def choose_hospital(road: Road, job: Job) -> int:
    """The usual one; or else the nearest that is open, and has a queue short enough."""
    chosen, least = job.hospital, (True, True, True, np.inf)
    for hospital, zone in enumerate(road.fleet.tables.hospital_zones):
        is_full = _queue_at(road.fleet, hospital) >= road.hospitals.divert_at
        drive_s = road.fleet.ways.by_goal_s[zone, job.zone]
        objection = _is_closed(road, hospital), is_full, hospital != job.hospital, drive_s
        if objection < least:
            chosen, least = hospital, objection
    return chosen


@inlined
def _queue_at(fleet: Fleet, hospital: int) -> int:
    count = 0
    for unit in fleet.units:
        if unit.stage == Stage.AT_HOSPITAL:
            job = fleet.jobs[unit.job]
            count += job.hospital == hospital and job.at_hospital_s + job.bay_wait_s > fleet.now_s
    return count


@inlined
def _is_closed(road: Road, hospital: int) -> bool:
    count = 0
    for closure in road.hospitals.closures:
        into_s = road.fleet.now_s - road.monday_s - closure.start_s
        count += closure.hospital == hospital and into_s >= 0 and into_s % WEEK_S < closure.length_s
    return count > 0


@inlined
def wait_for_bay(road: Road, hospital: int, handover_s: float) -> float:
    """Book the first bay that is free. They go to units in the order in which they came."""
    if not road.hospitals.bays[hospital]:
        return 0.0
    free_s, first = road.hospitals.bay_free_s[hospital], 0
    for bay in range(road.hospitals.bays[hospital]):
        first = bay if free_s[bay] < free_s[first] else first
    turn_s: float = max(road.fleet.now_s, free_s[first])
    free_s[first] = turn_s + handover_s
    return turn_s - road.fleet.now_s
