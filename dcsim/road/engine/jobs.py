"""A job, from its assignment until its unit is free: one handler for the end of each stage."""

import numpy as np

from dcsim.fleet.queries import zone_of
from dcsim.fleet.state import Job, Stage, Unit
from dcsim.road.engine.hospitals import choose_hospital, wait_for_bay
from dcsim.road.engine.state import Event, Road, slot_of
from dcsim.road.engine.units import enter, expect, take_fastest_way, time_drive
from dcsim.road.workload import ONWARD, TO_HOSPITAL, TO_SCENE
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.event_calendar import due_s
from dcsim.runtime.structs import NONE


@inlined
def send(road: Road, unit: Unit, number: int) -> None:
    """A crew that is already in its chute, or past it, does not start it again. One on its break
    has the rest of that due."""
    fleet, job, crew = road.fleet, road.fleet.jobs[number], road.crews[unit.number]
    chute_s = road.drawn.chute_s[unit.type, number]
    if unit.stage == Stage.BREAK:
        crew.break_s, unit.refuses = due_s(road.calendar, slot_of(unit)) - fleet.now_s, crew.refuses
        road.duty[unit.number].interrupted_breaks += road.start_s <= fleet.now_s < road.end_s
    if unit.job != NONE:
        is_in_chute = unit.stage == Stage.CHUTE
        chute_s = due_s(road.calendar, slot_of(unit)) - fleet.now_s if is_in_chute else 0.0
    enter(road, unit, Stage.CHUTE, number, NONE)
    job.unit, job.came_from, job.assigned_s = unit.number, zone_of(fleet, unit), fleet.now_s
    if np.isnan(job.first_assigned_s):
        job.first_assigned_s = fleet.now_s
    called_off_s = road.drawn.called_off_s[number]
    crew.longest_drive_s = called_off_s - chute_s
    if called_off_s <= chute_s:
        expect(road, unit, Event.ENDS_JOB, called_off_s)
    elif chute_s:
        expect(road, unit, Event.DEPARTS, chute_s)
    else:
        departs(road, unit)


@outlined
def departs(road: Road, unit: Unit) -> None:
    job, longest_s = road.fleet.jobs[unit.job], road.crews[unit.number].longest_drive_s
    job.departed_s = stage_ends(road, job, Stage.CHUTE)
    urgency = road.fleet.tables.urgencies[job.urgency]
    _set_out(road, unit, Stage.TO_SCENE, job.zone, urgency.siren)
    drive_s = time_drive(road, unit, unit.usual_s + urgency.start_s, TO_SCENE, unit.job)
    event = Event.ARRIVES if longest_s == np.inf else Event.ENDS_JOB
    expect(road, unit, event, min(drive_s, longest_s))


@inlined
def leaves_with_the_patient(road: Road, unit: Unit) -> None:
    """Or without, if no transport is needed."""
    tables, job = road.fleet.tables, road.fleet.jobs[unit.job]
    job.left_scene_s, goal = stage_ends(road, job, Stage.AT_SCENE), road.drawn.destination[unit.job]
    if np.isnan(road.drawn.transfer_s[unit.job]):
        expect(road, unit, Event.HANDS_OVER, 0.0)
        return
    if goal == NONE:
        job.hospital = choose_hospital(road, job) if road.hospitals.has_queues else job.hospital
        goal = tables.hospital_zones[job.hospital]
    _set_out(road, unit, Stage.TO_HOSPITAL, goal, tables.urgencies[job.urgency].siren_transport)
    drive_s = time_drive(road, unit, unit.usual_s, TO_HOSPITAL, unit.job)
    expect(road, unit, Event.REACHES_HOSPITAL, drive_s)


@inlined
def reaches_hospital(road: Road, unit: Unit) -> None:
    """Or the home to which a transfer is booked."""
    job, handover_s = road.fleet.jobs[unit.job], road.drawn.transfer_s[unit.job]
    job.at_hospital_s = stage_ends(road, job, Stage.TO_HOSPITAL)
    if job.hospital != NONE:
        handover_s *= road.hospitals.handover_factors[job.hospital]
        job.bay_wait_s = wait_for_bay(road, job.hospital, handover_s)
    enter(road, unit, Stage.AT_HOSPITAL, unit.job, NONE)
    expect(road, unit, Event.HANDS_OVER, handover_s + job.bay_wait_s)


@inlined
def hands_over(road: Road, unit: Unit) -> None:
    """A patient who stays at the scene is handed over there."""
    job = road.fleet.jobs[unit.job]
    job.handed_over_s = stage_ends(road, job, Stage.AT_HOSPITAL)
    if np.isnan(road.drawn.cleaning_s[unit.job]):
        expect(road, unit, Event.ENDS_JOB, 0.0)
        return
    _set_out(road, unit, Stage.TO_CLEANING, road.cleaning_zones[unit.spot], False)
    drive_s = time_drive(road, unit, unit.usual_s, ONWARD, unit.job)
    expect(road, unit, Event.REACHES_CLEANING, drive_s)


@inlined
def reaches_cleaning(road: Road, unit: Unit) -> None:
    enter(road, unit, Stage.CLEANING, unit.job, NONE)
    expect(road, unit, Event.ENDS_JOB, road.drawn.cleaning_s[unit.job])


@outlined
def _set_out(road: Road, unit: Unit, stage: Stage, zone: int, siren: bool) -> None:
    enter(road, unit, stage, unit.job, NONE)
    take_fastest_way(road, unit, zone, siren)


@inlined
def stage_ends(road: Road, job: Job, stage: Stage) -> float:
    """Tell a center that listens, and give the time."""
    if road.stage_ends:
        road.stage_ends(job.incident, stage)
    return road.fleet.now_s
