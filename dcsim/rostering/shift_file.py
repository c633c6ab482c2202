"""The shifts that are to be filled: a roster of the center, or the ambulances' shifts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from dcsim import limits, week
from dcsim.center.roster_file import COLUMNS
from dcsim.errors import InputError, listing
from dcsim.files.sheet import key_of
from dcsim.files.shifts import Shifts, read_shift_table
from dcsim.files.sources import Source
from dcsim.notes import alert, note
from dcsim.rostering.period import RosterPeriod
from dcsim.rostering.problem import Shift, in_order
from dcsim.rostering.rules import HouseRules
from dcsim.units import DAY_S
from dcsim.wording import mention

ANY_ROLE, ANY_CREW = "agent", "crew"
_COLUMNS = {
    **{name: others for name, others in COLUMNS.items() if name != "person"},
    "count": [*COLUMNS["count"], "ambulances", "vehicles", "crews", "units"],
    "shift": ["shift name", "kind"],
    "short_weight": [],
    "extra_weight": [],
    "base": ["home", "home base", "station"],
    "crew": ["ambulance", "unit", "call sign", "vehicle"],
    "type": ["ambulance type", "unit type", "vehicle type"],
    "sleep_start": ["sleep from"],
    "sleep_end": ["sleep to", "sleep until"],
}
_LONG_MINUTES = 14 * 60


class ShiftDemand(NamedTuple):
    calendar: RosterPeriod
    shifts: list[Shift]
    eve: list[Shift]
    """Those of the day before, which run into the period."""
    is_weighed: bool
    """Whether the table says what an open shift costs."""

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(shift.role for shift in self.shifts))

    @property
    def is_fleet(self) -> bool:
        return any(shift.ambulance for shift in self.shifts)


def read_demand(
    path: Source, calendar: RosterPeriod, roles: Sequence[str], rules: HouseRules
) -> ShiftDemand:
    """`roles` are those that may have a column of their own. Rows of the same role and times are
    one shift, which takes several people."""
    by_role = {f"role {role}": [role, f"{role}s"] for role in roles}
    by_role = {name: own for name, own in by_role.items() if own[0] not in (ANY_ROLE, ANY_CREW)}
    period = calendar.first, calendar.last
    read = read_shift_table(path, {**_COLUMNS, **by_role}, counting=[*by_role], period=period)
    if read.lengths_s is None:
        raise InputError(
            f"{path} says how many are on duty, but not in which shifts. Add a column `end`, or "
            "let `dcsim schedule` make the shifts."
        )
    calendar = replace(calendar, names={name.casefold() for name in read.table.texts("shift")})
    _mind_the_dates(read, calendar)
    days, merged = _days_by_place(read.cycle, calendar), dict[Any, Shift]()
    for row, details in _rows(read, roles, rules):
        for start_s in read.starts_s[row]:
            for day in days[int(start_s // DAY_S)]:
                shift = calendar.shift(
                    day=day, start_s=start_s % DAY_S, length_s=read.lengths_s[row], **details
                )
                key = (
                    shift.role,
                    shift.from_min,
                    shift.until_min,
                    shift.name,
                    shift.ambulance,
                    shift.meal,
                )
                merged[key] = (
                    replace(shift, count=shift.count + merged[key].count)
                    if key in merged
                    else shift
                )
        limits.require(f"{path}: the number of shifts", len(merged), 0, limits.ROSTER_CHOICES // 50)
    every = in_order(one for one in merged.values() if one.minutes > 0)
    shifts = [one for one in every if one.day >= 0]
    if not any(one.count for one in shifts):
        raise InputError(f"{path} has no shifts from {calendar.first} to {calendar.last}.")
    if (longest := max(one.minutes for one in shifts)) > _LONG_MINUTES:
        alert(
            f"Shifts last up to {longest / 60:g} hours, and each is worked whole by one person. If "
            "people take turns in such a shift, give a row for each turn."
        )
    eve = [one for one in every if one.day < 0]
    return ShiftDemand(calendar, shifts, eve, "short_weight" in read.table)


def _days_by_place(cycle: week.Cycle, calendar: RosterPeriod) -> dict[int, list[int]]:
    """The days of the period, and its eve, by their place in the cycle."""
    days, first = defaultdict(list), week.week_number(week.midnight_s(calendar.first))
    for day in range(-1, calendar.days):
        date = calendar.first + timedelta(day)
        turn = week.week_number(week.midnight_s(date)) - (
            first if cycle.first is None else cycle.first
        )
        days[turn % cycle.weeks * 7 + date.weekday()].append(day)
    return days


def _mind_the_dates(read: Shifts, calendar: RosterPeriod) -> None:
    cycle, source = read.cycle, read.table.source
    if cycle.first is None and cycle.weeks > 1:
        note(f"{source}: the first week of its rotation is taken for that of {calendar.first}.")
    elif cycle.first is not None and not cycle.used:
        dates = [cycle.date_of(at_s) for own in read.starts_s for at_s in own]
        if (
            not min(dates) - timedelta(6)
            <= calendar.first
            <= calendar.last
            <= max(dates) + timedelta(6)
        ):
            alert(
                f"The dates of {source} do not cover {calendar.first} to {calendar.last}, so its "
                "whole weeks are repeated."
            )


def _rows(
    read: Shifts, roles: Sequence[str], rules: HouseRules
) -> Iterator[tuple[int, dict[str, Any]]]:
    """A row gives shifts for each of its roles, and for each of its ambulances."""
    table, counts = read.table, read.counts(limits.PEOPLE).tolist()
    shorts, extras = (
        [None if math.isnan(one) else int(one) for one in table.numbers(name, 1e6, math.nan, True)]
        for name in ("short_weight", "extra_weight")
    )
    if "base" in table:
        kinds = list(_of_ambulances(read, counts, rules))
    else:
        kinds = [
            [{"role": role, "count": count} for role, count in own.items()]
            for own in _by_role(read, roles, counts)
        ]
    for row, (name, pause) in enumerate(
        zip(table.texts("shift"), read.pauses("break"), strict=True)
    ):
        meal = pause and (round(pause[0] / 60), round(sum(pause) / 60))
        alike = {
            "name": name,
            "meal": meal,
            "short_weight": shorts[row],
            "extra_weight": extras[row],
        }
        yield from (
            (row, own | alike) for own in kinds[row] if own["count"] or extras[row] is not None
        )


def _by_role(read: Shifts, roles: Sequence[str], counts: list[int]) -> list[dict[str, int]]:
    table = read.table
    if own := [role for role in roles if f"role {role}" in table]:
        if unread := [
            repr(name) for name, cells in table.unused.items() if all(map(str.isdigit, cells))
        ]:
            raise InputError(
                f"{table.source}: {listing(unread)} may hold a role's counts, but the roles are "
                f"{listing(roles)}. Rename it, or remove it."
            )
        columns = {role: table.numbers(f"role {role}", limits.PEOPLE, 0, True) for role in own}
        return [
            {role: int(column[row]) for role, column in columns.items()}
            for row in range(len(table))
        ]
    spelt = {key_of(role): role for role in reversed(roles)}

    def role_of(text: str) -> str:
        if not text and "role" in table:
            raise InputError("it is empty")
        return (
            spelt.setdefault(key_of(text), text)
            if text
            else roles[0]
            if len(roles) == 1
            else ANY_ROLE
        )

    return [{role: count} for role, count in zip(table.each("role", role_of), counts, strict=True)]


def _of_ambulances(
    read: Shifts, counts: list[int], rules: HouseRules
) -> Iterator[list[dict[str, Any]]]:
    table = read.table
    if rules.crew is None:
        alert(
            "Each ambulance gets one person. For a crew of two, give a rule like "
            f"{mention('rule', crew='paramedic=1; driver=1')}."
        )
    if "sleep_start" in table:
        note("Sleep in a shift counts as work, and the simulation has the crew awake.")
    for row, (name, base, kind) in enumerate(
        zip(*map(table.texts, ("crew", "base", "type")), strict=True)
    ):
        name = name or f"{base} row {table.rows[row]}"
        yield [
            {
                "role": role,
                "count": count,
                "ambulance": (name + f" ({number})" * (counts[row] > 1), base, kind),
            }
            for number in range(1, counts[row] + 1)
            for role, count in (rules.crew or {ANY_CREW: 1}).items()
        ]
