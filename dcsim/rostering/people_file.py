"""The table of people, and the rosters that they have worked."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from dcsim import limits, week
from dcsim.errors import InputError, listing, suggest
from dcsim.files.sheet import TOTALS, key_of
from dcsim.files.shifts import BREAKS, pauses_in, read_dated_shifts
from dcsim.files.sources import Source
from dcsim.files.table import Table, read_table, refuse
from dcsim.notes import alert, note
from dcsim.results.roster import Cancellation
from dcsim.rostering.period import KINDS, RosterPeriod
from dcsim.rostering.problem import Person, Shift
from dcsim.rostering.rules import HouseRules, Rules, parse_hours
from dcsim.rostering.shift_file import ANY_CREW, ANY_ROLE, ShiftDemand
from dcsim.rostering.wishes import parse_days, parse_leave, parse_wishes
from dcsim.units import DAY_S
from dcsim.wording import marked, mention

_NAMES = ["person", "employee", "agent", "full name", "employee name", "naam", "nom", "nombre"]
_COLUMNS = {
    "name": _NAMES,
    "roles": ["role", "skills", "skill", "function", "position", "rol", "functie", "rolle"],
    "hours": [
        "contract hours",
        "contract",
        "hours a week",
        "hours per week",
        "weekly hours",
        "uren",
        "stunden",
        "heures",
        "horas",
    ],
    "leave": [
        "vacation",
        "holiday",
        "holidays",
        "days off",
        "time off",
        "pto",
        "unavailable",
        "verlof",
        "urlaub",
        "congés",
    ],
    "wishes": ["wish", "requests", "preferences", "wensen", "wünsche"],
    "team": ["ploeg"],
    **{rule: [] for rule in Rules.model_fields},
}
_DECISIVE = {
    **{rule: [] for rule in Rules.model_fields},
    "hours": ["fte", "hour", "contract", "parttime"],
    "leave": ["leave", "vacation", "absen", "sick"],
    "roles": ["role", "skill"],
}
_FEWEST_HOURS, _MOST_HOURS = 2, 84


def people_table(path: Source) -> Table:
    table = read_table(path, _COLUMNS, ["name"], limits.PEOPLE, decisive=_DECISIVE)
    sums = (row for row, name in enumerate(table.texts("name")) if key_of(name) in TOTALS)
    refuse(
        [f"{table.at(row)}: it looks like a total, and not a person. Remove it." for row in sums]
    )
    marks = (row for row, name in enumerate(table.texts("name")) if name and not key_of(name))
    refuse([f"{table.at(row)}: its name has no letter or digit." for row in marks])
    return table


def roles_in(table: Table) -> list[str]:
    return list(dict.fromkeys(role for cell in table.texts("roles") for role in _listed(cell)))


def _listed(cell: str) -> list[str]:
    return [one for one in map(str.strip, re.split(r"[,;|/+&\n]| and ", cell)) if one]


def kinds_of(shifts: Sequence[Shift]) -> set[str]:
    return set(KINDS).union(*(shift.kinds for shift in shifts))


def require_known_kinds(rules: Rules, kinds: Collection[str], source: str) -> None:
    named = [
        *rules.max_shifts,
        *rules.never_after,
        *(k for own in rules.never_after.values() for k in own),
    ]
    if unknown := [kind for kind in named if kind not in kinds]:
        raise InputError(
            f"{source}: there is no kind of shift {unknown[0]!r}. "
            f"{suggest(unknown[0], sorted(kinds))}"
        )


def read_people(
    table: Table,
    demand: ShiftDemand,
    shifts: Sequence[Shift],
    rules: HouseRules,
    known: Sequence[str],
) -> list[Person]:
    """`known` are the model's roles, which are no slips of the pen even if no shift has them."""
    calendar, kinds = demand.calendar, kinds_of([*shifts, *demand.shifts])
    teams = {key_of(shift.team): shift.team for shift in shifts if shift.team}

    def team_of(text: str) -> str | None:
        if text and teams and key_of(text) not in teams:
            raise InputError(f"there is no team {text!r}. {suggest(text, teams.values())}")
        return teams.get(key_of(text))

    leave = table.each("leave", lambda cell: parse_leave(cell, calendar))
    columns = zip(
        table.ids("name"),
        _roles(table, demand.roles, known),
        _hours(table, rules),
        _own_rules(table, rules, kinds),
        [frozenset(dated | weekly) for dated, weekly in leave],
        table.each("wishes", lambda cell: tuple(parse_wishes(cell, calendar, kinds))),
        table.each("team", team_of),
        strict=True,
    )
    if "team" in table and not teams:
        note(f"{table.source}: `team` counts only with {mention('pattern')}.")
    people = (Person(*row) for row in columns)
    return [
        replace(person, days_off=frozenset(own[1]))
        for person, own in zip(people, leave, strict=True)
    ]


