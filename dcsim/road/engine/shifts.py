"""When a crew can work: its shifts, its breaks and its sleep, and coming free between them."""

import numpy as np

from dcsim.fleet.state import Stage, Unit
from dcsim.policies.practice import Moment, at_bedtime
from dcsim.road.engine.control import decide
from dcsim.road.engine.state import TIMETABLE, Event, Road
from dcsim.road.engine.trips import make_moves, release
from dcsim.road.engine.units import end_spell, enter, expect
from dcsim.road.timetable import Change
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.event_calendar import schedule
from dcsim.runtime.structs import NONE


@inlined
def ends_job(road: Road, unit: Unit) -> None:
    road.fleet.jobs[unit.job].free_s = road.fleet.now_s
    road.open_jobs -= 1
    _come_free(road, unit)


@inlined
def ends_break(road: Road, unit: Unit) -> None:
    end_spell(road, unit)
    unit.on_duty = road.crews[unit.number].shifts > 0
    _come_free(road, unit)


@outlined
def _come_free(road: Road, unit: Unit) -> None:
    if unit.on_duty and road.crews[unit.number].break_s:
        _take_break(road, unit)
        return
    release(road, unit)
    if unit.on_duty:
        decide(road, unit.number, 0, False)


@inlined
def _take_break(road: Road, unit: Unit) -> None:
    """It is taken on the spot, and nothing interrupts it."""
    crew = road.crews[unit.number]
    enter(road, unit, Stage.BREAK, NONE, NONE)
    expect(road, unit, Event.ENDS_BREAK, crew.break_s)
    unit.on_duty, crew.break_s = False, 0.0


@outlined
def timetable_changes(road: Road) -> None:
    """All that it has for one instant, so that back-to-back shifts run on."""
    first, now_s, moments = road.changes_made, road.fleet.now_s, 0
    if now_s > road.quiet_from_s and not road.open_jobs and road.received == road.handed_over:
        schedule(road.calendar, TIMETABLE, np.inf)
        return
    while road.timetable[road.changes_made].at_s == now_s:
        _count(road, road.timetable[road.changes_made])
        road.changes_made += 1
    schedule(road.calendar, TIMETABLE, road.timetable[road.changes_made].at_s)
    for index in range(first, road.changes_made):
        change = road.timetable[index]
        if change.kind != Moment.PERIOD:
            _follow_hours(road, road.fleet.units[change.unit])
        if change.kind != Moment.SHIFT or not road.crews[change.unit].is_starting:
            moments |= change.kind
    at_bedtime(road.fleet)
    make_moves(road)
    for unit in road.fleet.units:
        if road.crews[unit.number].is_starting:
            road.crews[unit.number].is_starting = False
            decide(road, unit.number, 0, not road.practice.moments & Moment.SHIFT)
    decide(road, NONE, moments, False)


@inlined
def _count(road: Road, change: Change) -> None:
    crew = road.crews[change.unit]
    if change.kind == Moment.SHIFT:
        crew.shifts += change.step
    elif change.kind == Moment.SLEEP:
        crew.sleeps += change.step
    elif change.kind == Moment.BREAK:
        crew.break_s = change.length_s


@inlined
def _follow_hours(road: Road, unit: Unit) -> None:
    """A crew that is on a job finishes that first."""
    crew, was_on_duty = road.crews[unit.number], unit.on_duty
    end_spell(road, unit)
    unit.on_duty, unit.asleep = crew.shifts > 0 and unit.stage != Stage.BREAK, crew.sleeps > 0
    crew.break_s *= crew.shifts > 0
    if unit.job == NONE and unit.on_duty and crew.break_s:
        _take_break(road, unit)
    elif unit.job == NONE and unit.on_duty != was_on_duty:
        release(road, unit)
        crew.is_starting = unit.on_duty
