"""From today to a plan: what one more of each thing buys now, and the steps in order of worth."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.center.roster import Roster, Staffing
from dcsim.ems.designs import AMBULANCE, one_more_json, with_one_more
from dcsim.estimation.estimates import Estimate, Sample
from dcsim.fleet.crews import Crew
from dcsim.location.by_simulation import late_kpi
from dcsim.location.new_bases import Sites
from dcsim.location.swaps import PlacementSearch
from dcsim.model.payroll import always_on_duty
from dcsim.policies.catalog import policy_name
from dcsim.region.places import Base
from dcsim.results.labels import counted, staff_words, words
from dcsim.results.plan import FromToday, Step
from dcsim.road.scenario import Scenario
from dcsim.road.screening import IncidentBatches
from dcsim.scenarios.answer import resources
from dcsim.scenarios.case import Case, StaffChange
from dcsim.scenarios.crews import with_more
from dcsim.scenarios.experiments import SamplingPlan
from dcsim.units import WEEK_S
from dcsim.week import Window

Seat = tuple[str, Base]
"""A type of unit, and its base."""


class Change(NamedTuple):
    name: str
    apply: Callable[[Case], Case]


def from_today(sampling: SamplingPlan, today: Case, plan: Case) -> FromToday | None:
    """None if today's service cannot keep up, so that there is nothing to pair with."""
    kpi = late_kpi(_road(today).setting)

    def sample(case: Case) -> Sample | None:
        samples = sampling.measure(case, [], detailed=False).samples
        return samples[-1] if samples else None

    def change(case: Case, before: Sample | None) -> Estimate:
        after = sample(case)
        return after.difference(before, kpi) if after and before else Estimate(None)

    if not (usual := sample(today)):
        return None
    next_euro = [
        one_more_json(name, _cost(case) - _cost(today), change(case, usual), _road(case))
        for name, case in _additions(sampling, today)
    ]

    def worth(step: Change) -> tuple[int, float]:
        """Gains come first, the most for the money. Savings follow, the least harmful first."""
        case = step.apply(today)
        later, cost = change(case, usual).value, _cost(case) - _cost(today)
        if later is None:
            return 3, 0.0
        return (
            (0, later) if cost <= 0 and later <= 0 else (1 + (cost <= 0), later / max(abs(cost), 1))
        )

    steps, case, before = list[Step](), today, usual
    for step in sorted(_changes(today, plan), key=worth):
        was, case = case, step.apply(case)
        after = sample(case)
        steps.append(
            {
                "step": step.name,
                "cost": _cost(case) - _cost(was),
                "late": (after.estimate(kpi) if after else Estimate(None)).as_json(),
                "late_change": (
                    after.difference(before, kpi) if after else Estimate(None)
                ).as_json(),
            }
        )
        before = after or before
    return {"late": usual.estimate(kpi).as_json(), "next_euro": next_euro, "steps": steps}


def _road(case: Case) -> Scenario:
    assert case.road
    return case.road


def _cost(case: Case) -> int:
    """A cover is a seat that is always filled."""
    found, model = resources(case), case.model
    nobody = [0] * len(model.roles)
    extra = np.bincount([cover.role for cover in case.covers], minlength=len(nobody)).tolist()
    covers = always_on_duty(model, extra).payroll - always_on_duty(model, nobody).payroll
    return (found["payroll"] or 0) + (found["fleet_cost"] or 0) + covers


def _additions(sampling: SamplingPlan, today: Case) -> Iterator[tuple[str, Case]]:
    road, staffing = _road(today), today.staffing
    for number, role in enumerate(today.model.roles):
        if isinstance(staffing, tuple):
            yield words(role), replace(today, staffing=with_one_more(staffing, number))
        else:
            yield words(role), replace(today, covers=(StaffChange(Window(0, WEEK_S), number, 1),))
    setting, service = road.setting, road.setting.service
    screen = IncidentBatches(setting, sampling.seed, sampling.workers)
    swaps = PlacementSearch(setting, screen)
    counts = swaps.counts_of(road.crews)
    for kind, name in enumerate(swaps.types):
        if options := swaps.with_one_more(counts, kind):
            base = setting.region.bases[swaps.base_of[(swaps.race(options) - counts).argmax()]]
            title = f"{name if service.is_tiered else AMBULANCE} at {base.title}"
            yield title, _with_units(today, [], [(name, base)])
    if service.road.base_cost is not None and (sites := Sites(setting)).most:
        new = sites.opened(sites.one_by_one(1)).region.bases[-1]
        if options := swaps.with_one_fewer(counts):
            seat = int((counts - swaps.race(options)).argmax())
            moved = next(crew for crew in road.crews if swaps.counts_of([crew])[seat])
            crews = [crew._replace(home=new) if crew is moved else crew for crew in road.crews]
            title = f"new base in {new.title}, for a unit from {moved.home.title}"
            yield title, _with_crews(today, crews, [new])


