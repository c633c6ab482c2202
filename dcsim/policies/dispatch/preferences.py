"""`closest` among several types: the preferred one within some extra time, and diversions."""

import numpy as np

from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.queries import can_serve, is_idle, is_under_way
from dcsim.fleet.service import Service
from dcsim.fleet.state import EVERY_TYPE, Fleet, Job
from dcsim.model.fields import for_group
from dcsim.model.tiers import Dispatching
from dcsim.policies.forecast import time_to_scene_s
from dcsim.policies.orders import order
from dcsim.runtime.compiled import compiled, inlined, outlined
from dcsim.runtime.structs import NONE, Matrix, Struct, Vector


class Rules(Struct):
    ranks: Matrix[int]
    """By slot and type. The preferred type has 0."""
    prefer_within_s: Vector[float]
    divert_saving_s: Vector[float]
    """Both by urgency. The second is infinite for one that diverts no unit."""


def rules_of(service: Service) -> Rules:
    stated, urgencies = service.road.dispatch or Dispatching(), service.urgencies
    ranks = [
        [slot.types.index(name) if name in slot.types else 0 for name in service.types]
        if service.kinds[slot.kind].is_ranked
        else [0] * len(service.types)
        for slot in service.slots
    ]
    return Rules(
        ranks=np.array(ranks),
        prefer_within_s=np.array([for_group(stated.prefer_within, u, 0.0) for u in urgencies]),
        divert_saving_s=np.array([for_group(stated.divert_saving, u, np.inf) for u in urgencies]),
    )


@compiled
def dispatch_by_rules(rules: Rules, fleet: Fleet, freed: int) -> None:
    urgency, perhaps_free = NONE, EVERY_TYPE
    for number in fleet.queue[: fleet.waiting]:
        job = fleet.jobs[number]
        if job.urgency != urgency:
            urgency, perhaps_free = job.urgency, EVERY_TYPE
        if job.types & perhaps_free:
            unit, arrival_s = _preferred(rules, fleet, job)
            if rules.divert_saving_s[urgency] < np.inf:
                unit = _diverted(fleet, job, arrival_s - rules.divert_saving_s[urgency], unit)
            if unit == NONE:
                perhaps_free &= ~job.types
            else:
                order(fleet, unit, number)
    for index in range(fleet.ordered):
        left = fleet.units[fleet.orders[index].unit].job
        stand_in = NONE if left == NONE else _preferred(rules, fleet, fleet.jobs[left])[0]
        if stand_in != NONE:
            order(fleet, stand_in, left)


@outlined
def _preferred(rules: Rules, fleet: Fleet, job: Job) -> tuple[int, float]:
    """Of the idle units that are nearly as quick as any, the quickest of the best type."""
    soonest_s = np.inf
    for unit in fleet.units:
        is_able = is_idle(unit) and can_serve(unit, job)
        fleet.arrival_s[unit.number] = time_to_scene_s(fleet, unit, job) if is_able else np.inf
        soonest_s = min(soonest_s, fleet.arrival_s[unit.number])
    chosen, least = NONE, (fleet.tables.types, np.inf)
    latest_s = soonest_s + rules.prefer_within_s[job.urgency] + ROUNDING_S
    for unit in fleet.units:
        option = rules.ranks[job.slot, unit.type], fleet.arrival_s[unit.number]
        if option[1] < latest_s and option < least:
            chosen, least = unit.number, option
    return chosen, least[1]


@inlined
def _diverted(fleet: Fleet, job: Job, to_beat_s: float, otherwise: int) -> int:
    chosen = otherwise
    for unit in fleet.units:
        is_able = is_under_way(unit) and not unit.is_ordered and can_serve(unit, job)
        if is_able and fleet.jobs[unit.job].urgency > job.urgency:
            arrival_s = time_to_scene_s(fleet, unit, job)
            if arrival_s < to_beat_s or (arrival_s == to_beat_s and chosen == otherwise):
                chosen, to_beat_s = unit.number, arrival_s
    return chosen
