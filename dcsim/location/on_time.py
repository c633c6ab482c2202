"""The placement with the highest expected on-time share."""

import time
from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.mexclp import capacities, solve_covering
from dcsim.fleet.on_time import OnTimeModel
from dcsim.fleet.setting import Setting
from dcsim.location.placement import Placement
from dcsim.region.places import Base
from dcsim.results.location import Facts
from dcsim.staffing.erlang import erlang_b

# With more distinct sets of bases than this, the integer program takes minutes.
_MOST_SETS = 1500
_RESTARTS = 40
# Placements this close in on-time share are a tie, which one busy fraction for all cannot break.
_TIE = 0.005
_MOST_TARGETS = 12


def place(setting: Setting, ambulances: int, coverage: Coverage, seconds: float) -> Placement:
    """Each step in a zone's chance is a zone of MEXCLP's, covered by the bases above that step."""
    bases, busy = setting.region.bases, setting.busy_fraction(ambulances)
    model = OnTimeModel(setting.service, coverage, coverage.base_zones)
    zones, ranks = np.nonzero(model.steps)
    is_exact = len(zones) * len(bases) <= 5_000_000
    if is_exact:
        sets = np.argsort(model.order, axis=1)[zones] <= ranks[:, None]
        is_exact = len(np.unique(np.packbits(sets, axis=1), axis=0)) <= max(
            _MOST_SETS, len(coverage.demand)
        )
    if is_exact:
        counts, is_exact = solve_covering(
            sets, model.steps[zones, ranks], coverage, bases, ambulances, busy, seconds
        )
    else:
        counts = search_locally(model, bases, ambulances, busy, seconds)
    if model.is_graded:
        settled = _settled(model, counts, setting, busy)
        counts, is_exact = settled, is_exact and bool((settled == counts).all())
    facts: Facts = {
        "busy_fraction": busy,
        "optimal": is_exact,
        "expected_on_time": model.share(np.power(busy, counts)),
    }
    return Placement(setting, counts, facts)


def quickly(setting: Setting, ambulances: int, model: OnTimeModel | None = None) -> Ints:
    """A good placement, for a search to go on from."""
    model = model or model_of(setting)
    return search_locally(
        model, setting.region.bases, ambulances, setting.busy_fraction(ambulances), restarts=2
    )


def model_of(setting: Setting) -> OnTimeModel:
    return OnTimeModel(setting.service, setting.coverage, setting.region.base_zones)


def _settled(model: OnTimeModel, counts: Ints, setting: Setting, busy: float) -> Ints:
    """Of the placements that tie with this one, the best with a busy fraction for each base."""
    least, one = model.share(np.power(busy, counts)) - _TIE, np.eye(len(counts), dtype=np.int64)
    while True:
        options = [counts]
        for fewer in counts - one[counts > setting.minimums]:
            missing = np.power(busy, fewer)
            shares = model.share(missing) + (1 - busy) * model.gains(missing)
            ties = np.flatnonzero((shares >= least) & (fewer < setting.capacities))
            options += list(fewer + one[ties[np.argsort(-shares[ties])[:_MOST_TARGETS]]])
        best = max(options, key=lambda own: round(model.share(_all_busy(model, own, busy)), 9))
        if best is counts:
            return counts
        counts = best


def _all_busy(model: OnTimeModel, counts: Ints, busy: float) -> Floats:
    """By base: Erlang B, on the load that is nearest to it or overflows from nearer bases."""
    staffed = np.flatnonzero(counts)
    order = model.order[counts[model.order] > 0].reshape(-1, len(staffed))
    load, blocked = model.demand[:, None] * busy * counts.sum(), np.power(busy, counts)
    for _ in range(12):
        passed = np.cumprod(np.column_stack([np.ones(len(order)), blocked[order[:, :-1]]]), axis=1)
        offered = np.bincount(order.ravel(), (load * passed).ravel(), len(counts))
        blocked[staffed] = [erlang_b(counts.item(base), offered.item(base)) for base in staffed]
    return np.asarray(blocked)


def search_locally(
    model: OnTimeModel,
    bases: Sequence[Base],
    ambulances: int,
    busy: float,
    seconds: float = np.inf,
    restarts: int = _RESTARTS,
) -> Ints:
    """Fill greedily and swap until no swap helps; then again, with a few taken out at random."""
    random, deadline = np.random.default_rng(0), time.monotonic() + seconds
    room, fewest = capacities(bases, ambulances), np.array([base.minimum for base in bases])
    best, free = (
        _improved(model, fewest.copy(), fewest, room, ambulances, busy),
        ambulances - fewest.sum(),
    )
    for _ in range(restarts * bool(free)):
        if time.monotonic() > deadline:
            break
        fewer = best - random.multivariate_hypergeometric(best - fewest, min(4, free))
        fewer[random.choice(np.flatnonzero(fewer < room))] += 1
        other = _improved(model, fewer, fewest, room, ambulances, busy)
        best = max(best, other, key=lambda counts: round(model.share(np.power(busy, counts)), 12))
    return best


def _improved(
    model: OnTimeModel, counts: Ints, fewest: Ints, room: Floats, ambulances: int, busy: float
) -> Ints:
    def gains() -> Floats:
        return np.where(counts < room, model.gains(np.power(busy, counts)), -np.inf)

    while counts.sum() < ambulances:
        counts[gains().argmax()] += 1
    is_better = True
    while is_better:
        is_better = False
        for base in np.flatnonzero(counts > fewest):
            counts[base] -= 1
            worth = gains()
            target = worth.argmax() if worth.max() > worth[base] + 1e-12 else base
            counts[target] += 1
            is_better |= bool(target != base)
    return counts