def _with_crews(case: Case, crews: Sequence[Crew], opened: Sequence[Base] = ()) -> Case:
    road = _road(case)
    known = {base.id for base in road.setting.region.bases}
    new = list({base.id: base for base in opened if base.id not in known}.values())
    setting = road.setting.with_bases([*road.setting.region.bases, *new]) if new else road.setting
    bases = {base.id: base for base in setting.region.bases}
    at_home = tuple(crew._replace(home=bases[crew.home.id]) for crew in crews)
    road = replace(road, setting=setting, crews=at_home).prepared()
    return replace(case, road=road, new_bases=case.new_bases + len(new))


def _with_units(
    case: Case, gone: Sequence[Seat], come: Sequence[Seat], opened: Sequence[Base] = ()
) -> Case:
    crews = list(_road(case).crews)
    for kind, base in gone:
        crews.remove(next(own for own in crews if (own.type, own.home.id) == (kind, base.id)))
    for kind, base in come:
        crews = with_more(crews, [base], kind, None)
    return _with_crews(case, crews, [*opened, *(base for _, base in come)])


def _changes(today: Case, plan: Case) -> Iterator[Change]:
    """Together they make the plan, in whatever order."""
    now, goal = _road(today), _road(plan)
    yield from _staff_changes(today, plan)
    policies = [policy_name(goal.dispatch), policy_name(goal.relocation)]
    if policies != [policy_name(now.dispatch), policy_name(now.relocation)]:

        def adopt(case: Case) -> Case:
            road = replace(_road(case), dispatch=goal.dispatch, relocation=goal.relocation)
            return replace(case, road=road.prepared())

        yield Change(f"follow the policies {' + '.join(policies)}", adopt)
    present = {base.id for base in now.setting.region.bases}
    new = [base for base in goal.setting.region.bases if base.id not in present]
    if any(crew.shifts is not None for crew in now.crews):
        name = "have the plan's fleet on duty around the clock, in place of the shifts"
        yield Change(name, partial(_with_crews, crews=goal.crews, opened=new))
    else:
        yield from _fleet_changes(now, goal, new)


def _staff_changes(today: Case, plan: Case) -> Iterator[Change]:
    """A staff that loses somebody changes at once, since half of that may not keep up."""
    roles, now, goal = list(today.model.roles), today.staffing, plan.staffing
    assert isinstance(goal, tuple)
    if now is None or isinstance(now, Roster) or any(np.less(goal, now)):
        name = f"have {staff_words(dict(zip(roles, goal, strict=True)))} on duty"
        yield Change(name, lambda case: replace(case, staffing=goal))
        return

    def hire(role: int, case: Case) -> Case:
        staff: Staffing | None = case.staffing
        assert isinstance(staff, tuple)
        return replace(case, staffing=(*staff[:role], goal[role], *staff[role + 1 :]))

    for role in np.flatnonzero(np.greater(goal, now)).tolist():
        yield Change(
            f"add {counted(goal[role] - now[role], words(roles[role]))}", partial(hire, role)
        )


def _fleet_changes(now: Scenario, goal: Scenario, new: Sequence[Base]) -> Iterator[Change]:
    """A unit that one base loses and another gains is moved. Those moves are one step, but for the
    ones to a new base."""
    bases = {base.id: base for own in (goal, now) for base in own.setting.region.bases}
    ours, theirs = (Counter((crew.type, crew.home.id) for crew in own.crews) for own in (now, goal))
    gone, come = (
        [(kind, bases[id]) for kind, id in own.elements()] for own in (ours - theirs, theirs - ours)
    )
    is_tiered = now.setting.service.is_tiered

    def told(seats: Sequence[Seat], where: str) -> str:
        noun = seats[0][0] + " unit" if is_tiered else AMBULANCE
        return f"{counted(len(seats), noun)} {where} {seats[0][1].title}"

    def sources(seats: Sequence[Seat]) -> list[Seat]:
        """Take from `gone` a unit of the same type for each, while there are any."""
        found = []
        for kind, _ in seats:
            if source := next((seat for seat in gone if seat[0] == kind), None):
                gone.remove(source)
                found.append(source)
        return found

    for base in new:
        units = [seat for seat in come if seat[1].id == base.id]
        come, moved = [seat for seat in come if seat[1].id != base.id], sources(units)
        name = f"open a base in {base.title}" + f", with {counted(len(units), 'unit')}" * bool(
            units
        )
        name += (
            f" ({len(moved)} moved from {', '.join(dict.fromkeys(b.title for _, b in moved))})"
            * bool(moved)
        )
        yield Change(name, partial(_with_units, gone=moved, come=units, opened=[base]))
    moves = [(source, seat) for seat in come for source in sources([seat])]
    for _, seat in moves:
        come.remove(seat)
    if moves:
        ways = Counter(f"{source[1].title} to {seat[1].title}" for source, seat in moves)
        name = f"move {counted(len(moves), 'unit')}: " + ", ".join(
            way + f" ({n})" * (n > 1) for way, n in ways.items()
        )
        left, reached = zip(*moves, strict=True)
        yield Change(name, partial(_with_units, gone=left, come=reached))
    for seat, count in Counter(come).items():
        yield Change(
            f"add {told([seat] * count, 'at')}", partial(_with_units, gone=[], come=[seat] * count)
        )
    for seat, count in Counter(gone).items():
        yield Change(
            f"do without {told([seat] * count, 'at')}",
            partial(_with_units, gone=[seat] * count, come=[]),
        )
