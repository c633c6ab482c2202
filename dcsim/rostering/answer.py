"""The result of `roster`, but for its simulation."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from dcsim.errors import listing
from dcsim.model.payroll import people_a_seat
from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.notes import alert, note
from dcsim.results import roster as results
from dcsim.rostering.audit import MINIMUMS, broken, obstacles, staffed, unmet_wishes
from dcsim.rostering.breaks import Duty
from dcsim.rostering.headcount import Headcount
from dcsim.rostering.people_file import Worked
from dcsim.rostering.period import moment_in
from dcsim.rostering.problem import (
    HOURS,
    NIGHTS,
    WEEKEND_SHIFTS,
    Lines,
    Meal,
    Person,
    Problem,
    Shift,
)
from dcsim.rostering.rotations import Team
from dcsim.rostering.search import NeighborhoodSearch, gap
from dcsim.rostering.time_budget import INTERRUPTED, TIME_LIMIT


def whole_lines(search: NeighborhoodSearch) -> Lines:
    """Each person's shifts, with those that were past when the roster was mended."""
    return {
        person: [*(shift for shift in person.worked if shift.day >= 0), *own]
        for person, own in search.lines.items()
    }


def duties_of(search: NeighborhoodSearch) -> list[Duty]:
    duties = [(person, shift) for person, own in whole_lines(search).items() for shift in own]
    return sorted(duties, key=lambda one: (one[1].from_min, one[1].until_min, one[1].role))


def roster_json(
    search: NeighborhoodSearch, meals: Mapping[Duty, Meal], cut_off: str | None
) -> results.NamedRoster:
    problem = search.problem
    by_person = [
        _part(problem, person, search.lines[person], own)
        for person, own in whole_lines(search).items()
    ]
    for rule in MINIMUMS:
        if names := [person["person"] for person in by_person if rule in person["broken"]]:
            alert(
                f"The rule {rule} is not met for {listing(names, most=6)}. No roster was found in "
                "which it is."
            )
    if cut_off == INTERRUPTED:
        alert(
            "The search was interrupted. This is the best roster so far, and it is not simulated."
        )
    elif cut_off == TIME_LIMIT:
        note(
            "The time limit ended the search, so a longer one may find a better roster, and "
            "another run another one."
        )
    zone = (*problem.past, *problem.shifts)[0].start.tzinfo
    return {
        "label": "named roster",
        "first": problem.first.isoformat(),
        "last": problem.date_of(problem.days - 1).isoformat(),
        "timezone": str(zone) if zone else None,
        "assignments": [_assignment(*duty, meals.get(duty)) for duty in duties_of(search)],
        "uncovered": list(_uncovered(search)),
        "people": len(problem.people),
        "by_person": by_person,
        "rules": problem.rules.model_dump(),
        "penalty": search.penalty,
        "lower_bound": min(search.bound, search.penalty),
        "gap": gap(search.penalty, search.bound),
        "ended": cut_off or ("optimal" if search.is_optimal else "stalled"),
        "fewest": None,
        "rotation": None,
        "changes": list(_changes(search)) if problem.change_weight else None,
        "rate": None,
        "unstable": None,
        "targets": [],
        "kpis": {},
        "replications": 0,
    }


def _post(shift: Shift) -> results.Post:
    ambulance, base, kind = shift.ambulance or (None, None, None)
    return {
        "role": shift.role,
        "start": shift.start.isoformat(),
        "end": shift.end.isoformat(),
        "hours": round(shift.minutes / 60, 4),
        "shift": shift.name or None,
        "ambulance": ambulance,
        "base": base,
        "type": kind or None,
        "team": shift.team,
    }


def _assignment(person: Person, shift: Shift, meal: Meal | None) -> results.Assignment:
    start, end = (moment_in(shift, at).isoformat() for at in meal) if meal else (None, None)
    return {"person": person.name, **_post(shift), "break_start": start, "break_end": end}


def _uncovered(search: NeighborhoodSearch) -> Iterator[results.Uncovered]:
    problem, counts = search.problem, staffed(whole_lines(search))
    for shift in (*problem.past, *problem.shifts):
        if (lacking := shift.count - counts[shift]) <= 0:
            continue
        kept = [
            ["past"] if shift.day < problem.open_from else obstacles(problem, person, own, shift)
            for person, own in search.lines.items()
            if person.may_take(shift) and shift not in own
        ]
        rules = Counter(rule for own in kept for rule in own)
        alone = Counter(own[0] for own in kept if len(own) == 1) or rules
        rule = "roles" if not kept else "search" if not all(kept) else alone.most_common(1)[0][0]
        yield {**_post(shift), "count": lacking, "rule": rule, "rules": dict(rules.most_common())}


