"""Fixed patterns of work and rest, and the teams that it takes to work them.

A pattern has a letter or a dash for each day. Every team works it, each from a day of its own.
"""

import re
import string
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.errors import InputError, listing
from dcsim.notes import note
from dcsim.rostering.period import RosterPeriod
from dcsim.rostering.problem import Shift, in_order
from dcsim.rostering.shift_file import ShiftDemand
from dcsim.runtime.programs import Program
from dcsim.wording import mention

# This turn of 2-2-3 has three shifts in one calendar week and four in the next.
_KNOWN = {"2-2-3": ("x--xx---xx--xx", 7), "4-on-4-off": ("xxxx----", 4)}
_ALIASES = {"223": "2-2-3", "pitman": "2-2-3", "panama": "2-2-3"}
_ALIASES |= dict.fromkeys(["44", "4on4off", "fouronfouroff"], "4-on-4-off")
_LONGEST, _MOST_PATTERNS = 84, 6
# Patterns count from this Monday, so that one roster goes on where the last one ended.
_ORIGIN = date(2024, 1, 1)


class Team(NamedTuple):
    name: str
    days: str
    """Its pattern, from the first day of the period."""
    hours: float
    """A week's, on average."""
    sizes: dict[str, int]
    shifts: list[Shift]


def teams_for(demand: ShiftDemand, pattern: str, letters: Mapping[str, str]) -> list[Team]:
    """The fewest people who have, at every moment, as many on duty as the shifts do."""
    if demand.is_fleet:
        raise InputError(
            f"{mention('pattern')} is for the center. An ambulance's shifts keep their own hours."
        )
    calendar, spans = (
        demand.calendar,
        {letter: _span(letter, text) for letter, text in letters.items()},
    )
    turns = list(dict.fromkeys(_turns(pattern, list(spans), (calendar.first - _ORIGIN).days)))
    worked = [list(_shifts(calendar, days, spans)) for days in turns]
    hours = [
        sum(spans[day][1] for day in days if day != "-") / 3600 * 7 / len(days) for days in turns
    ]
    sizes = _sizes(demand, worked, hours)
    names = (a + b for a in ["", *string.ascii_uppercase] for b in string.ascii_uppercase)
    teams = []
    for days, own_hours, shifts, own in zip(turns, hours, worked, sizes, strict=True):
        if own:
            name = next(names)
            of_roles = (
                replace(shift, role=role, count=count, team=name)
                for shift in shifts
                if shift.day >= 0
                for role, count in own.items()
            )
            teams.append(Team(name, days, own_hours, own, in_order(of_roles)))
    return teams


def _span(letter: str, text: str) -> tuple[float, float]:
    times = re.split(r"\s*[-–]\s*", text.strip())
    if len(letter) != 1 or not letter.isalpha() or len(times) != 2:
        raise InputError(f"pattern_shifts: {letter}={text} is not like D=07:00-19:00.")
    start_s, end_s = map(week.parse_time_of_day, times)
    return start_s % 86_400, week.length_between(start_s, end_s)


def _turns(pattern: str, letters: list[str], passed: int) -> Iterator[str]:
    """Each way in which a team may stand in the pattern on the first day."""
    if name := _ALIASES.get(re.sub(r"\W", "", pattern.lower())):
        patterns, step = (
            [_KNOWN[name][0].replace("x", letter) for letter in letters],
            _KNOWN[name][1],
        )
    else:
        patterns, step = [re.sub(r"\s", "", one).replace(".", "-") for one in pattern.split(",")], 1
    for days in patterns:
        if (
            not set(days) <= {*letters, "-"}
            or not days.strip("-")
            or len(days) > _LONGEST
            or len(patterns) > _MOST_PATTERNS * step
        ):
            raise InputError(
                f"{mention('pattern')}: {pattern!r} is not {listing(_KNOWN, 'or')}, nor up to "
                f"{_LONGEST} days like DDNN----. Its letters are {listing(letters)}; the rule "
                "pattern_shifts gives others."
            )
        for offset in range(passed, passed + len(days), step):
            yield days[offset % len(days) :] + days[: offset % len(days)]


def _shifts(
    calendar: RosterPeriod, days: str, spans: Mapping[str, tuple[float, float]]
) -> Iterator[Shift]:
    for day in range(-1, calendar.days):
        if (letter := days[day % len(days)]) != "-":
            yield calendar.shift("", day, *spans[letter], name=letter)


def _sizes(
    demand: ShiftDemand, worked: list[list[Shift]], hours: list[float]
) -> list[dict[str, int]]:
    """By turn and role. Of as few people, those in the fewest teams are taken."""
    calendar, program = demand.calendar, Program()
    whole = calendar.shift("", 0, 0, calendar.days * 86_400)
    every = [*demand.shifts, *demand.eve, *(shift for own in worked for shift in own)]
    edges = {edge for shift in every for edge in (shift.from_min, shift.until_min)}
    at = np.array(
        [one for one, _ in pairwise(sorted(edges)) if whole.from_min <= one < whole.until_min]
    )

    def on_duty(shifts: list[Shift]) -> np.ndarray:
        spans = (
            (shift.count * ((shift.from_min <= at) & (at < shift.until_min))) for shift in shifts
        )
        return sum(spans, np.zeros(len(at)))

    present = np.array([on_duty(own) for own in worked])
    is_used = program.variables(np.full(len(worked), 0.5 / len(worked)), 1)
    sizes = {}
    for role in demand.roles:
        needed = on_duty([shift for shift in (*demand.eve, *demand.shifts) if shift.role == role])
        if (bare := at[(needed > 0) & ~present.any(axis=0)]).size:
            clock = week.format_time_of_day(60 * (bare[0] - whole.from_min))
            raise InputError(
                f"{mention('pattern')}: no team is on duty at {clock}, when the shifts need "
                "somebody. The rule pattern_shifts gives the hours of its letters, like "
                "D=07:00-19:00; N=19:00-07:00."
            )
        sizes[role] = program.variables(np.array(hours) / min(hours))
        for *who, count in np.unique(np.vstack([present, needed]), axis=1).T:
            program.require([(sizes[role], who)], count)
        for size, used in zip(sizes[role], is_used, strict=True):
            program.require([(size, -1), (used, needed.max())], 0)
    found = program.cover(seconds=20)
    if not found.is_optimal:
        note(
            f"{mention('pattern')}: the solver ran out of time, so fewer people or fewer teams "
            "may do."
        )
    counts = {role: found.whole(own).tolist() for role, own in sizes.items()}
    return [
        {role: own[turn] for role, own in counts.items() if own[turn]}
        for turn in range(len(worked))
    ]
