"""Read a roster: a table of weekly shifts, or of counts from one time to the next."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dcsim import limits, week
from dcsim.arrays import Flags, Ints
from dcsim.center.roster import Roster, Shift
from dcsim.errors import InputError, listing
from dcsim.files.sheet import key_of
from dcsim.files.shifts import SHIFT_COLUMNS, known, weekly_spans
from dcsim.files.table import Table, read_table
from dcsim.notes import note
from dcsim.units import DAY_S

_COUNT_HEADERS = ["agents", "staff", "number", "seats", "people"]
_HARMLESS = {
    "hours",
    "length",
    "id",
    "name",
    "shift",
    "total",
    "note",
    "notes",
    "comment",
    "remarks",
}


def read_roster(path: Path, roles: Sequence[str]) -> Roster:
    """A row has a role and a count, or a count under each role's name. Without an end, it lasts
    until the next row starts."""
    names = {
        **SHIFT_COLUMNS,
        "role": [],
        "count": _COUNT_HEADERS,
        **{f"role {role}": [role, f"{role}s"] for role in roles},
    }
    table = read_table(
        path,
        names | {"start": [*SHIFT_COLUMNS["start"], "hour", "time"]},
        ["start"],
        limits.ROSTER_ROWS,
    )
    _mind_the_unread(table, roles)
    counts = _counts(table, roles)
    if "end" in table:
        spans = weekly_spans(table)
        shifts = [
            Shift(*span, role, count)
            for own, row in zip(spans, counts.tolist(), strict=True)
            for span in own
            for role, count in enumerate(row)
            if count
        ]
        roster = Roster(len(roles), tuple(shifts))
    else:
        roster = Roster.of_seats(_seats(table, counts, _roles_of(table, roles)))
    limits.require(
        f"{path}: the number of agents on duty",
        round(roster.on_duty().sum(axis=1).max()),
        0,
        limits.AGENTS,
    )
    return roster


def _mind_the_unread(table: Table, roles: Sequence[str]) -> None:
    """A column that is left out has a default, which a column under another name must not get."""
    unused = {name: cells for name, cells in table.unused.items() if key_of(name) not in _HARMLESS}
    numeric = [repr(name) for name, cells in unused.items() if all(map(str.isdigit, cells))]
    if numeric and "count" not in table:
        raise InputError(
            f"{table.source}: {listing(numeric)} may hold agents. "
            "Give those under `count` with a row "
            f"for each shift, or under the names {listing(roles)}."
        )
    if unused:
        note(
            f"{table.source}: {listing(map(repr, unused))} is not read. A roster has days, start, "
            "end, role and count."
        )
    if "days" in table and "" in table.texts("days"):
        note(
            f"{table.at(table.texts('days').index(''))}: it has no days, so it counts for all days."
        )


def _counts(table: Table, roles: Sequence[str]) -> Ints:
    """By row and role."""

    def whole(name: str, blank: int | None) -> Ints:
        return table.numbers(name, limits.AGENTS, blank, whole=True).astype(np.int64)

    if any(f"role {role}" in table for role in roles):
        return np.column_stack([whole(f"role {role}", 0) for role in roles])
    if "role" not in table and len(roles) > 1:
        raise InputError(
            f"{table.source} needs a column `role`, or a column for each of {listing(roles)}."
        )
    count = whole("count", None if "count" in table else 1)
    return np.asarray(_roles_of(table, roles) * count[:, None])


def _roles_of(table: Table, roles: Sequence[str]) -> Flags:
    """By row and role: whether the row is about it."""
    if any(f"role {role}" in table for role in roles) or "role" not in table:
        return np.ones((len(table), len(roles)), bool)
    spelt = {key_of(role): role for role in roles}
    own = table.each("role", lambda text: known(spelt.get(key_of(text), text), roles, "role"))
    return np.array([[role == one for role in roles] for one in own])


def _seats(table: Table, counts: Ints, is_about: Flags) -> Ints:
    """By minute of the week and role. A role's count holds until its own next row."""
    minutes = np.zeros((7 * 1440, counts.shape[1]), np.int64)
    is_set = np.zeros(minutes.shape, bool)
    times = table.each("days", week.parse_days), table.each("start", week.parse_time_of_day)
    for row, (days, start_s) in enumerate(zip(*times, strict=True)):
        at = [round((day * DAY_S + start_s) / 60) % len(minutes) for day in days]
        minutes[at] += counts[row]
        is_set[at] |= is_about[row]
    for role in np.flatnonzero(is_set.any(axis=0)):
        starts = np.flatnonzero(is_set[:, role])
        latest = starts[np.searchsorted(starts, np.arange(len(minutes)), "right") - 1]
        minutes[:, role] = minutes[latest, role]
    return minutes
