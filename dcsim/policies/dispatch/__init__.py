"""Dispatch policies, one a file, and the ways of going through the queue that they share."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.queries import can_serve, is_idle, spot_of, to_scene_s, turnout_s
from dcsim.fleet.state import Fleet, Job
from dcsim.policies.orders import Dispatcher, order
from dcsim.runtime.compiled import allocating, inlined
from dcsim.runtime.structs import NONE, Struct

# Policies that weigh the whole queue look at no more of it than this.
MOST_WEIGHED = 50


class Choice(NamedTuple):
    """A job, and the idle units that can serve it."""

    job: Job
    idle: Ints
    zones: Ints
    drive_s: Floats
    """Both of each such unit. A turnout that is longer than usual counts as driving."""


class InTurn(Struct):
    """Takes the waiting jobs one by one, and gives each the best unit that is left."""

    merit: Callable[[Fleet, Choice], Floats]
    """Of each idle unit. The highest goes, and of equals the closest."""
    worth: Callable[[Fleet, int, Ints], Floats] | None
    """Of the jobs of one urgency, to the unit that has come free. Without it, the oldest is first.
    """


def in_turn(
    merit: Callable[[Fleet, Choice], Floats],
    worth: Callable[[Fleet, int, Ints], Floats] | None = None,
) -> Dispatcher:
    return Dispatcher(dispatch=partial(_dispatch, InTurn(merit=merit, worth=worth)))


@allocating
def _dispatch(rule: InTurn, fleet: Fleet, freed: int) -> None:
    queue, types = fleet.queue[: fleet.waiting], idle_types(fleet)
    if freed != NONE and rule.worth:
        for urgency in range(len(fleet.tables.urgencies)):
            jobs = weighed_jobs(fleet, queue, urgency, types)
            worth = rule.worth(fleet, freed, jobs)
            for _ in jobs:
                best = int(worth.argmax())
                _serve(rule, fleet, jobs[best])
                worth[best] = -np.inf
        return
    for job in queue:
        if fleet.jobs[job].types & types:
            _serve(rule, fleet, job)
            types = idle_types(fleet)


@allocating
def _serve(rule: InTurn, fleet: Fleet, number: int) -> None:
    job, idle, count = fleet.jobs[number], np.empty(len(fleet.units), np.int64), 0
    for unit in fleet.units:
        idle[count], count = unit.number, count + (is_idle(unit) & can_serve(unit, job))
    if not count:
        return
    zones, drive_s, best = np.empty(count, np.int64), np.empty(count), 0
    usual_s = fleet.tables.urgencies[job.urgency].chute_s
    for index in range(count):
        unit = fleet.units[idle[index]]
        spot = spot_of(fleet, unit)
        zones[index] = fleet.ways.zone_of[spot]
        drive_s[index] = to_scene_s(fleet, unit, spot, job) + (
            turnout_s(fleet, unit, job) - usual_s
        )
    merit = rule.merit(fleet, Choice(job, idle[:count], zones, drive_s))
    for index in range(count):
        if (merit[index], -drive_s[index]) > (merit[best], -drive_s[best]):
            best = index
    order(fleet, idle[best], number)


@inlined
def idle_types(fleet: Fleet) -> int:
    """As bits."""
    types = 0
    for unit in fleet.units:
        types |= is_idle(unit) << unit.type
    return types


@allocating
def weighed_jobs(fleet: Fleet, queue: Ints, urgency: int, types: int) -> Ints:
    """The first that some of these types can serve: of one urgency, or with `NONE` of all."""
    jobs, count = np.empty(MOST_WEIGHED, np.int64), 0
    for number in queue:
        job = fleet.jobs[number]
        if count < MOST_WEIGHED and job.types & types and urgency in (NONE, job.urgency):
            jobs[count], count = number, count + 1
    return jobs[:count]


@allocating
def minutes_to(fleet: Fleet, unit: int, jobs: Ints) -> Floats:
    own = fleet.units[unit]
    spot, minutes = spot_of(fleet, own), np.empty(len(jobs))
    for index in range(len(jobs)):
        minutes[index] = to_scene_s(fleet, own, spot, fleet.jobs[jobs[index]]) / 60
    return minutes


@inlined
def time_left_s(fleet: Fleet, job: Job) -> float:
    """The longest drive that still arrives in time."""
    urgency = fleet.tables.urgencies[job.urgency]
    return urgency.target_s - (fleet.now_s - job.received_s + urgency.chute_s) + ROUNDING_S
