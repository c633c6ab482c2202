"""Which rules one person's shifts break, and what a whole roster costs in penalties."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from dcsim.rostering.problem import HOURS, NIGHT, Lines, Person, Problem, Shift, in_order

MINIMUMS = ("min_hours", "min_days_in_a_row")


def broken(problem: Problem, person: Person, shifts: Sequence[Shift]) -> Iterator[str]:
    """The names of those rules. `shifts` are in order."""
    rules, whole = person.rules, [*person.worked, *shifts]
    if any(person.leave.intersection(range(shift.day, shift.last_day + 1)) for shift in shifts):
        yield "leave"
    if len({shift.team for shift in shifts}) > 1:
        yield "one team"
    pairs = list(pairwise(whole[max(len(person.worked) - 1, 0) :]))
    if any(one.day == other.day or other.from_min < one.until_min for one, other in pairs):
        yield "one shift a day"
    elif any(other.from_min - one.until_min < 60 * rules.rest for one, other in pairs):
        yield "rest"
    if rules.never_after and any(
        other.day == one.day + 1 and not other.kinds.isdisjoint(barred)
        for one, other in pairs
        for kind, barred in rules.never_after.items()
        if kind in one.kinds
    ):
        yield "never_after"
    yield from _totals(problem, person, shifts)
    yield from _runs(problem, person, {shift.day for shift in whole})


def _totals(problem: Problem, person: Person, shifts: Sequence[Shift]) -> Iterator[str]:
    rules, counted = person.rules, [one for one in (*person.worked, *shifts) if one.day >= 0]
    minutes, weeks = sum(one.minutes for one in counted), Counter[tuple[str, int]]()
    for shift in (*person.worked, *shifts):
        for week, own in problem.week_parts(shift):
            weeks[week] += own
    touched = (week for one in shifts for week, _ in problem.week_parts(one))
    if any(weeks[week] > 60 * rules.max_week_hours for week in touched):
        yield "max_week_hours"
    if shifts and minutes > problem.most_minutes(person):
        yield "max_hours"
    if minutes < 60 * rules.min_hours:
        yield "min_hours"
    limits = [
        ("max_nights", NIGHT, rules.max_nights),
        *(("max_shifts", *pair) for pair in rules.max_shifts.items()),
    ]
    for name, kind, most in limits:
        if (
            most is not None
            and any(kind in one.kinds for one in shifts)
            and sum(kind in one.kinds for one in counted) > most
        ):
            yield name
    if rules.max_weekends is not None and any(
        problem.weekend_of(one.day) is not None for one in shifts
    ):
        weekends = {problem.weekend_of(one.day) for one in counted} - {None}
        if len(weekends) > rules.max_weekends:
            yield "max_weekends"


def _runs(problem: Problem, person: Person, days: set[int]) -> Iterator[str]:
    rules, found = person.rules, set()
    for is_on, own in groupby(range(person.known_from, problem.days), days.__contains__):
        run = list(own)
        is_inside = run[0] > person.known_from and run[-1] < problem.days - 1
        if is_on and len(run) > rules.max_days_in_a_row and run[-1] >= problem.open_from:
            found.add("max_days_in_a_row")
        least = rules.min_days_in_a_row if is_on else rules.min_days_off_in_a_row
        if is_inside and len(run) < least and run[-1] + 1 >= problem.open_from:
            found.add("min_days_in_a_row" if is_on else "min_days_off_in_a_row")
    yield from sorted(found)


def shortfall(problem: Problem, person: Person, shifts: Sequence[Shift]) -> int:
    """How far the minimums are from being met: a step for each hour, and for runs too short."""
    minutes = sum(shift.minutes for shift in (*person.worked, *shifts) if shift.day >= 0)
    days = {shift.day for shift in (*person.worked, *shifts)}
    is_short = person.rules.min_days_in_a_row > 1 and "min_days_in_a_row" in _runs(
        problem, person, days
    )
    return max(math.ceil(person.rules.min_hours - minutes / 60), 0) + is_short


def obstacles(problem: Problem, person: Person, shifts: Sequence[Shift], more: Shift) -> list[str]:
    """The rules that one more shift would break."""
    already = set(broken(problem, person, shifts))
    return [
        rule for rule in broken(problem, person, in_order([*shifts, more])) if rule not in already
    ]


def unmet_wishes(person: Person, shifts: Sequence[Shift], open_from: int) -> Iterator[int]:
    """The weight of each day of a wish that is not met."""
    for wish in person.wishes:
        hit = sum(map(wish.is_about, shifts))
        wanted = sum(day >= open_from for day in wish.days)
        yield from [abs(wish.weight)] * (wanted - hit if wish.weight > 0 else hit)


def own_penalty(problem: Problem, person: Person, shifts: Sequence[Shift]) -> int:
    penalty = sum(unmet_wishes(person, shifts, problem.open_from))
    planned = {shift for shift in person.published if shift.day >= problem.open_from}
    penalty += problem.change_weight * len(planned.symmetric_difference(shifts))
    for burden, own in problem.unsocial((*person.worked, *shifts)).items():
        low, high = fair_range(problem, person, burden)
        off = max(low - len(own), len(own) - high, 0)
        penalty += problem.rules.fairness * max(off, 2 * off - 1)
    low, high = fair_range(problem, person, HOURS)
    minutes = sum(shift.minutes for shift in (*person.worked, *shifts) if shift.day >= 0)
    off = math.ceil(max(low - minutes, minutes - high, 0) / problem.longest_minutes)
    return penalty + problem.rules.fairness * max(off, 2 * off - 1)


def fair_range(problem: Problem, person: Person, burden: str) -> tuple[int, int]:
    """Hours, which are given in minutes, may be one shift off."""
    share = round(problem.fair_shares[person][burden], 3)
    leeway = problem.longest_minutes * (burden == HOURS)
    return math.floor(share) - leeway, math.ceil(share) + leeway


def staffed(lines: Lines) -> Counter[Shift]:
    return Counter(shift for own in lines.values() for shift in own)


def penalty(problem: Problem, lines: Lines) -> int:
    counts = staffed(lines)
    cover = sum(
        max(shift.count - counts[shift], 0) * shift.short_weight
        + max(counts[shift] - shift.count, 0) * (shift.extra_weight or 0)
        for shift in problem.shifts
    )
    for shifts, weight in problem.watches:
        lacking = sum(max(shift.count - counts[shift], 0) for shift in shifts)
        cover += weight * math.comb(lacking, 2)
    return cover + sum(own_penalty(problem, person, own) for person, own in lines.items())
