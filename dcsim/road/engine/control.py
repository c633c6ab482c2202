"""The control room: it takes in incidents, asks the policies, and carries out what they say."""

import numpy as np

from dcsim.fleet.plans import Purpose
from dcsim.fleet.queries import can_serve, insert_by_turn, is_idle
from dcsim.fleet.state import Fleet, Job, Unit
from dcsim.policies.forecast import time_to_scene_s
from dcsim.policies.orders import Reason, propose_home
from dcsim.policies.practice import Moment, on_free, on_moment
from dcsim.road.engine.jobs import send
from dcsim.road.engine.state import Road, incoming_slot, job_at, job_count, purpose_of
from dcsim.road.engine.trips import make_moves, release
from dcsim.runtime.compiled import compiled, inlined, outlined
from dcsim.runtime.event_calendar import schedule
from dcsim.runtime.structs import NONE


@compiled
def hand_over(road: Road, incident: int, now_s: float) -> None:
    """The center has finished with a call. Those of one instant are taken in their order."""
    road.ready_s[incident], place = now_s, road.handed_over
    while place > road.received and road.incoming[place - 1] > incident:
        road.incoming[place], place = road.incoming[place - 1], place - 1
    road.incoming[place] = incident
    road.handed_over += 1
    expect_incident(road)


@inlined
def expect_incident(road: Road) -> None:
    schedule(road.calendar, incoming_slot(road), min(_next_call_s(road), _next_booking_s(road)))


@inlined
def _next_call_s(road: Road) -> float:
    return (
        road.ready_s[road.incoming[road.received]] if road.received < road.handed_over else np.inf
    )


@inlined
def _next_booking_s(road: Road) -> float:
    return road.ready_s[road.bookings[road.booked]] if road.booked < len(road.bookings) else np.inf


@inlined
def incident_comes(road: Road) -> None:
    """The units of its plan are sent together. A backup waits until it is called for."""
    if _next_call_s(road) <= _next_booking_s(road):
        incident, road.received = road.incoming[road.received], road.received + 1
        if road.look_around and road.measured_from <= incident < road.measured_until:
            road.look_around(road.fleet)
    else:
        incident, road.booked = road.bookings[road.booked], road.booked + 1
    expect_incident(road)
    for place in range(job_count(road, incident)):
        number = job_at(road, incident, place)
        if purpose_of(road, number) == Purpose.SECOND:
            decide(road, NONE, 0, False)
        if purpose_of(road, number) != Purpose.BACKUP:
            open_job(road, number)
    decide(road, NONE, 0, False)
    road.is_swamped = road.fleet.waiting >= road.longest_queue


@inlined
def open_job(road: Road, number: int) -> None:
    road.fleet.jobs[number].dispatched_s = road.fleet.now_s
    road.latest_job, road.open_jobs = number, road.open_jobs + 1
    _enqueue(road.fleet, number)


@outlined
def decide(road: Road, freed: int, moments: int, starts_at_home: bool) -> None:
    """Serve the waiting jobs first, and then see to cover."""
    fleet, is_placed = road.fleet, False
    fleet.ordered = 0
    if fleet.waiting or (freed != NONE and road.dispatcher.reassigns):
        road.dispatcher.dispatch(fleet, freed)
        _carry_out_orders(road)
    if fleet.waiting and road.has_reserves:
        _call_in(road)
    if freed != NONE:
        is_placed = _place(road, fleet.units[freed], starts_at_home)
    for index in range(fleet.ordered):
        moments |= Moment.DISPATCH
        if fleet.orders[index].displaced != NONE:
            is_placed |= _place(road, fleet.units[fleet.orders[index].displaced], False)
    if moments & road.practice.moments and not is_placed:
        for tier in range(len(road.practice.tiers)):
            on_moment(road.practice, fleet, tier)
            make_moves(road)


@outlined
def _call_in(road: Road) -> None:
    """A job that no idle unit can serve gets the quickest of those on call."""
    fleet, place = road.fleet, 0
    while place < fleet.waiting:
        number = fleet.queue[place]
        chosen = _quickest_on_call(fleet, fleet.jobs[number])
        if chosen == NONE:
            place += 1
        else:
            dequeue(fleet, number)
            send(road, fleet.units[chosen], number)


@inlined
def _quickest_on_call(fleet: Fleet, job: Job) -> int:
    chosen, least_s, others = NONE, np.inf, 0
    for unit in fleet.units:
        if unit.job == NONE and unit.on_duty and can_serve(unit, job):
            others += not unit.on_call
            arrival_s = time_to_scene_s(fleet, unit, job)
            if arrival_s < least_s:
                chosen, least_s = unit.number, arrival_s
    return NONE if others else chosen


@inlined
def _carry_out_orders(road: Road) -> None:
    """A unit under way may get another job, and its own goes back into the queue."""
    fleet = road.fleet
    for index in range(fleet.ordered):
        given = fleet.orders[index]
        unit = fleet.units[given.unit]
        if given.displaced != NONE and fleet.units[given.displaced].is_ordered:
            given.displaced = NONE
        if unit.job != NONE and unit.job != given.job:
            fleet.jobs[unit.job].unit = NONE
            _enqueue(fleet, unit.job)
    for index in range(fleet.ordered):
        given = fleet.orders[index]
        unit = fleet.units[given.unit]
        unit.is_ordered = False
        if given.displaced != NONE:
            release(road, fleet.units[given.displaced])
        elif unit.job != given.job:
            dequeue(fleet, given.job)
        if unit.job != given.job:
            send(road, unit, given.job)


@outlined
def _place(road: Road, unit: Unit, starts_at_home: bool) -> bool:
    """Find it a post if it needs one, and say whether it did."""
    if not is_idle(unit) or unit.post != NONE:
        return False
    if starts_at_home:
        road.fleet.moved = 0
        propose_home(road.fleet, unit, Reason.RETURNS)
    else:
        on_free(road.practice, road.fleet, unit.number)
    make_moves(road)
    return True


@outlined
def _enqueue(fleet: Fleet, job: int) -> None:
    insert_by_turn(fleet, fleet.queue, fleet.waiting, job)
    fleet.waiting += 1


@inlined
def dequeue(fleet: Fleet, job: int) -> None:
    is_behind = False
    fleet.waiting -= 1
    for place in range(fleet.waiting):
        is_behind |= fleet.queue[place] == job
        fleet.queue[place] = fleet.queue[place + is_behind]
