"""What a scenario does to the agents: more or fewer, away for some hours, or joined by others."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dcsim.center.load import bottlenecks, overload
from dcsim.center.roster import Roster, Staffing, WeeklyShift
from dcsim.center.staff import staff_of
from dcsim.center.tables import Center
from dcsim.errors import InputError, listing, suggest
from dcsim.model.schema import Model
from dcsim.scenarios import schema
from dcsim.scenarios.case import StaffChange
from dcsim.units import HOUR_S
from dcsim.week import HOURS, format_time_of_week

_QUARTERS = 4


def on_duty_by_hour(staffing: Staffing) -> np.ndarray:
    if isinstance(staffing, Roster):
        return staffing.by_week().reshape(-1, staffing.roles)
    return np.tile(staffing, (HOURS, 1))


def _as_roster(staffing: Staffing, places: list[int], roles: int) -> Roster:
    if isinstance(staffing, Roster):
        shifts = (shift._replace(role=places[shift.role]) for shift in staffing.shifts)
        return Roster(roles, tuple(shifts), staffing.cycle)
    return Roster(
        roles,
        tuple(WeeklyShift(0.0, np.inf, places[n], own) for n, own in enumerate(staffing) if own),
    )


def together(ours: Staffing, theirs: Staffing, places: list[int]) -> Staffing:
    if not isinstance(ours, Roster) and not isinstance(theirs, Roster):
        return tuple(
            n + dict(zip(places, theirs, strict=True)).get(role, 0) for role, n in enumerate(ours)
        )
    roles = on_duty_by_hour(ours).shape[1]
    one, other = _as_roster(ours, list(range(roles)), roles), _as_roster(theirs, places, roles)
    weekly = (
        shift._replace(start_s=shift.start_s + week * HOURS * HOUR_S)
        for shift in other.shifts
        for week in range(1 if shift.length_s == np.inf else one.cycle.weeks)
    )
    return Roster(roles, (*one.shifts, *weekly), one.cycle)


def changed_staffing(today: Staffing, given: Any, model: Model) -> Staffing:
    """In a table, a text with a sign is a change, and a role that is not named stays as it is."""
    if not isinstance(given, Mapping):
        return staff_of(given, model)
    is_change = {role: str(own).strip()[:1] in "+-" for role, own in given.items()}
    try:
        counts = {role: int(own) for role, own in given.items()}
    except ValueError:
        raise InputError('give each role a whole number, or a change like "+1".') from None
    amounts = np.array(staff_of({role: abs(own) for role, own in counts.items()}, model))
    signs = [-1 if counts.get(role, 0) < 0 else 1 for role in model.roles]
    kept = np.array([is_change.get(role, True) for role in model.roles])
    if not isinstance(today, Roster):
        before = np.array(today) if len(today) == len(kept) else 0 * amounts
        if ((after := before * kept + amounts * signs) < 0).any():
            raise InputError(
                "today has only "
                f"{listing(f'{n} as {role}' for role, n in zip(model.roles, before, strict=True))}."
            )
        return tuple(after.tolist())
    if kept.all() and min(signs) > 0:
        return together(today, tuple(amounts.tolist()), list(range(len(kept))))
    seats = today.by_step(HOUR_S / _QUARTERS) * kept + amounts * signs
    return Roster.of_seats(seats.clip(0), today.cycle)


def absence_of(model: Model, absence: schema.Absence) -> StaffChange:
    roles = list(model.roles)
    role = absence.role or (roles[0] if len(roles) == 1 else "")
    if role not in roles:
        raise InputError(
            f"there is no role {role!r}. {suggest(role, roles)}"
            if role
            else f"needs a `role`: {listing(roles, 'or')}."
        )
    return StaffChange(absence.window, roles.index(role), -absence.count)


def require_somebody(model: Model, on_duty: np.ndarray, when: str = "") -> None:
    if reason := overload(bottlenecks(Center(model), 0), on_duty.tolist()):
        raise InputError(f"that leaves no staff{when}: {reason}.")


def require_enough_to_spare(
    model: Model, staffing: Staffing, covers: tuple[StaffChange, ...]
) -> None:
    by_hour = on_duty_by_hour(staffing)
    for hour in range(len(by_hour) * bool(covers)):
        at_s = (hour + HOURS + 0.5) * HOUR_S
        left = by_hour[hour] * 1.0
        if away := [
            cover
            for cover in covers
            if cover.window.holds(at_s) or cover.window.start_s // HOUR_S == hour % HOURS
        ]:
            for _, role, agents in away:
                left[role] += agents
            when = f" on {format_time_of_week(at_s - HOUR_S / 2)}"
            if by_hour[hour].any():
                require_somebody(model, left.clip(0), when)
            if left.min() < -1e-9:
                role = int(left.argmin())
                raise InputError(
                    f"only {by_hour[hour, role]:g} are on duty as {list(model.roles)[role]}{when}."
                )
