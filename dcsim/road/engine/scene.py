"""At the scene: who takes charge of the patient, who waits for whom, and who is stood down."""

import numpy as np

from dcsim.fleet.plans import Purpose
from dcsim.fleet.state import Job, Stage, Unit
from dcsim.road.engine.control import decide, dequeue, open_job
from dcsim.road.engine.jobs import leaves_with_the_patient, stage_ends
from dcsim.road.engine.state import Event, Road, job_at, job_count, purpose_of
from dcsim.road.engine.units import cancel, enter, expect
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.structs import NONE


@inlined
def arrives(road: Road, unit: Unit) -> None:
    """A unit that is early for a booked transfer waits for its time."""
    number, job = unit.job, road.fleet.jobs[unit.job]
    now_s = stage_ends(road, job, Stage.TO_SCENE)
    job.arrived_s = max(now_s, job.received_s)
    note_arrival(road, number, road.types[unit.type].transports)
    enter(road, unit, Stage.AT_SCENE, number, NONE)
    stay_s = _joins_the_others(road, unit) if road.has_plans else road.drawn.treatment_s[number]
    expect(road, unit, Event.LEAVES_SCENE, stay_s + (job.arrived_s - now_s))
    if road.has_plans and _needs_backup(road, number):
        _call_for_backup(road, job.incident)


@inlined
def note_arrival(road: Road, number: int, transports: bool) -> None:
    """It stops each clock that still runs. Of two at one instant, the leading job counts."""
    scene = road.scenes[road.fleet.jobs[number].incident]
    if _is_before(road, number, scene.first):
        scene.first = number
    if transports and _is_before(road, number, scene.first_transport):
        scene.first_transport = number


@inlined
def _is_before(road: Road, number: int, rival: int) -> bool:
    jobs = road.fleet.jobs
    return rival == NONE or (jobs[number].arrived_s, number) < (jobs[rival].arrived_s, rival)


@outlined
def _joins_the_others(road: Road, unit: Unit) -> float:
    """The first unit that can transport takes charge. Give the time that this one stays."""
    number, incident = unit.job, road.fleet.jobs[unit.job].incident
    scene, treatment_s = road.scenes[incident], float(road.drawn.treatment_s[number])
    if purpose_of(road, number) == Purpose.SECOND:
        return treatment_s
    if road.types[unit.type].transports and scene.in_charge == NONE:
        scene.in_charge = number
        _stand_down(road, incident, False)
        return treatment_s
    stay_s = road.drawn.stay_s[unit.type, number]
    return treatment_s if np.isnan(stay_s) else stay_s


@inlined
def _needs_backup(road: Road, number: int) -> bool:
    is_alone = road.scenes[road.fleet.jobs[number].incident].in_charge == NONE
    is_transported = not np.isnan(road.drawn.transfer_s[number])
    return is_alone and is_transported and purpose_of(road, number) == Purpose.LEADING


@inlined
def _call_for_backup(road: Road, incident: int) -> None:
    for place in range(job_count(road, incident)):
        if purpose_of(road, job_at(road, incident, place)) == Purpose.BACKUP:
            open_job(road, job_at(road, incident, place))
    decide(road, NONE, 0, False)


@inlined
def leaves_scene(road: Road, unit: Unit) -> None:
    if not road.has_plans or _has_finished_with_the_patient(road, unit):
        leaves_with_the_patient(road, unit)


@outlined
def _has_finished_with_the_patient(road: Road, unit: Unit) -> bool:
    """If not, it leaves the patient to the unit in charge, or stays on until there is one."""
    number, job, now_s = unit.job, road.fleet.jobs[unit.job], road.fleet.now_s
    scene, crew = road.scenes[job.incident], road.crews[unit.number]
    if purpose_of(road, number) == Purpose.SECOND:
        return True
    treated_s = road.fleet.jobs[scene.first].arrived_s + road.drawn.treatment_s[number]
    stays_home = np.isnan(road.drawn.transfer_s[number])
    if scene.in_charge == number or (
        scene.in_charge == NONE and stays_home and (crew.is_waiting or now_s >= treated_s)
    ):
        scene.in_charge, crew.is_waiting = number, False
        close(road, job.incident)
        return True
    if scene.in_charge != NONE:
        _dismiss(road, unit)
    elif stays_home:
        crew.is_waiting = True
        expect(road, unit, Event.LEAVES_SCENE, treated_s - now_s)
    else:
        crew.is_waiting = True
        cancel(road, unit)
    return False


@inlined
def close(road: Road, incident: int) -> None:
    """The incident needs nobody any more, but the unit in charge."""
    road.scenes[incident].is_closed = True
    _stand_down(road, incident, True)


@outlined
def _stand_down(road: Road, incident: int, everybody: bool) -> None:
    """Those that a transporting unit on the scene makes needless, or else everybody."""
    fleet = road.fleet
    for place in range(job_count(road, incident)):
        number = job_at(road, incident, place)
        job, purpose = fleet.jobs[number], purpose_of(road, number)
        if purpose == Purpose.SECOND or number == road.scenes[incident].in_charge:
            continue
        if np.isnan(job.dispatched_s) or not np.isnan(job.free_s):
            continue
        is_needless = everybody or purpose == Purpose.BACKUP
        if job.unit == NONE:
            if is_needless or not job.types & ~road.stood_down_types:
                dequeue(fleet, number)
                job.free_s, road.open_jobs = fleet.now_s, road.open_jobs - 1
        elif is_needless or _is_spare(road, fleet.units[job.unit], job):
            _dismiss(road, fleet.units[job.unit])


@inlined
def _is_spare(road: Road, unit: Unit, job: Job) -> bool:
    if np.isnan(job.arrived_s):
        return road.stood_down_types >> unit.type & 1 == 1
    return road.crews[unit.number].is_waiting


@inlined
def _dismiss(road: Road, unit: Unit) -> None:
    """Its job ends at this instant. Until that event has its turn, no policy may touch it."""
    job = road.fleet.jobs[unit.job]
    if not np.isnan(job.arrived_s):
        job.left_scene_s = job.handed_over_s = road.fleet.now_s
    road.crews[unit.number].is_waiting = False
    enter(road, unit, Stage.WAITING, unit.job, NONE)
    expect(road, unit, Event.ENDS_JOB, 0.0)