def _roles(table: Table, needed: Sequence[str], known: Sequence[str]) -> list[frozenset[str]]:
    if needed in ([ANY_ROLE], [ANY_CREW]):
        if len(roles_in(table)) > 1:
            alert("The shifts name no roles, so anybody may take any of them.")
        return [frozenset()] * len(table)
    spelt = {key_of(role) + ending: role for ending in ("s", "") for role in (*known, *needed)}

    def role_of(text: str) -> str:
        close = difflib.get_close_matches(key_of(text), spelt, 1, 0.8)
        if close and key_of(text) not in spelt:
            raise InputError(f"no shift has the role {text!r}. Did you mean {spelt[close[0]]!r}?")
        return spelt.get(key_of(text), text)

    def roles_of(cell: str) -> frozenset[str]:
        texts = [cell] if key_of(cell) in spelt else _listed(cell)
        return frozenset() if key_of(cell) in ("all", "any") else frozenset(map(role_of, texts))

    found, names = table.each("roles", roles_of), table.texts("name")
    blank = [name for name, cell in zip(names, table.texts("roles"), strict=True) if not cell]
    if blank and len(needed) > 1:
        alert(f"No roles are given for {listing(blank, most=4)}, so they may fill any.")
    if idle := [
        name for name, own in zip(names, found, strict=True) if own and own.isdisjoint(needed)
    ]:
        alert(
            f"No shift has a role of {listing(idle, 'or', 4)}. The shifts are for "
            f"{listing(needed)}."
        )
    return found


def _hours(table: Table, rules: HouseRules) -> list[float]:
    def read(cell: str) -> float:
        hours = parse_hours(cell) if cell else math.nan
        if hours < 0 or 0 < hours < _FEWEST_HOURS or hours > _MOST_HOURS:
            raise InputError(f"{cell!r} must be the hours of one week, like 36")
        return hours

    assert rules.contract_hours
    found = table.each("hours", read)
    if count := sum(map(math.isnan, found)):
        note(
            f"{table.source}: {count} of its people have no `hours`, and get "
            f"{rules.contract_hours:g} a week."
        )
    return [rules.contract_hours if math.isnan(one) else one for one in found]


def _own_rules(table: Table, rules: HouseRules, kinds: Collection[str]) -> list[Rules]:
    columns = {name: table.texts(name) for name in Rules.model_fields if name in table}
    found, faults = [], []
    for row in range(len(table)):
        try:
            own = {name: cells[row] for name, cells in columns.items() if cells[row]}
            found.append(rules.of_one(own, table.at(row)))
            require_known_kinds(found[-1], kinds, table.at(row))
        except InputError as error:
            faults.append(marked(error))
    refuse(faults)
    return found


class Worked(NamedTuple):
    """A roster with names."""

    source: Source
    lines: dict[str, list[Shift]]
    sick: dict[str, set[int]]
    """The days for which it was mended."""
    revision: int
    canceled: list[Cancellation]


def read_worked(path: Source, calendar: RosterPeriod) -> Worked:
    more = {
        "person": ["name", *_NAMES],
        "role": [],
        "shift": [],
        "sick calls": [],
        "revision": [],
        "crew": ["ambulance"],
        **{name: [] for name in ("base", "type", "ambulances")},
        **BREAKS,
    }
    table, spans = read_dated_shifts(path, more, ["person"])
    pauses = pauses_in(table, "break", *zip(*spans, strict=True))
    rows = zip(*map(table.texts, ("person", "role", "shift")), spans, pauses, strict=True)
    vehicles = zip(*map(table.texts, ("crew", "base", "type")), strict=True)
    lines = defaultdict(list)
    for (person, role, name, (start_s, length_s), pause), vehicle in zip(
        rows, vehicles, strict=True
    ):
        day = (week.day_of(start_s) - calendar.first).days
        meal = pause and (round(pause[0] / 60), round(sum(pause) / 60))
        more_of = {"name": name, "meal": meal, "ambulance": vehicle if vehicle[1] else None}
        if person:
            lines[person].append(calendar.shift(role, day, start_s % DAY_S, length_s, **more_of))
    calls = (
        line.rpartition("=") for cell in table.texts("sick calls") for line in cell.splitlines()
    )
    sick = {name: parse_days(days, calendar) for name, _, days in calls}
    history = max(table.each("revision", _history), key=lambda found: found[0], default=(0, []))
    return Worked(path, dict(lines), sick, *history)


def _history(cell: str) -> tuple[int, list[Cancellation]]:
    """The revision of a mended roster and its canceled shifts, as `shift_rows` writes them."""
    first, *lines = cell.splitlines() or ["0"]
    canceled: list[Cancellation] = []
    try:
        for person, _, span in (line.rpartition("=") for line in lines):
            start, end = (datetime.fromisoformat(edge).isoformat() for edge in span.split("/"))
            canceled.append({"person": person, "start": start, "end": end})
        return int(first.removeprefix("revision")), canceled
    except ValueError:
        raise InputError(f"{first!r} is not a revision as dcsim wrote it. Empty the cell") from None
