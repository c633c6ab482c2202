"""A policy in Python, as the engine asks it. It gets a `FleetView`, and its orders are checked
before they are carried out. One that breaks a rule stops the run."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.fleet.view import UNDER_WAY, Ambulance, Assignment, FleetView, Incident, Move, Status
from dcsim.fleet.viewing import Viewer
from dcsim.policies.catalog import policy_name
from dcsim.policies.orders import AnyDispatch, Dispatcher, Reason, Relocator, order
from dcsim.region.places import Base
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import NONE


def asks_python(policy: object) -> bool:
    """Whether it does at every decision, so that threads would only wait for each other."""
    is_in_python = hasattr(policy, "dispatch") or hasattr(policy, "relocate")
    return is_in_python or getattr(policy, "asks_python", False)


def dispatcher_of(policy: AnyDispatch, viewer: Viewer) -> Dispatcher:
    if not hasattr(policy, "dispatch"):
        return policy.dispatcher(viewer.setting)

    def dispatch(fleet: Fleet, freed: int) -> None:
        view = viewer.view(fleet)
        assignments = policy.dispatch(None if freed == NONE else view.ambulances[freed], view)
        _check_assignments(policy, assignments, view.ambulances, view.waiting)
        for ambulance, incident in assignments:
            _order(fleet, ambulance.number, incident.number)

    return Dispatcher(dispatch=dispatch, reassigns=bool(getattr(policy, "reassigns", False)))


@compiled
def _order(fleet: Fleet, unit: int, job: int) -> None:
    order(fleet, unit, job)


def relocator_of(policy: Any, viewer: Viewer, setting: Setting, busy_fraction: float) -> Relocator:
    if not hasattr(policy, "relocate"):
        relocator: Relocator = policy.relocator(setting, busy_fraction)
        return relocator

    def relocate(fleet: Fleet, number: int) -> None:
        view = viewer.view(fleet)
        freed = view.ambulances[number]
        moves = _checked_moves(policy, policy.relocate(freed, view), view)
        if all(move.ambulance.number != number for move in moves):
            _refuse_moves(policy, f"gave {freed.name} nowhere to go")
        propose(fleet, moves)

    def rebalance(fleet: Fleet) -> None:
        view = viewer.view(fleet)
        propose(fleet, _checked_moves(policy, policy.rebalance(view), view))

    def propose(fleet: Fleet, moves: Sequence[Move]) -> None:
        rows = np.asarray(fleet.moves)
        for index, (ambulance, base, gain, reason) in enumerate(moves):
            row, viewer.reasons[ambulance.number] = rows[index], reason
            row["unit"], row["place"] = ambulance.number, viewer.place(base)
            row["former_post"] = viewer.place(ambulance.destination)
            row["gain"], row["reason"] = np.nan if gain is None else gain, Reason.POLICY.value
        fleet.moved = len(moves)

    rebalances = getattr(policy, "rebalance", None)
    return Relocator(relocate=relocate, rebalance=rebalance if rebalances else None)


def _check_assignments(
    policy: object,
    assignments: Sequence[Assignment],
    ambulances: Sequence[Ambulance],
    waiting: Sequence[Incident],
) -> None:
    fault = None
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
        if not state.on_duty or state.on_call or (state.incident and state.status not in UNDER_WAY):
            fault = f"dispatched {state.name}, which is not available"
        elif state.type not in incident.served_by:
            fault = f"sent {state.name} to an incident that its type cannot serve"
        elif incident.urgency in state.refuses:
            fault = f"sent {state.name} to an urgency that it does not take just now"
    if fault:
        raise InputError(f"The dispatch policy {policy_name(policy)} {fault}.")


def _checked_moves(policy: object, proposed: Sequence[Move], fleet: FleetView) -> list[Move]:
    """The moves that change something, with each ambulance as it is now."""
    moves: dict[int, Move] = {}
    for move in proposed if isinstance(proposed, list | tuple) else [None]:
        if not isinstance(move, Move) or not isinstance(move.to, Base):
            _refuse_moves(policy, f"must return a list of moves to bases, not {proposed!r:.80}")
        ambulance = fleet.ambulances[move.ambulance.number]
        if ambulance.number in moves:
            _refuse_moves(policy, f"moved {ambulance.name} twice")
        if ambulance.destination == move.to:
            continue
        is_resting = ambulance.asleep or ambulance.on_call or ambulance.status is Status.BREAK
        if ambulance.incident or not ambulance.on_duty or is_resting:
            _refuse_moves(policy, f"moved {ambulance.name}, which is busy, off duty or asleep")
        moves[ambulance.number] = (
            move if ambulance is move.ambulance else Move(ambulance, *move[1:])
        )
    for ambulance, base, _, _ in moves.values():
        if base.number >= 0 and fleet.room[base.number] < len(moves):
            more = sum((m.to == base) - (m.ambulance.destination == base) for m in moves.values())
            if more > fleet.room[base.number] and fleet.room.any():
                _refuse_moves(
                    policy, f"sent {ambulance.name} to base {base.id!r}, which has no room"
                )
    return list(moves.values())


def _refuse_moves(policy: object, fault: str) -> NoReturn:
    raise InputError(f"The relocation policy {policy_name(policy)} {fault}.")
