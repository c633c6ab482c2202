"""A policy's orders, checked before they are carried out. One that breaks a rule stops the run."""

from collections.abc import Sequence
from typing import NoReturn

from dcsim.errors import InputError
from dcsim.fleet.view import UNDER_WAY, Ambulance, Assignment, FleetView, Incident, Move
from dcsim.policies.catalog import policy_name
from dcsim.region.places import Base


def checked_assignments(
    policy: object,
    assignments: Sequence[Assignment],
    ambulances: Sequence[Ambulance],
    waiting: Sequence[Incident],
) -> list[Assignment]:
    """The assignments that change something."""
    changes, fault = [], None
    if assignments[1:] and any(
        len({pair[side].number for pair in assignments}) < len(assignments) for side in (0, 1)
    ):
        fault = "named an ambulance or an incident twice"
    for assignment in assignments:
        state, incident = ambulances[assignment[0].number], assignment[1]
        if incident not in waiting and not any(
            ambulance.status in UNDER_WAY and ambulance.incident == incident
            for ambulance in ambulances
        ):
            fault = f"sent {state.name} to an incident that has been reached"
        if state.incident == incident:
            continue
        if not state.on_duty or (state.incident and state.status not in UNDER_WAY):
            fault = f"dispatched {state.name}, which is not available"
        elif state.type not in incident.served_by:
            fault = f"sent {state.name} to an incident that its type cannot serve"
        changes.append(assignment)
    if fault:
        raise InputError(f"The dispatch policy {policy_name(policy)} {fault}.")
    return changes


def checked_moves(policy: object, proposed: Sequence[Move], fleet: FleetView) -> list[Move]:
    """The moves that change something, with each ambulance as it is now."""
    moves: dict[int, Move] = {}
    for move in proposed if isinstance(proposed, list | tuple) else [None]:
        if not isinstance(move, Move) or not isinstance(move.to, Base):
            refuse_moves(policy, f"must return a list of moves to bases, not {proposed!r:.80}")
        ambulance = fleet.ambulances[move.ambulance.number]
        if ambulance.number in moves:
            refuse_moves(policy, f"moved {ambulance.name} twice")
        if ambulance.destination == move.to:
            continue
        if ambulance.incident or not ambulance.on_duty or ambulance.asleep:
            refuse_moves(policy, f"moved {ambulance.name}, which is busy, off duty or asleep")
        moves[ambulance.number] = (
            move if ambulance is move.ambulance else Move(ambulance, *move[1:])
        )
    for ambulance, base, _, _ in moves.values():
        if base.number >= 0 and fleet.room[base.number] < len(moves):
            more = sum((m.to == base) - (m.ambulance.destination == base) for m in moves.values())
            if more > fleet.room[base.number] and fleet.room.any():
                refuse_moves(
                    policy, f"sent {ambulance.name} to base {base.id!r}, which has no room"
                )
    return list(moves.values())


def refuse_moves(policy: object, fault: str) -> NoReturn:
    raise InputError(f"The relocation policy {policy_name(policy)} {fault}.")
