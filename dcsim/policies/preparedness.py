"""How ready the idle units are, by measures that policies share."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.queries import covered_from, period_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.runtime.compiled import allocating, outlined, reducing, select, weighed
from dcsim.runtime.structs import NONE, Matrix, Struct, Structs

# The papers divide by a driving time, which is zero within a zone.
LEAST_MINUTES = 1.0
# What a zone is taken to wait when no unit at all is idle.
_UNSERVED_S = 3600.0


class Availability(Struct):
    parts: Matrix[float]
    """By the zone of a unit: its part in the preparedness of each zone with demand."""


class Preparedness(Struct):
    """As Andersson and Värbrand define it."""

    periods: Structs[Availability]


@lru_cache(maxsize=10)
def preparedness_of(setting: Setting) -> Preparedness:
    periods = []
    for coverage in setting.coverages:
        wanted = coverage.demand > 0
        minutes = np.maximum(coverage.driving_s[:, wanted] / 60, LEAST_MINUTES)
        periods.append(Availability(parts=1 / (minutes * coverage.demand[wanted])))
    return Preparedness(periods=Structs(periods))


@allocating
def weakest_without(preparedness: Preparedness, fleet: Fleet, zones: Ints) -> Floats:
    """For the unit in each of these zones: the lowest preparedness of any, were it to leave."""
    return _weakest(preparedness.periods[fleet.period].parts, zones, zones, -1.0)


@allocating
def weakest_with_one_more(preparedness: Preparedness, fleet: Fleet) -> Floats:
    """By base: the lowest preparedness of any zone, were one more unit there."""
    parts = preparedness.periods[fleet.period].parts
    return _weakest(parts, covered_from(fleet), fleet.tables.base_zones, 1.0)


@allocating
def _weakest(parts: Matrix[float], zones: Ints, changed: Ints, step: float) -> Floats:
    total, weakest = np.zeros(len(parts[0])), np.empty(len(changed))
    for origin in zones:
        part = parts[origin]
        for zone in range(len(total)):
            total[zone] += part[zone]
    for index in range(len(changed)):
        weakest[index] = _least_sum(total, parts[changed[index]], step)
    return weakest


@reducing
def _least_sum(total: Floats, part: Floats, step: float) -> float:
    least = np.inf
    for zone in range(len(total)):
        value = total[zone] + step * part[zone]
        least = value if value < least else least
    return least


class Ranking(NamedTuple):
    """By zone: the least of some rivals' values, whose that is, and the next."""

    best: Floats
    owner: Ints
    second: Floats


@allocating
def new_ranking(otherwise: Floats) -> Ranking:
    return Ranking(otherwise, np.full(len(otherwise), NONE), otherwise.copy())


@outlined
def rank(ranking: Ranking, rival: int, values: Floats) -> None:
    best, owner, second = ranking
    for zone in range(len(values)):
        owner[zone] = select(values[zone] < best[zone], rival, owner[zone])
        second[zone] = min(second[zone], max(best[zone], values[zone]))
        best[zone] = min(best[zone], values[zone])


@allocating
def nearest_drives(fleet: Fleet, zones: Ints) -> Ranking:
    """Of units in these zones. One whose zone is `NONE` does not count."""
    period = period_of(fleet)
    drives = new_ranking(np.full(len(period.demand), _UNSERVED_S))
    for index in range(len(zones)):
        if zones[index] != NONE:
            rank(drives, index, period.driving_s[zones[index]])
    return drives


@allocating
def drives_without_each(fleet: Fleet, zones: Ints) -> tuple[float, Floats]:
    """The mean drive of the nearest unit in minutes, and how much longer it is without each."""
    (best_s, owner, second_s), demand = nearest_drives(fleet, zones), period_of(fleet).demand
    longer = np.zeros(len(zones))
    for zone in range(len(demand)):
        if owner[zone] != NONE:
            longer[owner[zone]] += demand[zone] * (second_s[zone] - best_s[zone]) / 60
    return weighed(best_s, demand) / 60, longer


@reducing
def mean_of_lesser(values: Floats, others: Floats, demand: Floats) -> float:
    total = 0.0
    for zone in range(len(demand)):
        total += demand[zone] * (values[zone] if values[zone] < others[zone] else others[zone])
    return total


@allocating
def centrality(fleet: Fleet, jobs: Ints) -> Floats:
    """Lee's weighted degree, to the power of the chance that the patient stays at the scene."""
    centrality, driving_s = np.ones(len(jobs)), period_of(fleet).driving_s
    for index in range(len(jobs) if len(jobs) > 1 else 0):
        job, degree = fleet.jobs[jobs[index]], 0.0
        for other in jobs:
            if other != jobs[index]:
                degree += 1 / (1 + driving_s[job.zone, fleet.jobs[other].zone] / 60)
        centrality[index] = degree ** (1 - fleet.tables.urgencies[job.urgency].transported)
    return centrality
