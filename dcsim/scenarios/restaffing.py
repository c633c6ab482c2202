"""What restores the targets after a change: a staff, a roster, or agents and ambulances to add."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from dcsim import defaults
from dcsim.arrays import Floats, Ints
from dcsim.center.crew import Staff
from dcsim.center.roster import Roster, Staffing
from dcsim.errors import InputError, listing
from dcsim.fleet.crews import Crew
from dcsim.location.nested import UncoveredDemand
from dcsim.model.schedule import Schedule
from dcsim.road.screening import always_late
from dcsim.scenarios.case import Case, StaffChange
from dcsim.scenarios.crews import with_more
from dcsim.scenarios.episodes import Windows, late_kpis, tagged
from dcsim.scenarios.experiments import SamplingPlan
from dcsim.scheduling.planner import Planner, UnplannableError
from dcsim.scheduling.search import weekly_sampling
from dcsim.search.constraints import Cap, Constraint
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
            yield samples[-1].ratios(names) if samples else always_late(replications, len(names))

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


def restored_fleet(
    sampling: SamplingPlan, today: Case, case: Case
) -> tuple[Case, dict[str, float], Counter[str]]:
    """The case with the fewest ambulances found; the late shares that it keeps to; and the change
    by base. Where today misses a target, the goal is to do as well as today."""
    assert case.road
    road, episodes = case.road, _each_episode(case)
    allowed = round(1 - road.setting.service.road.on_time, 12)
    samples = replace(sampling, engine="kernel", log=0).measure(today, episodes, False).samples

    def goal(episode: Windows, kpi: str) -> _Goal:
        is_known = samples and tagged(kpi, episode) in samples[-1].names
        late = (samples[-1].estimate(tagged(kpi, episode)).value if is_known else None) or 0
        # Rounding must not make today's own fleet miss today's figure.
        return _Goal(episode, kpi, Cap(late + 1e-12 if allowed < late < 1 else allowed))

    goals = list(
        itertools.starmap(goal, itertools.product(episodes or [()], late_kpis(road.setting)))
    )
    smaller, larger = (
        [] if case.windows else list(_ever_smaller(case)),
        cache(partial(_ever_larger, case)),
    )

    def grown_by(count: int) -> Case:
        crews = larger()[count - 1] if count > 0 else [list(road.crews), *smaller][-count]
        return replace(case, road=replace(road, crews=tuple(crews)).prepared())

    judge = _CaseJudge(sampling, grown_by, goals)
    if judge.meets(0):
        more = least(judge.meets, -len(smaller) - 1, 0)
    elif larger() and judge.meets(len(larger())):
        more = least(judge.meets, 0, len(larger()))
    else:
        raise InputError(
            f"even {len(larger())} more ambulances at these bases do not restore the response times"
        )
    restored = grown_by(more)
    assert restored.road
    change = Counter(restored.road.allocation)
    change.subtract(road.allocation)
    aims = {
        kpi: round(max(own.constraint.limit for own in goals if own.kpi == kpi), 11)
        for kpi in late_kpis(road.setting)
    }
    return restored, aims, Counter({base: count for base, count in change.items() if count})


def _needs(case: Case) -> UncoveredDemand:
    assert case.road
    setting, demand = case.road.setting, case.road.setting.coverage.demand.copy()
    for wave in case.waves:
        if wave.zones is not None:
            demand[np.flatnonzero(wave.zones[: len(demand)])] *= wave.factor
    needs = UncoveredDemand(setting, case.road.busy_fraction, demand)
    for crew in case.road.crews:
        needs.add(crew.home.number, crew.duty_share)
    return needs


def _ever_larger(case: Case) -> list[list[Crew]]:
    assert case.road
    setting, crews = case.road.setting, case.road.crews
    most = round(
        max(len(crews), setting.fleet_for_load(), 10)
        * max([1, *(wave.factor for wave in case.waves)])
    )
    homes = [setting.region.bases[base] for base in _needs(case).next_bases(min(most, 500))]
    shifts = tuple((start_s, min(length_s, WEEK_S)) for start_s, length_s in case.windows) or None
    kind = next(iter(setting.service.types))
    return [with_more(crews, homes[: count + 1], kind, shifts) for count in range(len(homes))]


def _ever_smaller(case: Case) -> Iterator[list[Crew]]:
    assert case.road
    needs, crews = _needs(case), list(case.road.crews)
    while len(crews) > 1:
        held, gains = Counter(crew.home.id for crew in crews), needs.gains
        spare = [crew for crew in crews if held[crew.home.id] > crew.home.minimum]
        if not spare:
            return
        gone = min(spare, key=lambda crew: gains[crew.home.number])
        needs.add(gone.home.number, -gone.duty_share)
        yield (crews := [crew for crew in crews if crew is not gone])
