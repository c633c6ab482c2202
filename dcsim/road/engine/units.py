"""What every handler does to a unit: change its stage, set its next event, and keep its account."""

import numpy as np

from dcsim.fleet.queries import period_of, spot_of
from dcsim.fleet.state import Stage, Unit
from dcsim.region.ways import set_out
from dcsim.road.engine.state import Event, Road, slot_of
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.event_calendar import schedule
from dcsim.runtime.structs import NONE


@outlined
def expect(road: Road, unit: Unit, event: Event, after_s: float) -> None:
    """A unit has one event at a time, so this cancels any other."""
    road.events[slot_of(unit)] = event
    schedule(road.calendar, slot_of(unit), road.fleet.now_s + after_s)


@inlined
def cancel(road: Road, unit: Unit) -> None:
    expect(road, unit, Event.ENDS_JOB, np.inf)


@outlined
def end_spell(road: Road, unit: Unit) -> None:
    """Account for the time since the unit last changed. This comes before any change to it."""
    now_s, duty, is_on_job = road.fleet.now_s, road.duty[unit.number], unit.job != NONE
    inside_s = max(min(now_s, road.end_s) - max(unit.changed_s, road.start_s), 0.0)
    is_working = unit.on_duty & (unit.stage != Stage.BREAK)
    duty.on_duty_s += inside_s * is_working
    duty.on_job_s += inside_s * is_on_job
    duty.either_s += inside_s * (is_working | is_on_job)
    if not unit.on_duty and unit.stage != Stage.OFF_DUTY and unit.stage != Stage.BREAK:
        duty.overtime_s += inside_s
    if unit.goal != NONE and inside_s > 0:
        duty.km += unit.km * inside_s / (unit.until_s - unit.since_s)
    if road.keep_spells and now_s > unit.changed_s:
        road.spells[road.spelled] = unit
        road.spelled = (road.spelled + 1) % len(road.spells)
        if not road.spelled:
            road.keep_spells(len(road.spells))
    unit.changed_s, unit.version = now_s, unit.version + 1


@outlined
def enter(road: Road, unit: Unit, stage: Stage, job: int, post: int) -> None:
    """Begin a stage where it is now. A policy sees no end to it, unless it becomes a drive."""
    end_spell(road, unit)
    unit.spot = spot_of(road.fleet, unit)
    unit.stage, unit.job, unit.post = stage, job, post
    unit.since_s = unit.until_s = road.fleet.now_s
    unit.goal = unit.route = NONE


@inlined
def take_fastest_way(road: Road, unit: Unit, zone: int, siren: bool) -> None:
    unit.goal, unit.siren = zone, siren
    unit.usual_s, unit.km = set_out(road.fleet.ways, unit.number, unit.spot, zone, siren)


@inlined
def time_drive(road: Road, unit: Unit, usual_s: float, leg: int, job: int) -> float:
    """How long it takes, in the traffic that was drawn for this leg of a job."""
    drawn = 1.0 if job == NONE else road.drawn.traffic[leg, job]
    length_s = usual_s * (period_of(road.fleet).traffic * drawn) * unit.pace
    unit.until_s = road.fleet.now_s + length_s
    return length_s
