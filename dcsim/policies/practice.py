"""The rules of practice around a relocation policy, after chapter 6 of Van Buuren's thesis.

The simulator and the live advice both go through here, so they cannot differ.
"""

from collections.abc import Sequence

import numpy as np

from dcsim.fleet.view import Ambulance, FleetView, Move, RelocationPolicy
from dcsim.model.road import Relocation
from dcsim.policies.orders import checked_moves, refuse_moves


class Practice:
    def __init__(self, policy: RelocationPolicy, rules: Relocation) -> None:
        self.policy, self.rules = policy, rules
        self._rebalance = getattr(policy, "rebalance", None)
        own = getattr(policy, "moments", ())
        self._moments = {*own, *self.rules.moments} if self._rebalance else set()

    def acts_on(self, moment: str | None) -> bool:
        return moment in self._moments

    def home(self, ambulance: Ambulance, fleet: FleetView, reason: str = "returns to base") -> Move:
        base = ambulance.home if ambulance.asleep else fleet.home_or_nearest(ambulance)
        return Move(ambulance, base, reason=reason)

    def forced(self, fleet: FleetView) -> list[Move]:
        """Sleepers go to bed, and others leave the bases where they are."""
        bedrooms = {one.home for one in fleet.ambulances if one.asleep and one.on_duty}
        moves: list[Move] = []
        for ambulance in fleet.idle if bedrooms else ():
            if ambulance.asleep and ambulance.destination not in (None, ambulance.home):
                moves.append(self.home(ambulance, fleet, "goes home to sleep"))
            elif not ambulance.asleep and ambulance.destination in bedrooms:
                others = fleet.after([*moves, (ambulance, None)])
                if others.room.any():
                    moves.append(self.home(ambulance, others, "leaves a base where a crew sleeps"))
        return moves

    def on_free(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        if freed.asleep:
            return [self.home(freed, fleet, "goes home to sleep")]
        limit_s = self.rules.out_of_region
        if limit_s is not None and fleet.to_bases_s(freed).min() > limit_s:
            return [self.home(freed, fleet, "returns from outside the region")]
        moves = checked_moves(self.policy, self.policy.relocate(freed, fleet), fleet)
        if all(move.ambulance.number != freed.number for move in moves):
            refuse_moves(self.policy, f"gave {freed.name} nowhere to go")
        if self.rules.minimum_gain:
            home = self.home(freed, fleet, "returns to base: no move gains enough")
            if self._gain(moves, fleet, fleet.after([(freed, home.to)])) < self.rules.minimum_gain:
                return [home]
        return self._chained(moves, fleet)

    def on_moment(self, fleet: FleetView) -> list[Move]:
        if not self._rebalance or not fleet.movable:
            return []
        moves = checked_moves(self.policy, self._rebalance(fleet), fleet)
        if (
            moves
            and self.rules.minimum_gain
            and self._gain(moves, fleet, fleet) < self.rules.minimum_gain
        ):
            return []
        return self._chained(moves, fleet)

    def _gain(self, moves: Sequence[Move], fleet: FleetView, otherwise: FleetView) -> float:
        if any(move.gain is not None for move in moves):
            return sum(move.gain or 0.0 for move in moves)
        moved = fleet.after(moves)
        return coverage_of(moved) - coverage_of(otherwise)

    def _chained(self, moves: list[Move], fleet: FleetView) -> list[Move]:
        """Split a long move in two: another ambulance goes on, and this one takes its place.

        A plain return to the home base stays as it is.
        """
        if not self.rules.chains:
            return moves
        chained, moving = [], {move.ambulance.number for move in moves}
        for move in moves:
            mover, goal = move.ambulance, move.to
            if move.gain is None and mover.destination is None and goal == mover.home:
                chained.append(move)
                continue
            direct_s = fleet.driving_s([mover], goal.zone, siren=False)[0]
            helpers = [
                ambulance
                for ambulance in (fleet.movable if direct_s >= self.rules.chain_saving else ())
                if ambulance.number not in moving
                and ambulance.type == mover.type
                and ambulance.destination not in (goal, mover.destination)
            ]
            onward_s = fleet.driving_s(helpers, goal.zone, siren=False)
            best_s, best = direct_s - self.rules.chain_saving + 1e-9, None
            for index in np.argsort(onward_s, kind="stable"):
                if onward_s[index] < best_s and (place := helpers[index].destination):
                    chain_s = max(
                        onward_s[index], fleet.driving_s([mover], place.zone, siren=False)[0]
                    )
                    if chain_s < best_s:
                        best_s, best = chain_s, (helpers[index], place)
            if best is None:
                chained.append(move)
                continue
            helper, place = best
            moving.add(helper.number)
            why = (
                f"chain with {{}}: {goal.title} is covered {(direct_s - best_s) / 60:.0f} min "
                "sooner"
            )
            chained += [
                Move(mover, place, reason=why.replace("{}", helper.name, 1)),
                Move(helper, goal, move.gain, why.replace("{}", mover.name, 1)),
            ]
        return chained


def coverage_of(fleet: FleetView) -> float:
    return fleet.coverage.expected(fleet.idle_destinations, fleet.busy_fraction)
