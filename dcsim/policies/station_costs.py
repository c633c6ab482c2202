"""What each station's supply is worth to Markov preparedness, and what a dispatch costs."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.queries import is_base, is_covering
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Unit
from dcsim.policies.forecast import response_s
from dcsim.policies.station_chain import Station, Supply
from dcsim.runtime.compiled import allocating, inlined, outlined
from dcsim.runtime.structs import NONE, Matrix, Struct, Vector
from dcsim.units import DAY_S

# As in the paper, more ambulances of one type than this at a station count as this many.
MOST_SUPPLY = 8
NEVER = 1e7
_REMEMBERED = 8191


class Preparedness:
    """The cost of each station's unserved emergencies over one mean job, for any supply."""

    def __init__(self, setting: Setting, lump: bool = True) -> None:
        service, coverage = setting.service, setting.coverage
        self.types = list(service.types)
        urgencies = [kind.urgency for kind in service.kinds]
        shares = service.mix[urgencies] * [kind.share for kind in service.kinds]
        preferences = [list(map(self.types.index, kind.served_by)) for kind in service.kinds]
        from_bases_s = coverage.driving_s[coverage.base_zones]
        from_places_s = coverage.driving_s[np.unique(coverage.base_zones)]
        nearest_s, second_s = np.sort(
            np.vstack([from_places_s, from_places_s.min(axis=0) + 3600]), axis=0
        )[:2]
        self._stations, self._stakes = [], []
        for base in setting.region.bases:
            demand = coverage.demand * (from_bases_s.argmin(axis=0) == base.number)
            weights = demand / demand.sum() if demand.any() else coverage.demand
            job_s = (
                service.mean_s["chute"]
                + (from_bases_s[base.number] + setting.after_arrival_s) @ weights
            )
            rates = setting.rate / DAY_S * demand.sum() * shares
            service_rates = np.tile(1 / np.maximum(job_s[urgencies], 1), (len(self.types), 1))
            self._stations.append(Station(rates, service_rates, preferences, lump))
            # An emergency that its station cannot serve waits for the next nearest one.
            penalty = np.array([kind.weight for kind in service.kinds]) * (
                (second_s - nearest_s) @ weights
            )
            self._stakes.append(rates * penalty * (service.mix @ job_s))
        self._known: dict[tuple[int, Supply], float] = {}

    def cost(self, base: int, supply: Sequence[int]) -> float:
        key = base, tuple(min(count, MOST_SUPPLY) for count in supply)
        if key not in self._known:
            self._known[key] = float(self._stakes[base] @ self._stations[base].blocking(key[1]))
        return self._known[key]


_PREPARED: WeakKeyDictionary[Setting, Preparedness] = WeakKeyDictionary()


def preparedness_of(setting: Setting) -> Preparedness:
    if setting not in _PREPARED:
        _PREPARED[setting] = Preparedness(setting)
    return _PREPARED[setting]


class Costs(Struct):
    """For compiled code, in one run. It asks Python for a chain when it first needs that."""

    solve: Callable[[int], float]
    """It takes a base and its supply, as the digits of one number."""
    keys: Ints
    values: Vector[float]
    """Those that it remembers."""
    weights: Vector[float]
    mismatch: Matrix[float]
    worst_mismatch: Vector[float]
    """These three are by kind of emergency, and the second also by type of unit."""
    queueing_s: float
    weight: float


def costs_of(setting: Setting, queueing_s: float, weight: float) -> Costs:
    prepared, kinds = preparedness_of(setting), setting.service.kinds
    digits = len(setting.region.bases), *[MOST_SUPPLY + 1] * len(prepared.types)

    def solve(key: int) -> float:
        base, *supply = map(int, np.unravel_index(key, digits))
        return prepared.cost(base, supply)

    return Costs(
        solve=solve,
        keys=np.full(_REMEMBERED, NONE),
        values=np.empty(_REMEMBERED),
        weights=np.array([max(kind.weight, 1e-3) for kind in kinds]),
        mismatch=np.array(
            [[kind.mismatch.get(own, 0) for own in prepared.types] for kind in kinds]
        ),
        worst_mismatch=np.array([max(kind.mismatch.values(), default=0) for kind in kinds]),
        queueing_s=queueing_s,
        weight=weight,
    )


@outlined
def change(costs: Costs, supplies: Ints, base: int, kind: int, step: int) -> float:
    """Of a station's cost, with so many more units of one type."""
    before = _cost(costs, supplies, base, kind, 0)
    return _cost(costs, supplies, base, kind, step) - before


@inlined
def _cost(costs: Costs, supplies: Ints, base: int, kind: int, step: int) -> float:
    key = base
    for own in range(supplies.shape[1]):
        key = key * (MOST_SUPPLY + 1) + min(supplies[base, own] + step * (own == kind), MOST_SUPPLY)
    place = key % _REMEMBERED
    if costs.keys[place] != key:
        costs.keys[place], costs.values[place] = key, costs.solve(key)
    return costs.values[place]


@inlined
def station_of(fleet: Fleet, unit: Unit) -> int:
    return unit.post if is_covering(fleet, unit) and is_base(fleet, unit.post) else NONE


@allocating
def supplies_of(fleet: Fleet) -> Ints:
    """By base and type."""
    counts = np.zeros((len(fleet.room), fleet.tables.types), np.int64)
    for unit in fleet.units:
        if station_of(fleet, unit) != NONE:
            counts[unit.post, unit.type] += 1
    return counts


@allocating
def net_costs(costs: Costs, fleet: Fleet, units: Ints, jobs: Ints) -> Floats:
    """By unit and job: the allocation cost, less that of leaving the job in the queue."""
    # With nobody busy, no later decision is sure to come, so nobody is left waiting.
    patience_s, net = NEVER, response_s(fleet, units, jobs)
    for number in units:
        patience_s = patience_s if fleet.units[number].job == NONE else costs.queueing_s
    for column in range(len(jobs)):
        job = fleet.jobs[jobs[column]]
        # Without weights that say so, it is still worse to keep a higher urgency waiting.
        above, weight = len(fleet.tables.urgencies) - job.urgency, costs.weights[job.kind]
        queueing = weight * (patience_s * above + (fleet.now_s - job.received_s))
        queueing += costs.worst_mismatch[job.kind]
        for row in range(len(units)):
            mismatch = costs.mismatch[job.kind, fleet.units[units[row]].type]
            net[row, column] = weight * net[row, column] + mismatch - queueing
    return net
