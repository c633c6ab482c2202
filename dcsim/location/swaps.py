"""Improve a placement by simulation: move one ambulance at a time, for as long as that helps.

Formulas give all ambulances one busy fraction, and so put too few where the demand is. Here they
only say where to start, and which moves are worth trying. The moves then race on common incidents.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.crews import placed_crews
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.setting import Setting
from dcsim.location import on_time
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.road.scenario import Scenario
from dcsim.road.screening import FleetJudge, IncidentBatches, mean_late_share
from dcsim.search.strategies import Heats, race

_HEATS = ((1, 24), (3, 6), (10, 2), (24, 1))
_MOST_MOVES = 130
_MOST_ROUNDS = 8
_MOST_CLOSED = 15
_TRIED_TO_CLOSE = 8
_LARGEST_PROGRAM = 60_000


class PlacementSearch:
    """Every ambulance returns to its home base. Placements are counts by base."""

    def __init__(self, setting: Setting, screen: IncidentBatches) -> None:
        self.setting, self.screen = setting, screen
        self.model = on_time.model_of(self.setting)
        self._one = np.eye(len(setting.region.bases), dtype=np.int64)
        self.judge = FleetJudge[tuple[int, ...]](
            screen, self.scenario, [setting.service.strictest], _HEATS[-1][0], "Trying placements"
        )
        self._best: dict[int, Ints] = {}

    def scenario(self, counts: Ints | Sequence[int]) -> Scenario:
        crews = placed_crews(self.setting, [np.asarray(counts)])
        return Scenario(
            self.setting, crews, Closest(), Static(), self.setting.service.road.relocation
        )

    def _ranked(self, placements: Sequence[Ints], heats: Heats) -> list[int]:
        """The places in the list of those that come through a race."""
        designs = [tuple(counts.tolist()) for counts in placements]
        return list(map(designs.index, race(self.judge, designs, heats, mean_late_share)))

    def race(self, placements: Sequence[Ints], heats: Heats = _HEATS) -> Ints:
        return placements[self._ranked(placements, heats)[0]]

    def best(self, ambulances: int, start: Ints | None = None) -> Ints:
        if ambulances not in self._best:
            starts = [
                *self._starts(ambulances),
                *([] if start is None else [self.resized(start, ambulances)]),
            ]
            self._best[ambulances] = self._descend(self.race(starts, _HEATS[2:]))
        return self._best[ambulances]

    def _starts(self, ambulances: int) -> Iterator[Ints]:
        setting, busy = self.setting, self.setting.busy_fraction(ambulances)
        yield on_time.quickly(setting, ambulances, self.model)
        if self._best:
            yield self.resized(
                self._best[min(self._best, key=lambda n: abs(n - ambulances))], ambulances
            )
        elif setting.service.reach_s >= 0 and self.model.order.size <= _LARGEST_PROGRAM:
            yield solve_mexclp(setting.coverage, setting.region.bases, ambulances, busy).counts

    def gains(self, counts: Ints) -> Floats:
        """By the formula, for one more at each base."""
        gains = self.model.gains(np.power(self.setting.busy_fraction(counts.sum()), counts))
        return np.where(counts < self.setting.capacities, gains, -np.inf)

    def one_more(self, counts: Ints, heats: Heats = _HEATS) -> Ints:
        gains = self.gains(counts)
        bases = [base for base in np.argsort(-gains, kind="stable")[:30] if gains[base] > -np.inf]
        return self.race(list(counts + self._one[bases]), heats)

    def one_fewer(self, counts: Ints, heats: Heats = _HEATS) -> Ints:
        return self.race(list(counts - self._one[counts > self.setting.minimums]), heats)

    def resized(self, counts: Ints, ambulances: int) -> Ints:
        capacities(self.setting.region.bases, ambulances)
        while counts.sum() != ambulances:
            counts = (self.one_more if counts.sum() < ambulances else self.one_fewer)(
                counts, ((1, 1),)
            )
        return counts

    def _moves(self, counts: Ints) -> Ints:
        """From each base, those to the bases that the formula likes best, or that are in use."""
        origins, moves = np.flatnonzero(counts > self.setting.minimums), []
        for origin in origins:
            gains = self.gains(counts - self._one[origin])
            gains[origin] = -np.inf
            order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > -np.inf)]
            # Where it is busy, a second ambulance is worth more than the formula thinks.
            liked, used = order.tolist(), order[counts[order] > 0].tolist()
            in_turn = [base for pair in zip(liked, used, strict=False) for base in pair] + liked
            goals = list(dict.fromkeys(in_turn))[: max(_MOST_MOVES // len(origins), 2)]
            moves += [self._one[goal] - self._one[origin] for goal in goals]
        return np.reshape(moves, (-1, len(counts))).astype(np.int64)

    def _descend(self, counts: Ints) -> Ints:
        """What came close in one race gets another chance before all moves are tried again."""
        for _ in range(_MOST_ROUNDS):
            before, moves = counts, self._moves(counts)
            moves = moves[self._ranked(list(counts + moves), _HEATS[:1])]
            while options := [one for one in counts + moves if self._allows(one)]:
                winner = self.race([counts, self.race(options, _HEATS[1:])], _HEATS[-1:])
                if winner is counts:
                    break
                counts = winner
            if counts is before:
                break
        return counts

    def _allows(self, counts: Ints) -> bool:
        return bool(((self.setting.minimums <= counts) & (counts <= self.setting.capacities)).all())

    def closing_order(self, counts: Ints) -> Iterator[tuple[int, Ints]]:
        """Base after base, with the placement that is left. Its ambulances go to other bases."""
        is_open = counts > 0
        for _ in range(_MOST_CLOSED):
            closable = np.flatnonzero(is_open & (self.setting.minimums == 0)).tolist()
            options = {base: self._without(counts, base, is_open) for base in closable}
            busy = self.setting.busy_fraction(counts.sum())
            likely = sorted(
                (base for base in closable if options[base]),
                key=lambda base: -self.model.share(np.power(busy, options[base][0])),
            )
            if not likely:
                return
            counts = self.race(
                [one for base in likely[:_TRIED_TO_CLOSE] for one in options[base]],
                ((1, 4), (4, 1)),
            )
            closed = int(np.flatnonzero(is_open & (counts == 0))[0])
            is_open[closed] = False
            yield closed, counts

    def _without(self, counts: Ints, base: int, is_open: Flags) -> list[Ints]:
        """Its ambulances go where the formula says, or to the nearest bases."""
        others = is_open & (np.arange(len(counts)) != base)
        if self.setting.capacities[others].sum() < counts.sum():
            return []
        nearness = -self.setting.to_bases_s[self.setting.region.base_zones[base]]
        options = [counts * others, counts * others]
        for _ in range(counts[base]):
            for own, worth in zip(options, (self.gains(options[0]), nearness), strict=True):
                own[
                    np.where(others & (own < self.setting.capacities), worth, -np.inf).argmax()
                ] += 1
        return options