def _part(
    problem: Problem, person: Person, chosen: Sequence[Shift], shifts: Sequence[Shift]
) -> results.PersonsPart:
    fair, unsocial = problem.fair_shares[person], problem.unsocial(shifts)

    def dates(days: frozenset[int]) -> list[str]:
        return [problem.date_of(day).isoformat() for day in sorted(days) if 0 <= day < problem.days]

    def share(burden: str) -> results.Share:
        return {"worked": len(unsocial[burden]), "fair": round(fair[burden], 2)}

    return {
        "person": person.name,
        "roles": list(dict.fromkeys(shift.role for shift in shifts)),
        "team": next((shift.team for shift in shifts), person.team),
        "shifts": len(shifts),
        "contract_hours": round(problem.contract_minutes(person) / 60, 2),
        "hours": {
            "worked": round(sum(shift.minutes for shift in shifts) / 60, 2),
            "fair": round(fair[HOURS] / 60, 2),
        },
        "nights": share(NIGHTS),
        "weekend_shifts": share(WEEKEND_SHIFTS),
        "leave": dates(person.leave),
        "sick": dates(person.sick),
        "wishes": sum(len(wish.days) for wish in person.wishes),
        "unmet_wishes": len(list(unmet_wishes(person, shifts, 0))),
        "broken": list(dict.fromkeys(broken(problem, person, chosen))),
    }


def _changes(search: NeighborhoodSearch) -> Iterator[results.Change]:
    for person, own in whole_lines(search).items():
        for shift in sorted(
            person.published.keys() ^ own, key=lambda shift: (shift.from_min, shift.role)
        ):
            yield {
                "person": person.name,
                "change": "added" if shift in own else "removed",
                **_post(shift),
            }


def canceled(published: Worked, mended: results.NamedRoster) -> list[results.Cancellation]:
    """With those of earlier mends, which somebody's calendar may not have seen."""
    once_published = published.canceled + [
        {"person": person, "start": shift.start.isoformat(), "end": shift.end.isoformat()}
        for person, shifts in published.lines.items()
        for shift in shifts
    ]
    by_day = {(shift["person"], shift["start"][:10]): shift for shift in once_published}
    worked = {(shift["person"], shift["start"][:10]) for shift in mended["assignments"]}
    return [
        by_day[person, day]
        for person, day in sorted(by_day.keys() - worked)
        if mended["first"] <= day <= mended["last"]
    ]


def fewest_json(
    problem: Problem, counts: Mapping[str, Headcount], model: Model | None, break_share: float
) -> results.Fewest:
    schedule, contract = (model and model.schedule) or Schedule(), problem.rules.contract_hours
    assert contract
    people = sum(len(count.lines) for count in counts.values())
    present = (1 - schedule.shrinkage) * (1 - schedule.in_training)
    hours = sum(shift.count * shift.minutes for shift in problem.shifts) / 60 * 7 / problem.days
    # The model's shrinkage includes the breaks, and the roster's hours do too.
    with_breaks = min((1 - schedule.shrinkage) / (1 - break_share), 1) * (1 - schedule.in_training)
    return {
        "people": people,
        "by_role": {role: len(headcount.lines) for role, headcount in counts.items()},
        "lower_bound": min(sum(count.lower_bound for count in counts.values()), people),
        "contract_hours": contract,
        "with_absence": math.ceil(people / with_breaks - 1e-9),
        "estimate": math.ceil(hours / contract / present - 1e-9),
        "shrinkage": schedule.shrinkage,
        "break_share": round(break_share, 4),
    }


def rotation_json(
    pattern: str, teams: Sequence[Team], free: results.Fewest, model: Model | None
) -> results.Rotation:
    def size(groups: Sequence[tuple[str, int, float]]) -> results.Size:
        """From the role, the people and their hours a week."""
        cost = None
        if model and all(role in model.roles for role, _, _ in groups):
            seats = people_a_seat(model) if model.cost_per == "seat" else 1
            full_time = (model.schedule or Schedule()).contract_hours
            cost = round(
                sum(
                    model.roles[role].cost / seats * n * hours / full_time
                    for role, n, hours in groups
                )
            )
        paid = sum(count * hours for _, count, hours in groups)
        return {
            "people": sum(count for _, count, _ in groups),
            "paid_hours": round(paid, 2),
            "cost": cost,
        }

    return {
        "pattern": pattern,
        "teams": [
            {
                "team": team.name,
                "days": team.days,
                "hours": round(team.hours, 2),
                "sizes": team.sizes,
            }
            for team in teams
        ],
        "fixed": size(
            [(role, count, team.hours) for team in teams for role, count in team.sizes.items()]
        ),
        "free": size(
            [(role, count, free["contract_hours"]) for role, count in free["by_role"].items()]
        ),
    }
