"""When a crew can work: its shifts, its breaks and its sleep, and coming free between them."""

import numpy as np

from dcsim.fleet.plans import Purpose
from dcsim.fleet.queries import can_serve
from dcsim.fleet.state import Stage, Unit
from dcsim.policies.practice import Moment, at_bedtime
from dcsim.road.engine.control import decide
from dcsim.road.engine.scene import close
from dcsim.road.engine.state import TIMETABLE, Event, Road, purpose_of
from dcsim.road.engine.trips import make_moves, release
from dcsim.road.engine.units import end_spell, enter, expect
from dcsim.road.timetable import Change
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.event_calendar import schedule
from dcsim.runtime.structs import NONE


@inlined
def ends_job(road: Road, unit: Unit) -> None:
    """If the leading unit's job is canceled, so is the whole incident."""
    number, job = unit.job, road.fleet.jobs[unit.job]
    job.free_s = road.fleet.now_s
    road.open_jobs -= 1
    is_canceled = road.has_plans and road.drawn.called_off_s[number] < np.inf
    if is_canceled and purpose_of(road, number) == Purpose.LEADING:
        close(road, job.incident)
    _come_free(road, unit, False)


@inlined
def ends_break(road: Road, unit: Unit) -> None:
    enter(road, unit, Stage.WAITING, NONE, NONE)
    _set_availability(road, unit)
    _come_free(road, unit, False)


@inlined
def crew_has_changed(road: Road, unit: Unit) -> None:
    road.crews[unit.number].must_return = False
    end_spell(road, unit)
    _set_availability(road, unit)
    _come_free(road, unit, not road.practice.moments & Moment.SHIFT)


@outlined
def _come_free(road: Road, unit: Unit, starts_at_home: bool) -> None:
    crew = road.crews[unit.number]
    if not (unit.on_duty and crew.break_s) or (crew.meal_windows and _is_wanted(road, unit)):
        release(road, unit)
        if unit.on_duty:
            decide(road, NONE if unit.on_call else unit.number, 0, starts_at_home)
        if unit.job != NONE or not (unit.on_duty and crew.break_s):
            return
    _take_break(road, unit)
    if unit.on_duty and road.fleet.waiting:
        decide(road, NONE, 0, False)


@inlined
def _is_wanted(road: Road, unit: Unit) -> bool:
    jobs = 0
    for number in road.fleet.queue[: road.fleet.waiting]:
        jobs += can_serve(unit, road.fleet.jobs[number])
    return jobs > 0


@outlined
def _take_break(road: Road, unit: Unit) -> None:
    """It is taken on the spot."""
    crew = road.crews[unit.number]
    enter(road, unit, Stage.BREAK, NONE, NONE)
    expect(road, unit, Event.ENDS_BREAK, crew.break_s)
    crew.break_s = 0.0
    _set_availability(road, unit)


@outlined
def _set_availability(road: Road, unit: Unit) -> None:
    """Whether it can be sent at all, and to which urgencies not."""
    crew, terms = road.crews[unit.number], road.terms
    unit.on_duty = crew.shifts > 0 and not crew.must_return
    unit.refuses = crew.refuses = terms.refused_winding_down if crew.winding_down else 0
    if unit.stage == Stage.BREAK:
        may_interrupt = terms.interrupts_meals and (crew.meal_windows > 0 or not terms.has_windows)
        unit.on_duty = unit.on_duty and may_interrupt
        unit.refuses |= terms.refused_at_meals if may_interrupt else 0


@outlined
def timetable_changes(road: Road) -> None:
    """All that it has for one instant, so that back-to-back shifts can run on."""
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
            _follow_hours(road, road.fleet.units[change.subject])
        if change.kind != Moment.SHIFT or not road.crews[change.subject].is_starting:
            moments |= change.kind
    at_bedtime(road.fleet)
    make_moves(road)
    for unit in road.fleet.units:
        if road.crews[unit.number].is_starting:
            road.crews[unit.number].is_starting = False
            freed = NONE if unit.on_call else unit.number
            decide(road, freed, 0, not road.practice.moments & Moment.SHIFT)
    decide(road, NONE, moments, False)


@inlined
def _count(road: Road, change: Change) -> None:
    if change.kind == Moment.PERIOD:
        road.fleet.period = change.subject
        return
    crew = road.crews[change.subject]
    if change.kind == Moment.SHIFT:
        crew.shifts += change.step
        if change.step < 0 and road.terms.change_s >= 0:
            crew.must_return, crew.break_s = True, 0.0
    elif change.kind == Moment.SLEEP:
        crew.sleeps += change.step
    elif change.kind == Moment.BREAK:
        crew.break_s = change.length_s
    elif change.kind == Moment.MEAL_WINDOW:
        crew.meal_windows += change.step
    elif change.kind == Moment.WIND_DOWN:
        crew.winding_down += change.step


@inlined
def _follow_hours(road: Road, unit: Unit) -> None:
    """A crew that is on a job or a break finishes that first."""
    crew, was_on_duty = road.crews[unit.number], unit.on_duty
    end_spell(road, unit)
    _set_availability(road, unit)
    unit.asleep = crew.sleeps > 0
    crew.break_s *= crew.shifts > 0
    if unit.job == NONE and unit.on_duty and crew.break_s:
        _take_break(road, unit)
    elif unit.job == NONE and unit.stage != Stage.BREAK and unit.on_duty != was_on_duty:
        release(road, unit)
        crew.is_starting = unit.on_duty
