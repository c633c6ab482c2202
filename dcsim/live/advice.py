"""The moves for a fleet, by the very rules and policies that the simulator follows."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dcsim.fleet.state import Relocation
from dcsim.fleet.view import Ambulance, FleetView, Move, Status
from dcsim.fleet.viewing import fleet_of
from dcsim.policies.orders import AnyRelocation, Reason
from dcsim.policies.practice import at_bedtime, on_free, on_moment, practice_of
from dcsim.results.unstored import AdvisedMove


@dataclass(frozen=True)
class Advice:
    """What to do with the fleet as it stands."""

    moves: list[AdvisedMove]
    """Each has `ambulance`, `to`, `reason` and `drive_s`."""
    coverage_before: float | None
    coverage_after: float | None
    as_of: str | None
    """The time of the state that it rests on."""
    is_stale: bool
    warnings: list[str]
    _fleet: FleetView | None = field(default=None, repr=False, compare=False)
    _moves: tuple[Move, ...] = field(default=(), repr=False, compare=False)


_REASONS = {
    Reason.RETURNS: "returns to base",
    Reason.GAINS_TOO_LITTLE: "returns to base: no move gains enough",
    Reason.IS_OUTSIDE: "returns from outside the region",
    Reason.GOES_TO_BED: "goes home to sleep",
    Reason.LEAVES_A_SLEEPER: "leaves a base where a crew sleeps",
    Reason.IS_BEYOND_THE_TABLE: "is beyond the table",
    Reason.TAKES_OVER: "takes the place of one that moves on",
}


class Decisions:
    """The rules of practice, asked about a view. Each decision counts on those before it."""

    def __init__(self, view: FleetView, policy: AnyRelocation) -> None:
        self._view, self._policy = view, policy
        self._fleet, self._viewer = fleet_of(view)
        rules = view.setting.service.road.relocation
        self._practice = practice_of(policy, rules, self._viewer, on_duty_in(view))

    def at_bedtime(self) -> list[Move]:
        at_bedtime(self._fleet)
        return self._taken()

    def on_free(self, freed: Ambulance) -> list[Move]:
        on_free(self._practice, self._fleet, freed.number)
        return self._taken()

    def on_moment(self) -> list[Move]:
        moves = []
        for tier in range(len(self._practice.tiers)):
            on_moment(self._practice, self._fleet, tier)
            moves += self._taken()
        return moves

    def _taken(self) -> list[Move]:
        fleet, moves = self._fleet, []
        rows = [Relocation.read(fleet.moves, index) for index in range(fleet.moved)]
        for row in rows:
            unit = np.asarray(fleet.units)[row.unit]
            unit["post"], unit["version"] = row.place, unit["version"] + 1
            ambulance, base = self._view.ambulances[row.unit], self._viewer.base(row.place)
            gain = None if np.isnan(row.gain) else row.gain
            moves.append(Move(ambulance, base, gain, self._reason(row, rows)))
        return moves

    def _reason(self, row: Relocation, rows: list[Relocation]) -> str:
        if row.reason == Reason.POLICY:
            if row.unit in self._viewer.reasons:
                return self._viewer.reasons[row.unit]
            return str(getattr(self._policy, "reason", "")).format(figure=row.figure)
        if row.reason in _REASONS:
            return _REASONS[Reason(row.reason)]
        leader = row.unit if row.reason == Reason.LEADS_A_CHAIN else row.partner
        goal = next(self._viewer.base(own.place) for own in rows if own.unit == leader)
        partner = self._view.ambulances[row.partner]
        return f"chain with {partner.name}: {goal.title} is covered {row.figure:.0f} min sooner"


def moves_for(fleet: FleetView, policy: AnyRelocation) -> tuple[list[Move], FleetView]:
    """Forced moves; then a place for each freed ambulance, or else a better spread of the rest."""
    moves = [
        Move(one, one.home, reason="goes home: the shift is over")
        for one in fleet.ambulances
        if not one.on_duty
        and not one.incident
        and one.status is not Status.OFF_DUTY
        and one.destination != one.home
    ]
    decisions = Decisions(fleet, policy)
    moves += decisions.at_bedtime()
    freed = [one for one in fleet.idle if one.destination is None]
    for ambulance in freed:
        moves += decisions.on_free(ambulance)
    if not freed:
        moves += decisions.on_moment()
    last = {move.ambulance.number: move for move in moves}
    return [
        move for number, move in last.items() if move.to != fleet.ambulances[number].destination
    ], fleet.after(moves)


def coverage_of(fleet: FleetView) -> float:
    types, period = (
        [own.type for own in fleet.covering],
        fleet.setting.coverages.index(fleet.coverage),
    )
    return fleet.setting.expected_coverage(
        fleet.idle_destinations, types, on_duty_in(fleet), period
    )


def on_duty_in(fleet: FleetView) -> Mapping[str, float]:
    """By type."""
    return Counter(own.type for own in fleet.ambulances if own.on_duty)
