"""From a request to a named roster: which people, which shifts, the search, and the breaks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dcsim.errors import InputError
from dcsim.files.table import Table
from dcsim.model.schema import Model
from dcsim.results.roster import NamedRoster
from dcsim.rostering import answer
from dcsim.rostering.breaks import Pool, place_breaks
from dcsim.rostering.headcount import Headcount, anonymous, fewest, numbered
from dcsim.rostering.people_file import Worked, kinds_of, read_people, require_known_kinds
from dcsim.rostering.problem import Lines, Person, Problem, in_order
from dcsim.rostering.rotations import Team, teams_for
from dcsim.rostering.rules import HouseRules
from dcsim.rostering.seams import following, mending
from dcsim.rostering.search import NeighborhoodSearch
from dcsim.rostering.shift_file import ShiftDemand
from dcsim.rostering.time_budget import TimeBudget
from dcsim.runtime.progress import Progress
from dcsim.wording import mention

# Of the time limit.
_FOR_THE_HEADCOUNT = 0.6


@dataclass(frozen=True)
class RosterQuestion:
    demand: ShiftDemand
    rules: HouseRules
    people: Table | None
    pattern: str | None
    before: Worked | None
    published: Worked | None
    sick: Mapping[str, set[int]]
    model: Model | None
    pools: Sequence[Pool] | None


def named_roster(
    asked: RosterQuestion, seed: int, seconds: float, progress: Progress
) -> NamedRoster:
    demand, rules, calendar = asked.demand, asked.rules, asked.demand.calendar
    calendar.mind_the_clock()
    free = Problem(
        calendar.first,
        calendar.days,
        tuple(demand.shifts),
        (),
        rules,
        spreads_gaps=not demand.is_weighed,
    )
    teams = teams_for(demand, asked.pattern, rules.pattern_shifts) if asked.pattern else []
    problem = (
        replace(free, shifts=tuple(in_order(s for team in teams for s in team.shifts)))
        if teams
        else free
    )
    require_known_kinds(rules, kinds_of([*free.shifts, *problem.shifts]), "The rules")
    people = _given_people(asked, problem, teams)
    clock, counts, start = TimeBudget(seconds, progress), dict[str, Headcount](), Lines()
    if teams or not people:
        for number, role in enumerate(demand.roles, 1):
            with clock.until(_FOR_THE_HEADCOUNT * number / len(demand.roles)):
                counts[role] = fewest(free, role, seed, clock)
    if people:
        problem = replace(problem, people=tuple(people))
    else:
        found = [
            (anonymous(free, role), own)
            for role, headcount in counts.items()
            for own in headcount.lines
        ]
        problem, start = numbered(
            problem, [(person, []) for person in _of_teams(problem, teams)] or found
        )
    if asked.before:
        problem = following(problem, asked.before)
    if asked.published:
        problem, start = mending(problem, asked.published, asked.sick)
    search = NeighborhoodSearch(
        problem, seed, clock, start if not teams or asked.published else None
    )
    search.run()
    duties = answer.duties_of(search)
    pools = asked.pools or [
        Pool(frozenset(own), None)
        for own in ([demand.roles] if demand.is_fleet else zip(demand.roles))
    ]
    meals = place_breaks(
        duties,
        calendar,
        pools,
        round((rules.break_length or 0) / 60),
        round(60 * (rules.break_after or 0)),
    )
    result = answer.roster_json(search, meals, clock.why_cut_off)
    if asked.published:
        result["revision"] = asked.published.revision + 1
        result["canceled"] = answer.canceled(asked.published, result)
    if counts:
        share = sum(end - begin for begin, end in meals.values()) / max(
            sum(shift.minutes for _, shift in duties), 1
        )
        result["fewest"] = headcount = answer.fewest_json(free, counts, asked.model, share)
        if asked.pattern:
            result["rotation"] = answer.rotation_json(asked.pattern, teams, headcount, asked.model)
    return result


def _given_people(asked: RosterQuestion, problem: Problem, teams: Sequence[Team]) -> list[Person]:
    """From their table, or else the full-timers of the roster that is mended or followed."""
    if asked.people:
        known = list(asked.model.roles) if asked.model else []
        return read_people(asked.people, asked.demand, problem.shifts, asked.rules, known)
    if not (worked := asked.published or asked.before):
        return []
    if teams:
        raise InputError(
            f"With {mention('pattern')}, {mention('before')} and {mention('mend')} need the table "
            f"of {mention('people')}."
        )
    return [
        replace(
            anonymous(problem, "", name), roles=frozenset(shift.role for shift in own if shift.role)
        )
        for name, own in sorted(worked.lines.items())
    ]


def _of_teams(problem: Problem, teams: Sequence[Team]) -> list[Person]:
    """Their contracts are for the pattern's hours, of which a short period may hold more."""
    limit = problem.rules.max_hours or problem.rules.max_week_hours * (problem.days / 7 + 1)
    rules = problem.rules.model_copy(update={"max_hours": limit})
    return [
        Person("", frozenset([role]), team.hours, rules, team=team.name)
        for team in teams
        for role, count in team.sizes.items()
        for _ in range(count)
    ]
