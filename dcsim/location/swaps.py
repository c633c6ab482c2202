"""Improve a placement by simulation: move one ambulance at a time, for as long as that helps.

Formulas give all ambulances one busy fraction, and so put too few where the demand is. Here they
only say where to start, and which moves are worth trying. The moves then race on common incidents.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.crews import Crew, mix_of, placed_crews
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.setting import Setting
from dcsim.location import on_time
from dcsim.location.placement import tier_by_tier
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.road.goals import Goal, goals_of, uses
from dcsim.road.scenario import Scenario
from dcsim.road.screening import FleetJudge, IncidentBatches
from dcsim.search.strategies import Heats, race

HEATS = ((1, 24), (3, 6), (10, 2), (24, 1))
QUICK = ((1, 3), (3, 1))
_MOST_MOVES = 130
_MOST_EXCHANGES = 30
_MOST_ADDITIONS = 30
_MOST_ROUNDS = 8
_MOST_CLOSED = 15
_TRIED_TO_CLOSE = 8
_LARGEST_PROGRAM = 60_000

Mix = tuple[int, ...]


class PlacementSearch:
    """Every ambulance returns to its home base. A placement has a count for each *seat*: a base,
    or where types matter a type at a base, the first type's bases first."""

    def __init__(
        self, setting: Setting, screen: IncidentBatches, goals: Sequence[Goal] | None = None
    ) -> None:
        self.setting, self.screen, service = setting, screen, setting.service
        self.types = list(service.types) if service.is_tiered else list(service.types)[:1]
        self.bases = len(setting.region.bases)
        self.type_of, self.base_of = np.divmod(np.arange(len(self.types) * self.bases), self.bases)
        self.kept = np.zeros(len(self.type_of), np.int64)
        """The units that stay where they are."""
        self._models = [on_time.model_of(own) for own in setting.by_tier]
        self.model = self._models[0]
        self.judge = FleetJudge[tuple[int, ...]](
            screen, self.scenario, goals or goals_of(service), HEATS[-1][0], "Trying placements"
        )
        self._best: dict[Mix, Ints] = {}

    def scenario(self, counts: Ints | Sequence[int]) -> Scenario:
        crews = placed_crews(self.setting, [np.asarray(counts)])
        return Scenario(
            self.setting, crews, Closest(), Static(), self.setting.service.road.relocation
        )

    def by_type(self, counts: Ints) -> Ints:
        return counts.reshape(len(self.types), self.bases)

    def mix(self, counts: Ints) -> Mix:
        return tuple(self.by_type(counts).sum(axis=1).tolist())

    def at_bases(self, counts: Ints) -> Ints:
        return np.asarray(self.by_type(counts).sum(axis=0))

    def counts_of(self, crews: Sequence[Crew]) -> Ints:
        """Whatever their hours."""
        kinds = [self.types.index(crew.type) if self.types[1:] else 0 for crew in crews]
        seats = np.multiply(kinds, self.bases) + [crew.home.number for crew in crews]
        return np.bincount(seats, minlength=len(self.type_of))

    def _one(self, seat: int | np.integer) -> Ints:
        return np.asarray(np.arange(len(self.type_of)) == seat, np.int64)

    def _spare(self, counts: Ints) -> Flags:
        """By seat: whether it may give up a unit."""
        return (counts > self.kept) & (self.at_bases(counts) > self.setting.minimums)[self.base_of]

    def _allows(self, counts: Ints) -> bool:
        held = self.at_bases(counts)
        fits = (self.setting.minimums <= held) & (held <= self.setting.capacities)
        return bool(fits.all() and (counts >= self.kept).all())

    def ranked(self, placements: Sequence[Ints], heats: Heats) -> list[int]:
        """The places in the list of those that come through a race."""
        designs = [tuple(counts.tolist()) for counts in placements]
        return list(map(designs.index, race(self.judge, designs, heats, self.judge.shortfall)))

    def uses(self, evidence: Floats) -> Floats:
        """By goal: the share of its allowance that is used."""
        return uses(self.judge.goals, self.judge.ratios(evidence))

    def one_more_for(self, counts: Ints, kind: int, goals: Flags) -> Ints:
        """At the base where it helps those goals most."""
        designs = [tuple(own.tolist()) for own in self.with_one_more(counts, kind)]
        [best] = race(self.judge, designs, QUICK, lambda own: float(self.uses(own)[goals].sum()))
        return np.array(best)

    def race(self, placements: Sequence[Ints], heats: Heats = HEATS) -> Ints:
        return placements[self.ranked(placements, heats)[0]]

    def by_formula(self, ambulances: int) -> Ints:
        return self._quickly(mix_of(self.setting, ambulances))

    def _quickly(self, mix: Mix) -> Ints:
        def place(tier: int, own: Setting, count: int) -> Ints:
            return on_time.quickly(own, count, self._models[tier])

        return tier_by_tier(self.setting, mix, place)

    def best(self, ambulances: int, start: Ints | None = None) -> Ints:
        if (mix := mix_of(self.setting, ambulances)) not in self._best:
            starts = [*self._starts(mix), *([] if start is None else [self.resized(start, mix)])]
            self._best[mix] = self.descend(self.race(starts, HEATS[2:]))
        return self._best[mix]

    def _starts(self, mix: Mix) -> Iterator[Ints]:
        def by_mexclp(tier: int, own: Setting, count: int) -> Ints:
            return solve_mexclp(own.coverage, own.region.bases, count, own.busy_fraction(count))[0]

        yield self._quickly(mix)
        if self._best:
            nearest = min(self._best, key=lambda other: abs(sum(other) - sum(mix)))
            yield self.resized(self._best[nearest], mix)
        elif self.setting.service.reach_s >= 0 and self.model.order.size <= _LARGEST_PROGRAM:
            yield tier_by_tier(self.setting, mix, by_mexclp)

    def gains(self, counts: Ints) -> Floats:
        """By the formula, for one more at each seat. Those of different types do not compare."""
        service, held = self.setting.service, self.by_type(counts)
        gains = np.empty(held.shape)
        for tier, own, model in zip(service.tiers, self.setting.by_tier, self._models, strict=True):
            is_own, is_peer = (np.isin(self.types, names) for names in (tier.types, tier.peers))
            busy = own.busy_fraction(held[is_own].sum())
            gains[is_own] = model.gains(np.power(busy, held[is_peer].sum(axis=0)))
        return np.where(held.sum(axis=0) < self.setting.capacities, gains, -np.inf).ravel()

    def _liked(self, gains: Floats, kind: int) -> Ints:
        """The seats of a type that have room, the best first."""
        seats = np.flatnonzero((self.type_of == kind) & (gains > -np.inf))
        return seats[np.argsort(-gains[seats], kind="stable")]

    def with_one_more(self, counts: Ints, kind: int | None = None) -> list[Ints]:
        """The likely ways to add one of a type, or of any."""
        kinds, gains = range(len(self.types)) if kind is None else [kind], self.gains(counts)
        seats = (self._liked(gains, own)[: _MOST_ADDITIONS // len(kinds)] for own in kinds)
        return [counts + self._one(seat) for seat in itertools.chain(*seats)]

    def with_one_fewer(self, counts: Ints, kind: int | None = None) -> list[Ints]:
        seats = np.flatnonzero(self._spare(counts) & ((self.type_of == kind) | (kind is None)))
        return [counts - self._one(seat) for seat in seats]

    def one_more(self, counts: Ints, heats: Heats = HEATS, kind: int | None = None) -> Ints:
        return self.race(self.with_one_more(counts, kind), heats)

    def one_fewer(self, counts: Ints, heats: Heats = HEATS, kind: int | None = None) -> Ints:
        return self.race(self.with_one_fewer(counts, kind), heats)

    def changed(self, counts: Ints, mix: Mix, heats: Heats = ((1, 1),)) -> Ints | None:
        """With that mix, by one unit at a time; or None if the bases do not allow that."""
        while (gaps := np.subtract(mix, self.mix(counts))).any():
            more, fewer = int(gaps.argmax()), int(gaps.argmin())
            options = self.with_one_more(counts, more) if gaps[more] > 0 else []
            options = options or (self.with_one_fewer(counts, fewer) if gaps[fewer] < 0 else [])
            if not options and gaps[more] > 0 > gaps[fewer]:
                options = list(self._retyped(counts, fewer, more))
            if not options:
                return None
            counts = self.race(options, heats)
        return counts

    def _retyped(self, counts: Ints, was: int, now: int) -> Iterator[Ints]:
        for seat in np.flatnonzero((counts > self.kept) & (self.type_of == was)):
            yield counts - self._one(seat) + self._one(now * self.bases + self.base_of[seat])

    def resized(self, counts: Ints, mix: Mix) -> Ints:
        capacities(self.setting.region.bases, sum(mix))
        changed = self.changed(counts, mix)
        return self._quickly(mix) if changed is None else changed

    def _moves(self, counts: Ints) -> Ints:
        """From each seat, those to the bases that the formula likes best, or that are in use."""
        origins, moves = np.flatnonzero(self._spare(counts)), list(self._exchanges(counts))
        for origin in origins:
            gains = self.gains(counts - self._one(origin))
            gains[origin] = -np.inf
            order = self._liked(gains, self.type_of[origin])
            # Where it is busy, a second ambulance is worth more than the formula thinks.
            liked, used = order.tolist(), order[counts[order] > 0].tolist()
            in_turn = [seat for pair in zip(liked, used, strict=False) for seat in pair] + liked
            goals = list(dict.fromkeys(in_turn))[: max(_MOST_MOVES // len(origins), 2)]
            moves += [self._one(goal) - self._one(origin) for goal in goals]
        return np.reshape(moves, (-1, len(counts))).astype(np.int64)

    def _exchanges(self, counts: Ints) -> Iterator[Ints]:
        """Two units of different types change places. The nearest pairs are tried."""
        types, bases, zones = self.type_of, self.base_of, self.setting.region.base_zones
        pairs = [
            (self.setting.to_bases_s[zones[bases[first]], bases[second]], first, second)
            for first, second in itertools.combinations(np.flatnonzero(counts > self.kept), 2)
            if types[first] != types[second] and bases[first] != bases[second]
        ]
        for _, first, second in sorted(pairs)[:_MOST_EXCHANGES]:
            step = bases[second] - bases[first]
            moved = self._one(first + step) + self._one(second - step)
            yield moved - self._one(first) - self._one(second)

    def descend(self, counts: Ints) -> Ints:
        """What came close in one race gets another chance before all moves are tried again."""
        for _ in range(_MOST_ROUNDS):
            before, moves = counts, self._moves(counts)
            moves = moves[self.ranked(list(counts + moves), HEATS[:1])]
            while options := list(filter(self._allows, counts + moves)):
                winner = self.race([counts, self.race(options, HEATS[1:])], HEATS[-1:])
                if winner is counts:
                    break
                counts = winner
            if counts is before:
                break
        return counts

    def closing_order(self, counts: Ints) -> Iterator[tuple[int, Ints]]:
        """Base after base, with the placement that is left. Its ambulances go to other bases."""
        is_open, busy = self.at_bases(counts) > 0, self.setting.busy_fraction(counts.sum())
        for _ in range(_MOST_CLOSED):
            closable = np.flatnonzero(is_open & (self.setting.minimums == 0)).tolist()
            options = {base: self._without(counts, base, is_open) for base in closable}
            likely = sorted(
                (base for base in closable if options[base]),
                key=lambda base: -self.model.share(np.power(busy, self.at_bases(options[base][0]))),
            )
            if not likely:
                return
            counts = self.race(
                [option for base in likely[:_TRIED_TO_CLOSE] for option in options[base]],
                ((1, 4), (4, 1)),
            )
            closed = int(np.flatnonzero(is_open & (self.at_bases(counts) == 0))[0])
            is_open[closed] = False
            yield closed, counts

    def _without(self, counts: Ints, base: int, is_open: Flags) -> list[Ints]:
        """Its ambulances go where the formula says, or to the nearest bases."""
        others = is_open & (np.arange(self.bases) != base)
        if self.setting.capacities[others].sum() < counts.sum():
            return []
        nearness = -self.setting.to_bases_s[self.setting.region.base_zones[base]][self.base_of]
        options = [counts * others[self.base_of] for _ in range(2)]
        for kind in np.repeat(range(len(self.types)), self.by_type(counts)[:, base]):
            for own, worth in zip(options, (self.gains(options[0]), nearness), strict=True):
                has_room = (others & (self.at_bases(own) < self.setting.capacities))[self.base_of]
                own[np.where(has_room & (self.type_of == kind), worth, -np.inf).argmax()] += 1
        return options
