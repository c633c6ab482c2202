"""The fewest full-timers for whom a legal roster exists. Each has one role."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dcsim import limits
from dcsim.rostering.audit import MINIMUMS, broken, staffed
from dcsim.rostering.problem import Lines, Person, Problem, Shift, in_order
from dcsim.rostering.search import NeighborhoodSearch
from dcsim.rostering.time_budget import TimeBudget


class Headcount(NamedTuple):
    lines: list[list[Shift]]
    lower_bound: int


def anonymous(problem: Problem, role: str, name: str = "") -> Person:
    assert problem.rules.contract_hours
    return Person(name, frozenset([role]), problem.rules.contract_hours, problem.rules)


def fewest(problem: Problem, role: str, seed: int, clock: TimeBudget) -> Headcount:
    """From a bound upward, until no shift is open. Shifts that nobody may ever take stay so."""
    anybody = anonymous(problem, role)
    shifts = [
        shift
        for shift in problem.shifts
        if shift.role == role and _is_legal(problem, anybody, [shift])
    ]
    if not any(shift.count for shift in shifts):
        return Headcount([], 0)
    plain = problem.rules.model_copy(update={"fairness": 0})
    problem = replace(problem, shifts=tuple(shifts), rules=plain, spreads_gaps=False)
    most_minutes = _most_minutes(problem, anybody, seed, clock)
    count = bound = _lower_bound(problem, most_minutes)
    lines: Lines = {}
    while True:
        limits.require(f"The number of people that {role!r} takes", count, 0, limits.PEOPLE)
        people = (*lines, *(anonymous(problem, role) for _ in range(count - len(lines))))
        search = NeighborhoodSearch(replace(problem, people=people), seed, clock, lines)
        search.cover()
        lines = search.lines
        if not (lacking := search.open_shifts):
            break
        if clock.ended:
            lines = _filled_up(problem, role, lines)
            break
        count += max(sum(shift.minutes for shift in lacking) // most_minutes, 1)
    return Headcount([own for own in lines.values() if own], bound)


def _is_legal(problem: Problem, person: Person, shifts: Sequence[Shift]) -> bool:
    return set(broken(problem, person, shifts)) <= set(MINIMUMS)


def _most_minutes(problem: Problem, person: Person, seed: int, clock: TimeBudget) -> int:
    """That one person can work, or a bound on it."""
    shifts = tuple(
        replace(shift, count=1, short_weight=shift.minutes, extra_weight=None)
        for shift in problem.shifts
    )
    search = NeighborhoodSearch(replace(problem, shifts=shifts, people=(person,)), seed, clock)
    search.run()
    most = min(sum(shift.minutes for shift in shifts) - search.bound, problem.most_minutes(person))
    step = math.gcd(*(shift.minutes for shift in shifts))
    return max(most // step * step, 1)


def _lower_bound(problem: Problem, most_minutes: int) -> int:
    """By the hours of the period and of each week, by each day, and by each limit on a kind."""
    rules, days, weeks = problem.rules, Counter[int](), Counter[object]()
    for shift in problem.shifts:
        days[shift.day] += shift.count
        for week, minutes in problem.week_parts(shift):
            weeks[week] += shift.count * minutes
    bounds = [
        sum(one.count * one.minutes for one in problem.shifts) / most_minutes,
        max(weeks.values()) / (60 * rules.max_week_hours),
        max(days.values()),
    ]
    for kind, most in [("night", rules.max_nights), *rules.max_shifts.items()]:
        if most:
            bounds.append(sum(one.count for one in problem.shifts if kind in one.kinds) / most)
    if rules.max_weekends:
        busiest = Counter[int | None]()
        for day, count in days.items():
            busiest[problem.weekend_of(day)] = max(busiest[problem.weekend_of(day)], count)
        bounds.append((busiest.total() - busiest[None]) / rules.max_weekends)
    return math.ceil(max(bounds) - 1e-9)


def _filled_up(problem: Problem, role: str, lines: Lines) -> Lines:
    """Without time to search, each open shift goes to the last person who may take it."""
    lines, counts = dict(lines), staffed(lines)
    for shift in (post for post in problem.shifts for _ in range(post.count - counts[post])):
        able = (
            line
            for line in reversed(lines)
            if _is_legal(problem, line, in_order([*lines[line], shift]))
        )
        person = next(able, None) or anonymous(problem, role)
        lines[person] = in_order([*lines.get(person, ()), shift])
    return lines


def numbered(
    problem: Problem, lines: Sequence[tuple[Person, list[Shift]]]
) -> tuple[Problem, Lines]:
    digits = max(len(str(len(lines))), 2)
    noun = "Crew" if any(shift.ambulance for shift in problem.shifts) else "Agent"
    named = {
        replace(person, name=f"{noun} {number:0{digits}}"): own
        for number, (person, own) in enumerate(lines, 1)
    }
    return replace(problem, people=tuple(named)), named
