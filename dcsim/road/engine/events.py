"""The event loop, which gives each type of event to its handler."""

import numpy as np

from dcsim.fleet.state import Unit
from dcsim.road.engine.control import expect_incident, incident_comes
from dcsim.road.engine.jobs import departs, hands_over, reaches_cleaning, reaches_hospital
from dcsim.road.engine.neighbors import aid_is_due, expect_aid
from dcsim.road.engine.scene import arrives, leaves_scene
from dcsim.road.engine.shifts import crew_has_changed, ends_break, ends_job, timetable_changes
from dcsim.road.engine.state import TIMETABLE, Event, Road, aid_slot, incoming_slot
from dcsim.road.engine.trips import reaches_post
from dcsim.road.engine.units import end_spell
from dcsim.runtime.compiled import compiled, inlined
from dcsim.runtime.event_calendar import first_due_s, first_of_those_due, schedule


@compiled
def play(road: Road, most: int) -> float:
    """Handle at most so many events, and say when the next one is due."""
    for _ in range(most):
        if next_due_s(road) == np.inf:
            break
        road.fleet.now_s = first_due_s(road.calendar)
        _handle(road, first_of_those_due(road.calendar))
        if road.has_aid:
            expect_aid(road)
    return next_due_s(road)


@inlined
def next_due_s(road: Road) -> float:
    return np.inf if road.is_swamped else first_due_s(road.calendar)


@inlined
def _handle(road: Road, slot: int) -> None:
    event = road.events[slot]
    if event == Event.TIMETABLE_CHANGES:
        timetable_changes(road)
    elif event == Event.INCIDENT_COMES:
        incident_comes(road)
    elif event == Event.AID_IS_DUE:
        aid_is_due(road)
    else:
        _handle_for(road, road.fleet.units[slot - TIMETABLE - 1], event)


@inlined
def _handle_for(road: Road, unit: Unit, event: int) -> None:
    if event == Event.DEPARTS:
        departs(road, unit)
    elif event == Event.ARRIVES:
        arrives(road, unit)
    elif event == Event.LEAVES_SCENE:
        leaves_scene(road, unit)
    elif event == Event.REACHES_HOSPITAL:
        reaches_hospital(road, unit)
    elif event == Event.HANDS_OVER:
        hands_over(road, unit)
    elif event == Event.REACHES_CLEANING:
        reaches_cleaning(road, unit)
    elif event == Event.ENDS_JOB:
        ends_job(road, unit)
    elif event == Event.REACHES_POST:
        reaches_post(road, unit)
    elif event == Event.ENDS_BREAK:
        ends_break(road, unit)
    elif event == Event.CREW_HAS_CHANGED:
        crew_has_changed(road, unit)


@compiled
def open_calendar(road: Road) -> None:
    road.events[TIMETABLE] = Event.TIMETABLE_CHANGES
    road.events[aid_slot(road)] = Event.AID_IS_DUE
    road.events[incoming_slot(road)] = Event.INCIDENT_COMES
    schedule(road.calendar, TIMETABLE, road.timetable[0].at_s)
    expect_incident(road)


@compiled
def close_accounts(road: Road) -> None:
    road.fleet.now_s = np.inf
    for unit in road.fleet.units:
        end_spell(road, unit)
