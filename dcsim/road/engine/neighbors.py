"""Mutual aid: a neighbor takes an incident that has waited too long for one of our own units."""

import numpy as np

from dcsim.fleet.plans import Purpose
from dcsim.road.engine.control import dequeue
from dcsim.road.engine.scene import close, note_arrival
from dcsim.road.engine.state import Road, aid_slot, job_at, job_count, purpose_of
from dcsim.runtime.compiled import inlined, outlined
from dcsim.runtime.event_calendar import schedule
from dcsim.runtime.structs import NONE


@outlined
def expect_aid(road: Road) -> None:
    """Schedule the next moment at which a neighbor is asked, or arrives."""
    next_s = np.inf
    for number in road.fleet.queue[: road.fleet.waiting]:
        next_s = min(next_s, _asked_s(road, number))
    for number in road.with_neighbors[: road.neighbors_under_way]:
        next_s = min(next_s, _arrival_s(road, number))
    schedule(road.calendar, aid_slot(road), max(next_s, road.fleet.now_s))


@outlined
def aid_is_due(road: Road) -> None:
    for place in range(road.neighbors_under_way):
        number = road.with_neighbors[place]
        if _arrival_s(road, number) <= road.fleet.now_s:
            road.neighbors_under_way -= 1
            road.with_neighbors[place] = road.with_neighbors[road.neighbors_under_way]
            _neighbor_arrives(road, number)
            return
    for number in road.fleet.queue[: road.fleet.waiting]:
        if _asked_s(road, number) <= road.fleet.now_s:
            _ask_the_neighbor(road, number)
            return


@inlined
def _asked_s(road: Road, number: int) -> float:
    """A neighbor sends the one ambulance that the patient needs, and no further units."""
    job, purpose = road.fleet.jobs[number], purpose_of(road, number)
    is_needed = purpose == Purpose.LEADING or purpose == Purpose.BACKUP
    if is_needed and not _has_an_ambulance(road, job.incident):
        return job.dispatched_s + road.aid_after_s[job.urgency]
    return np.inf


@inlined
def _has_an_ambulance(road: Road, incident: int) -> bool:
    """Whether a unit that can take the patient is there, or on its way."""
    count = int(road.scenes[incident].in_charge != NONE)
    for place in range(job_count(road, incident)):
        number = job_at(road, incident, place)
        job = road.fleet.jobs[number]
        if job.unit != NONE and purpose_of(road, number) != Purpose.SECOND:
            count += road.types[road.fleet.units[job.unit].type].transports and np.isnan(job.free_s)
    return count > 0


@inlined
def _arrival_s(road: Road, number: int) -> float:
    after_s: float = min(road.drawn.aid_s[number], road.drawn.called_off_s[number])
    return road.fleet.jobs[number].assigned_s + after_s


@inlined
def _ask_the_neighbor(road: Road, number: int) -> None:
    job = road.fleet.jobs[number]
    dequeue(road.fleet, number)
    job.assigned_s = job.departed_s = job.free_s = road.fleet.now_s
    if np.isnan(job.first_assigned_s):
        job.first_assigned_s = road.fleet.now_s
    road.scenes[job.incident].is_aided, road.open_jobs = True, road.open_jobs - 1
    road.with_neighbors[road.neighbors_under_way] = number
    road.neighbors_under_way += 1


@inlined
def _neighbor_arrives(road: Road, number: int) -> None:
    """It takes the patient over, and the rest of its job is no concern of this service."""
    job = road.fleet.jobs[number]
    scene = road.scenes[job.incident]
    if scene.is_closed or scene.in_charge != NONE:
        return
    if road.drawn.called_off_s[number] == np.inf:
        job.arrived_s, scene.in_charge = max(road.fleet.now_s, job.received_s), number
        note_arrival(road, number, True)
    close(road, job.incident)
