"""The cheapest mix of types that meets the goals: grow a fleet until it does, then trade down."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.location.swaps import HEATS, QUICK, Mix, PlacementSearch
from dcsim.notes import note
from dcsim.search.strategies import descent, least_near

# A better placement seldom lowers the use of an allowance by more than this factor.
_WORTH_PLACING = 1.25
_MOST_PLACED = 3
_LEAST_PROGRESS = 0.003


def prices_of(service: Service) -> Floats:
    """By type, if types matter. Without any cost, all count alike."""
    costs = {name: service.yearly_cost(name) for name in service.types}
    if not service.is_tiered:
        return np.ones(1)
    if not any(costs.values()):
        note("The model has no costs of units, so the cheapest fleet is that with the fewest.")
        return np.ones(len(costs))
    if unpriced := [name for name, cost in costs.items() if not cost]:
        raise InputError(
            f"The mix is chosen by cost, and {listing(unpriced)} has none. Give it a `cost` in "
            "road.units, or give road.ambulance_cost."
        )
    return np.array(list(costs.values()), float)


def most_units(setting: Setting) -> int:
    """No search tries a larger fleet."""
    plenty = 4 * setting.fleet_for_load() + 2 * len(setting.region.bases)
    return int(min(setting.capacities.sum(), limits.AMBULANCES, plenty))


def cheaper_mixes(mix: Mix, prices: Floats) -> list[Mix]:
    """With one or two units fewer, and up to two others in their place. The cheapest is first."""
    one = np.eye(len(mix), dtype=np.int64)
    pairs = [first + second for first, second in itertools.combinations_with_replacement(one, 2)]
    steps = [*-one, *(more - fewer for fewer in one for more in [*one, *pairs])]
    steps += [more - fewer for fewer in pairs for more in one]
    others = {tuple((mix + step).tolist()) for step in steps if step @ prices < 0}
    possible = (other for other in others if min(other) >= 0 and any(other))
    return sorted(possible, key=lambda other: (other @ prices, other))


class MixSearch:
    def __init__(self, swaps: PlacementSearch, holds: Callable[[Ints], bool] | None = None) -> None:
        """`holds` has the last word on a fleet, in place of the placements' own judge."""
        self.swaps, self.prices = swaps, prices_of(swaps.setting.service)
        self.holds = holds or (lambda counts: swaps.judge.meets(tuple(counts.tolist())))

    def _shortfall(self, counts: Ints, batches: int = HEATS[2][0]) -> float:
        judge = self.swaps.judge
        return judge.shortfall(judge.evidence([tuple(counts.tolist())], batches)[0])

    def cheapest(self) -> Ints:
        """If nothing meets the goals, the fleet that came nearest."""
        swaps, setting = self.swaps, self.swaps.setting
        counts = swaps.kept
        if not counts.any():
            fewest, guess = max(int(setting.minimums.sum()), 1), setting.fleet_for_load()
            size = least_near(
                lambda size: self.holds(swaps.by_formula(size)), guess, fewest, most_units(setting)
            )
            counts = swaps.by_formula(size or min(max(guess, fewest), most_units(setting)))
        if not self.holds(counts := self.grown(counts)):
            return counts
        *_, counts = descent(counts, self._cheaper, self.holds)
        placed = swaps.descend(counts)
        if not self.holds(placed):
            return counts
        *_, counts = descent(placed, self._cheaper, self.holds)
        return counts

    def grown(self, counts: Ints) -> Ints:
        """Until it holds, or no further unit helps."""
        while not self.holds(counts) and (larger := self.best_buy(counts)) is not None:
            if self._shortfall(larger) > self._shortfall(counts) * (1 - _LEAST_PROGRESS):
                break
            counts = larger
        return counts

    def best_buy(self, counts: Ints) -> Ints | None:
        """With the one unit more that helps most for its cost."""
        if counts.sum() >= most_units(self.swaps.setting):
            return None
        options = [self.swaps.one_more(counts, QUICK, kind) for kind in range(len(self.prices))]
        gains = [self._shortfall(counts) - self._shortfall(option) for option in options]
        return options[int(np.argmax(gains / self.prices))]

    def _cheaper(self, counts: Ints) -> Iterator[Ints]:
        """Each as it first comes out. Then the few that came near, placed anew."""
        swaps, near = self.swaps, []
        for mix in cheaper_mixes(swaps.mix(counts), self.prices):
            if (other := swaps.changed(counts, mix, QUICK)) is not None:
                yield other
                near.append((swaps.judge.use(tuple(other.tolist()), QUICK[-1][0]), mix, other))
        for use, _, other in sorted(near, key=lambda own: own[:2])[:_MOST_PLACED]:
            if use < _WORTH_PLACING:
                yield swaps.descend(other)
