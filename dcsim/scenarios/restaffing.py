"""What restores the targets after a change: a staff, a roster, or agents and ambulances to add."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsim import defaults
from dcsim.arrays import Floats, Ints
from dcsim.center.crew import Staff
from dcsim.center.roster import Roster, Staffing
from dcsim.errors import InputError, listing
from dcsim.fleet.crews import Crew, types_in_turn
from dcsim.fleet.plans import Purpose
from dcsim.location.mixes import prices_of
from dcsim.location.nested import UncoveredDemand
from dcsim.model.schedule import Schedule
from dcsim.results.shared import Counts
from dcsim.road.goals import Goal, goals_of
from dcsim.scenarios.case import Case, StaffChange
from dcsim.scenarios.crews import with_more
from dcsim.scenarios.episodes import Windows, tagged
from dcsim.scenarios.experiments import SamplingPlan
from dcsim.scheduling.planner import Planner, UnplannableError
from dcsim.scheduling.search import weekly_sampling
from dcsim.search.constraints import Constraint
from dcsim.search.judge import Design, Judge, looks_up_to
from dcsim.search.strategies import descent, least
from dcsim.staffing.answer import mind_the_doubts, usual_search
from dcsim.staffing.space import layouts_of
from dcsim.units import WEEK_S

_MOST_STEPS = 60


class _Goal(NamedTuple):
    episode: Windows
    """Empty for the whole week."""
    kpi: str
    constraint: Constraint


def cheapest_staffing(sampling: SamplingPlan, case: Case) -> Staffing:
    """Of the kind that the case has: a constant staff, or weekly shifts."""
    model, layouts = case.model, layouts_of(case.model, None)
    if not model.targets:
        raise InputError(f"the model {model.name!r} has no targets to find a staff for")
    experiment = replace(sampling.usual(case), replay=None, weeks=1, warm_up_s=defaults.WARM_UP_S)
    if isinstance(case.staffing, Roster):
        calls, count = weekly_sampling(case.rate, None)
        weekly = replace(experiment, calls=calls, is_weekly=True)
        try:
            return (
                Planner(weekly, model.schedule or Schedule(), sampling.workers, count, False)
                .cheapest(layouts)[0]
                .roster
            )
        except UnplannableError as error:
            raise InputError(f"no roster meets the center's targets: {error}") from None
    found = usual_search(experiment, layouts, sampling.workers)
    if found["staff"] is None:
        raise InputError(f"no staff meets the center's targets: {found['reason']}")
    mind_the_doubts(found)
    return tuple(found["staff"].values())


def _each_episode(case: Case) -> list[Windows]:
    return [(window,) for window in case.windows]


class _CaseJudge(Judge[Design]):
    """The judge of changes to a case, each of which makes another case."""

    def __init__(
        self, sampling: SamplingPlan, case_of: Callable[[Design], Case], goals: Sequence[_Goal]
    ) -> None:
        super().__init__([goal.constraint for goal in goals], looks_up_to(sampling.replications))
        self._sampling, self._case_of = replace(sampling, engine="kernel", log=0), case_of
        self._goals, self._episodes = goals, [*{goal.episode: 0 for goal in goals if goal.episode}]

    def simulate(self, designs: Sequence[Design], replications: range) -> Iterator[Floats]:
        sampling = replace(self._sampling, first=replications.start, replications=len(replications))
        for case in map(self._case_of, designs):
            if case.road:
                samples = sampling.measure(case, self._episodes, detailed=False).samples
            else:
                samples = [sampling.center(case, self._episodes)]
            names = [tagged(goal.kpi, goal.episode) for goal in self._goals]
            yield samples[-1].ratios(names) if samples else self._hopeless(len(replications))

    def _hopeless(self, replications: int) -> Floats:
        """The evidence of a case that cannot keep up: never in time, and late by days."""
        limits = (goal.constraint for goal in self._goals)
        totals = [0 if own.is_floor else 1e6 if own.is_proportion else 1e12 for own in limits]
        return np.tile([totals, [1e6] * len(totals)], (replications, 1, 1))

    def estimates(self, design: Design) -> Floats:
        """The margins, on all replications."""
        return self.margins(self.evidence([design], self.looks[-1])[0]).estimate


def extra_agents(sampling: SamplingPlan, case: Case, windows: Windows) -> tuple[StaffChange, ...]:
    """The cheapest found, who come in for these hours and make the targets hold in them."""
    costs = np.array([role.cost for role in case.model.roles.values()])
    one_more = np.eye(len(costs), dtype=int)
    goals = [
        _Goal(windows, target.kpi, target)
        for target in case.model.targets.values()
        if target.measure != "busy"
    ]

    def covers(counts: Staff) -> tuple[StaffChange, ...]:
        needed = [(role, count) for role, count in enumerate(counts) if count]
        return tuple(StaffChange(window, *agents) for window in windows for agents in needed)

    judge = _CaseJudge[Staff](
        sampling,
        lambda counts: replace(case, road=None, covers=case.covers + covers(counts)),
        goals,
    )

    def shortfall(counts: Ints) -> float:
        margins = np.nan_to_num(judge.estimates(tuple(counts.tolist())))
        return float(np.log1p(np.maximum(-margins, 0)).sum())

    counts, stride = 0 * costs, 1
    for _ in range(_MOST_STEPS):
        if not shortfall(counts):
            break
        options = [*(counts + stride * one_more), counts + stride]
        best = max(
            options, key=lambda own: (shortfall(counts) - shortfall(own)) / ((own - counts) @ costs)
        )
        gain = 1 - shortfall(best) / shortfall(counts)
        if gain <= 0 and stride > 64:
            break
        counts, stride = best, stride * (2 if gain < 0.15 else 1)
    if shortfall(counts):
        raise InputError(f"no number of agents makes the targets hold from {listing(windows)}")
    swaps = (cheap - dear for cheap, dear in itertools.permutations(one_more, 2))
    steps = sorted(
        (step for step in (*-one_more, *swaps) if step @ costs < 0), key=lambda step: step @ costs
    )

    def cheaper(counts: Staff) -> Iterator[Staff]:
        return (tuple(own.tolist()) for step in steps if (own := counts + step).min() >= 0)

    *_, cheapest = descent(tuple(counts.tolist()), cheaper, judge.meets)
    return covers(cheapest)


class Restored(NamedTuple):
    case: Case
    aims: dict[str, float]
    """By KPI: the figure that it keeps to."""
    change: dict[str, Counts]
    """By type and base."""

    @property
    def by_base(self) -> Counts:
        total = Counter[str]()
        for change in self.change.values():
            total.update(change)
        return {base: count for base, count in total.items() if count}


def restored_fleet(sampling: SamplingPlan, today: Case, case: Case) -> Restored:
    """The case with the cheapest fleet found. Where today misses a target, the goal is to do as
    well as today. Where types matter, it tries more or fewer of each type, and of all together."""
    assert case.road
    road, service, episodes = case.road, case.road.setting.service, _each_episode(case)
    samples = replace(sampling, engine="kernel", log=0).measure(today, episodes, False).samples

    def goal(episode: Windows, target: Goal) -> _Goal:
        kpi, cap = tagged(target.kpi, episode), target.cap
        is_known = samples and kpi in samples[-1].names
        value = (samples[-1].estimate(kpi).value if is_known else None) or 0
        value = 1 - value if target.is_turned and is_known else value
        # Rounding must not make today's own fleet miss today's figure.
        is_worse = cap.limit < value and (value < 1 or not cap.is_proportion)
        limit = value * (1 + 1e-11) if is_worse else cap.limit
        return _Goal(
            episode,
            target.kpi,
            cap._replace(limit=1 - limit if target.is_turned else limit, is_floor=target.is_turned),
        )

    targets = goals_of(service, every_urgency=True)
    goals = list(itertools.starmap(goal, itertools.product(episodes or [()], targets)))
    judge = _CaseJudge[tuple[Crew, ...]](
        sampling, lambda crews: replace(case, road=replace(road, crews=crews).prepared()), goals
    )
    ways = [None, *service.types] if service.is_tiered else [None]
    fleets = list(filter(None, (_fewest(judge, case, kind) for kind in ways)))
    if not fleets:
        most = len(_ever_larger(case, None))
        raise InputError(
            f"even {most} more ambulances at these bases do not restore the response times"
        )
    prices = dict(zip(service.types, itertools.cycle(prices_of(service))))
    crews = min(fleets, key=lambda own: sum(prices[crew.type] * crew.paid_share for crew in own))
    restored = replace(road, crews=crews).prepared()
    aims = {
        target.kpi: round((min if target.is_turned else max)(limits), 10)
        for target in targets
        for limits in [[own.constraint.limit for own in goals if own.kpi == target.kpi]]
    }
    change = {name: Counter(restored.allocation_by_type.get(name)) for name in service.types}
    for name, was in road.allocation_by_type.items():
        change[name].subtract(was)
    changed = {name: {base: n for base, n in own.items() if n} for name, own in change.items()}
    return Restored(
        replace(case, road=restored), aims, {name: own for name, own in changed.items() if own}
    )


def _fewest(
    judge: Judge[tuple[Crew, ...]], case: Case, kind: str | None
) -> tuple[Crew, ...] | None:
    """With as few of one type, or of any, as meet the goals."""
    assert case.road
    if judge.meets(case.road.crews):
        fleets = [*([] if case.windows else _ever_smaller(case, kind))][::-1]
        fleets.append(list(case.road.crews))
    elif not (fleets := _ever_larger(case, kind)) or not judge.meets(tuple(fleets[-1])):
        return None
    return tuple(
        fleets[least(lambda place: judge.meets(tuple(fleets[place])), -1, len(fleets) - 1)]
    )


def _needs(case: Case, kind: str | None) -> UncoveredDemand:
    """Units of other types take room, but leave the need for this one as it is."""
    assert case.road
    setting, demand = case.road.setting, case.road.setting.coverage.demand.copy()
    for wave in case.waves:
        if wave.zones is not None:
            demand[np.flatnonzero(wave.zones[: len(demand)])] *= wave.factor
    needs = UncoveredDemand(setting, case.road.busy_fraction, demand)
    for crew in case.road.crews:
        if kind in (None, crew.type):
            needs.add(crew.home.number, crew.duty_share)
        else:
            needs.room[crew.home.number] -= 1
    return needs


def _ever_larger(case: Case, kind: str | None) -> list[list[Crew]]:
    assert case.road
    setting, crews = case.road.setting, case.road.crews
    most = round(
        max(len(crews), setting.fleet_for_load(), 10)
        * max([1, *(wave.factor for wave in case.waves)])
    )
    homes = [setting.region.bases[base] for base in _needs(case, kind).next_bases(min(most, 500))]
    shifts = tuple((start_s, min(length_s, WEEK_S)) for start_s, length_s in case.windows) or None
    shares = (
        case.road.on_duty_by_type
        if setting.service.is_tiered
        else {next(iter(setting.service.types)): 1}
    )
    kinds, fleets = types_in_turn({kind: 1} if kind else shares, len(homes)), [list(crews)]
    for home, own in zip(homes, kinds, strict=True):
        fleets.append(with_more(fleets[-1], [home], own, shifts))
    return fleets[1:]


def _is_last_for_a_plan(case: Case, crew: Crew, crews: Sequence[Crew]) -> bool:
    assert case.road
    others = (own.type for own in crews if own is not crew)
    gaps = case.road.setting.service.unfilled(others, Purpose.SUPPORTING)
    return any(crew.type in slot.types for slot in gaps)


def _ever_smaller(case: Case, kind: str | None) -> Iterator[list[Crew]]:
    assert case.road
    needs, crews = _needs(case, kind), list(case.road.crews)
    while len(crews) > 1:
        held, gains = Counter(crew.home.id for crew in crews), needs.gains
        spare = [crew for crew in crews if held[crew.home.id] > crew.home.minimum]
        spare = [crew for crew in spare if not _is_last_for_a_plan(case, crew, crews)]
        if not (spare := [crew for crew in spare if kind in (None, crew.type)]):
            return
        gone = min(spare, key=lambda crew: gains[crew.home.number])
        needs.add(gone.home.number, -gone.duty_share)
        yield (crews := [crew for crew in crews if crew is not gone])
