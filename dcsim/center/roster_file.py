"""Read a roster: a table of weekly shifts, or of counts from one time to the next."""

from collections.abc import Sequence

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Ints
from dcsim.center.roster import Roster, WeeklyShift
from dcsim.errors import InputError, listing
from dcsim.files.sheet import key_of
from dcsim.files.shifts import BREAKS, Shifts, Span, known, read_shift_table
from dcsim.files.sources import Source
from dcsim.files.table import Table
from dcsim.week import Period

COLUMNS = {
    "role": ["rol", "rolle", "function"],
    "count": ["agents", "staff", "number", "seats", "people", "headcount"],
    "person": [],
    **BREAKS,
}


def read_roster(path: Source, roles: Sequence[str], period: Period | None = None) -> Roster:
    """A row has a role and a count, or a count under each role's name. Without an end, it lasts
    until the next row starts."""
    by_role = {f"role {role}": [role, f"{role}s"] for role in roles}
    read = read_shift_table(path, {**COLUMNS, **by_role}, counting=[*by_role], period=period)
    counts = _counts(read, roles)
    if read.lengths_s is None:
        seats = _seats(read, counts, _roles_of(read.table, roles))
        roster = Roster.of_seats(seats, read.cycle)
    else:
        shifts = [
            WeeklyShift(start_s % read.cycle.length_s, length_s, role, count)
            for own, row, pause in zip(
                read.spans(), counts.tolist(), read.pauses("break"), strict=True
            )
            for span in own
            for start_s, length_s in _around(pause, span)
            for role, count in enumerate(row)
            if count
        ]
        roster = Roster(len(roles), tuple(shifts), read.cycle)
    most = round(roster.by_week().sum(axis=2).max())
    limits.require(f"{path}: the number of agents on duty", most, 0, limits.AGENTS)
    return roster


def _around(pause: Span | None, shift: Span) -> list[Span]:
    """The parts of a shift before and after its break."""
    if pause is None:
        return [shift]
    parts = [(shift[0], pause[0]), (shift[0] + sum(pause), shift[1] - sum(pause))]
    return [part for part in parts if part[1] > 0]


def _counts(read: Shifts, roles: Sequence[str]) -> Ints:
    """By row and role."""
    table = read.table
    if any(f"role {role}" in table for role in roles):
        columns = [table.numbers(f"role {role}", limits.AGENTS, 0, whole=True) for role in roles]
        for name, cells in table.unused.items():
            if all(map(str.isdigit, cells)) and not all(f"role {role}" in table for role in roles):
                raise InputError(
                    f"{table.source}: {name!r} may hold agents, but the roles are {listing(roles)}."
                    " Rename it, or remove it."
                )
        return np.column_stack(columns).astype(np.int64)
    if "role" not in table and len(roles) > 1:
        raise InputError(
            f"{table.source} needs a column `role`, or a column for each of {listing(roles)}."
        )
    return np.asarray(_roles_of(table, roles) * read.counts(limits.AGENTS)[:, None])


def _roles_of(table: Table, roles: Sequence[str]) -> Flags:
    """By row and role: whether the row is about it."""
    if any(f"role {role}" in table for role in roles) or "role" not in table:
        return np.ones((len(table), len(roles)), bool)
    spelt = {key_of(role): role for role in roles}
    own = table.each("role", lambda text: known(spelt.get(key_of(text), text), roles, "role"))
    return np.array([[role == one for role in roles] for one in own])


def _seats(read: Shifts, counts: Ints, is_about: Flags) -> Ints:
    """By minute of the cycle and role. A role's count holds until its own next row."""
    minutes = np.zeros((read.cycle.weeks * 7 * 1440, counts.shape[1]), np.int64)
    is_set = np.zeros(minutes.shape, bool)
    for row, starts_s in enumerate(read.starts_s):
        at = [round(start_s / 60) % len(minutes) for start_s in starts_s]
        minutes[at] += counts[row]
        is_set[at] |= is_about[row]
    for role in np.flatnonzero(is_set.any(axis=0)):
        starts = np.flatnonzero(is_set[:, role])
        latest = starts[np.searchsorted(starts, np.arange(len(minutes)), "right") - 1]
        minutes[:, role] = minutes[latest, role]
    return minutes
