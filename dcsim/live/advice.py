"""The moves for a fleet, by the very rules and policies that the simulator follows."""

from dataclasses import dataclass, field

from dcsim.fleet.view import FleetView, Move, Status
from dcsim.policies.practice import Practice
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


def moves_for(fleet: FleetView, practice: Practice) -> tuple[list[Move], FleetView]:
    """Forced moves; then a place for each freed ambulance, or else a better spread of the rest."""
    moves = [
        Move(one, one.home, reason="goes home: the shift is over")
        for one in fleet.ambulances
        if not one.on_duty
        and not one.incident
        and one.status is not Status.OFF_DUTY
        and one.destination != one.home
    ]
    moves += practice.forced(fleet)
    freed = [one for one in fleet.idle if one.destination is None]
    for ambulance in freed:
        moves += practice.on_free(ambulance, fleet.after(moves))
    if not freed:
        moves += practice.on_moment(fleet.after(moves))
    last = {move.ambulance.number: move for move in moves}
    return [
        move for number, move in last.items() if move.to != fleet.ambulances[number].destination
    ], fleet.after(moves)
