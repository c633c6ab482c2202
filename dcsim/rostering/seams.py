"""Join a roster to the one before it, or to the published one that it mends."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dcsim.errors import InputError, listing, suggest
from dcsim.files.sheet import key_of
from dcsim.notes import alert, note
from dcsim.rostering.audit import MINIMUMS, broken
from dcsim.rostering.people_file import Worked
from dcsim.rostering.period import RosterPeriod
from dcsim.rostering.problem import Lines, Meal, Person, Problem, Shift, in_order
from dcsim.rostering.wishes import parse_days
from dcsim.wording import mention

# Above any wish, and far below an open shift.
_CHANGE = 2_000
_REMEMBERED_DAYS = 35


def following(problem: Problem, before: Worked) -> Problem:
    _mind_strangers(problem.people, before)
    days = [shift.day for own in before.lines.values() for shift in own]
    if not (earlier := [day for day in days if day < 0]):
        raise InputError(
            f"{mention('before')}: {before.source} has no shifts before {problem.first}."
        )
    if len(earlier) < len(days):
        alert(f"{before.source}: its shifts from {problem.first} on are left out.")
    if max(earlier) < -1:
        (alert if max(earlier) < -3 else note)(
            f"{before.source} ends on {problem.date_of(max(earlier))}. Everybody is taken to be "
            "off since."
        )
    since = max(min(earlier), -_REMEMBERED_DAYS)
    people = [
        replace(
            person,
            worked=tuple(
                in_order(
                    shift for shift in before.lines.get(person.name, ()) if since <= shift.day < 0
                )
            ),
            known_from=since,
        )
        for person in problem.people
    ]
    return replace(problem, people=tuple(people))


def _mind_strangers(people: Sequence[Person], worked: Worked) -> None:
    names = {person.name for person in people}
    spelt = {key_of(name): name for name in names}
    strangers = [name for name in worked.lines if name not in names]
    for name in strangers:
        if key_of(name) in spelt:
            raise InputError(
                f"{worked.source} has {name!r}, and the people have {spelt[key_of(name)]!r}. "
                "Spell them alike."
            )
    if strangers:
        alert(
            f"{worked.source}: the shifts of {listing(strangers, most=4)} do not count, as they "
            "are not among the people."
        )


def sick_days(calls: Mapping[str, str], calendar: RosterPeriod) -> dict[str, set[int]]:
    """By person, from the dates that each has called in."""
    found = {}
    for name, text in calls.items():
        try:
            found[name] = parse_days(text, calendar)
            if found[name].isdisjoint(range(calendar.days)):
                raise InputError(f"{text!r} is not from {calendar.first} to {calendar.last}.")
        except InputError as error:
            raise InputError(f"{mention('sick')} {name}: {error}") from None
    return found


def mending(
    problem: Problem, published: Worked, sick: Mapping[str, set[int]]
) -> tuple[Problem, Lines]:
    """The days before the first sick day are past. Give the lines to start from, too."""
    _mind_strangers(problem.people, published)
    names = [person.name for person in problem.people]
    for name in sick.keys() - set(names):
        raise InputError(f"{mention('sick')}: there is no person {name!r}. {suggest(name, names)}")
    open_from = max(min((day for days in sick.values() for day in days), default=0), 0)
    matched = _matched(problem, published)
    people = []
    for person in problem.people:
        own = matched.get(person.name, {})
        away = frozenset(sick.get(person.name, set()) | published.sick.get(person.name, set()))
        for shift in (one for one in own if one.day < open_from <= one.last_day):
            if shift.last_day in away:
                alert(
                    f"{person.name} keeps the shift from {shift.start:%Y-%m-%d %H:%M}, which runs "
                    f"into a sick day. If it is not worked, let {mention('sick')} start on its "
                    "date."
                )
        people.append(
            replace(
                person,
                leave=person.leave | away,
                sick=away - person.leave,
                worked=(*person.worked, *in_order(one for one in own if one.day < open_from)),
                published=own,
            )
        )
    problem = replace(
        problem,
        people=tuple(people),
        shifts=tuple(one for one in problem.shifts if one.day >= open_from),
        past=tuple(one for one in problem.shifts if one.day < open_from),
        open_from=open_from,
        change_weight=_CHANGE,
    )
    return problem, _what_can_stay(problem)


def _matched(problem: Problem, published: Worked) -> dict[str, dict[Shift, Meal | None]]:
    def key(shift: Shift, role: str) -> object:
        return key_of(role), shift.from_min, shift.until_min, shift.ambulance and shift.ambulance[0]

    roles, places = {shift.role for shift in problem.shifts}, dict[object, list[Shift]]()
    for shift in problem.shifts:
        places.setdefault(key(shift, shift.role), []).append(shift)
    matched, lost, taken = dict[str, dict[Shift, Meal | None]](), 0, Counter[Shift]()
    for name, shifts in published.lines.items():
        for one in (shift for shift in shifts if 0 <= shift.day < problem.days):
            alike = places.get(key(one, one.role or min(roles) * (len(roles) == 1)), [])
            if free := [
                own for own in alike if taken[own] < own.count or own.extra_weight is not None
            ]:
                matched.setdefault(name, {})[free[0]] = one.meal
                taken[free[0]] += 1
            else:
                lost += 1
    if not matched:
        raise InputError(
            f"{mention('mend')}: {published.source} has none of the shifts from {problem.first} "
            f"on. Give the shifts and the {mention('from_')} with which it was made."
        )
    if lost:
        alert(
            f"{published.source}: {lost:,} of its shifts are not among those to be filled, and "
            "are dropped."
        )
    return matched


def _what_can_stay(problem: Problem) -> Lines:
    lines: Lines = {}
    for person in problem.people:
        lines[person] = []
        for shift in in_order(
            shift for shift in person.published if shift.day >= problem.open_from
        ):
            rules = set(broken(problem, person, [*lines[person], shift])).difference(MINIMUMS)
            if person.may_take(shift) and not rules:
                lines[person].append(shift)
    return lines
