"""The cheapest mix of types that meets the goals: grow a fleet until it does, then trade down."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.fleet.plans import Purpose, Slot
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


def _gaps(service: Service, mix: Mix) -> list[Slot]:
    """The further units of the response plans that it cannot send."""
    return service.unfilled(itertools.compress(service.types, mix), Purpose.SUPPORTING)


def cheaper_mixes(service: Service, mix: Mix, prices: Floats) -> list[Mix]:
    """With one or two units fewer, and up to two others in their place. The cheapest is first. None
    saves by taking a unit out of a response plan."""
    one = np.eye(len(mix), dtype=np.int64)
    pairs = [first + second for first, second in itertools.combinations_with_replacement(one, 2)]
    steps = [*-one, *(more - fewer for fewer in one for more in [*one, *pairs])]
    steps += [more - fewer for fewer in pairs for more in [*one, *2 * one]]
    others = {tuple((mix + step).tolist()) for step in steps if step @ prices < 0}
    possible = (other for other in others if min(other) >= 0 and any(other))
    whole = (other for other in possible if {*_gaps(service, other)} <= {*_gaps(service, mix)})
    return sorted(whole, key=lambda other: (other @ prices, other))


class Examiner(Protocol):
    """It has the last word on a fleet."""

    def holds(self, counts: Ints) -> bool: ...

    def uses(self, counts: Ints) -> Floats:
        """By goal: the share of its allowance that is used."""


class _AlwaysOnDuty(NamedTuple):
    swaps: PlacementSearch

    def holds(self, counts: Ints) -> bool:
        return self.swaps.judge.meets(tuple(counts.tolist()))

    def uses(self, counts: Ints) -> Floats:
        [evidence] = self.swaps.judge.evidence([tuple(counts.tolist())], HEATS[2][0])
        return self.swaps.uses(evidence)


class MixSearch:
    def __init__(self, swaps: PlacementSearch, examiner: Examiner | None = None) -> None:
        self.swaps, self.prices = swaps, prices_of(swaps.setting.service)
        examiner = examiner or _AlwaysOnDuty(swaps)
        self.holds, self._uses = examiner.holds, examiner.uses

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
            counts = self._for_every_plan(counts)
        if not self.holds(counts := self.grown(counts)):
            return counts
        *_, counts = descent(counts, self._cheaper, self.holds)
        placed = swaps.descend(counts)
        if not self.holds(placed):
            return counts
        *_, counts = descent(placed, self._cheaper, self.holds)
        return counts

    def _for_every_plan(self, counts: Ints) -> Ints:
        swaps = self.swaps
        while gaps := _gaps(swaps.setting.service, swaps.mix(counts)):
            if counts.sum() >= most_units(swaps.setting):
                break
            counts = swaps.one_more(counts, QUICK, swaps.types.index(gaps[0].types[0]))
        return counts

    def grown(self, counts: Ints) -> Ints:
        """Until it holds, or no further unit helps."""
        while not self.holds(counts):
            if (larger := self.relieved(counts, self._uses(counts))) is None:
                break
            counts = larger
        return counts

    def relieved(self, counts: Ints, used: Floats) -> Ints | None:
        """With the one unit more that does most, for its cost, for the goals that are missed by
        these figures, or else for the one that is nearest to that. None if no unit helps them."""
        if counts.sum() >= most_units(self.swaps.setting):
            return None
        pressed, kinds = used >= min(used.max(), 1), range(len(self.prices))
        options = [self.swaps.one_more_for(counts, kind, pressed) for kind in kinds]
        before = self._uses(counts)[pressed].sum()
        gains = np.array([before - self._uses(option)[pressed].sum() for option in options])
        helps = gains > _LEAST_PROGRESS * before
        return options[int(np.argmax(gains / self.prices * helps))] if helps.any() else None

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
        for mix in cheaper_mixes(swaps.setting.service, swaps.mix(counts), self.prices):
            if (other := swaps.changed(counts, mix, QUICK)) is not None:
                yield other
                near.append((swaps.judge.use(tuple(other.tolist()), QUICK[-1][0]), mix, other))
        for use, _, other in sorted(near, key=lambda own: own[:2])[:_MOST_PLACED]:
            if use < _WORTH_PLACING:
                yield swaps.descend(other)
