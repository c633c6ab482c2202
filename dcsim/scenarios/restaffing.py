"""What restores the targets after a change: a staff, a roster, or agents and ambulances to add."""

import itertools
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcsim import defaults
from dcsim.center.roster import Roster, Staffing
from dcsim.errors import InputError
from dcsim.estimation.estimates import Sample
from dcsim.fleet.crews import Crew
from dcsim.location.nested import Needs
from dcsim.model.schedule import Schedule
from dcsim.model.targets import Target
from dcsim.scenarios.bench import Bench
from dcsim.scenarios.case import Case, Cover
from dcsim.scenarios.crews import with_more
from dcsim.scenarios.episodes import Windows, late_kpis, untagged
from dcsim.scheduling.planner import Planner, UnplannableError
from dcsim.scheduling.search import weekly_sampling
from dcsim.staffing.answer import mind_the_doubts, usual_search
from dcsim.staffing.space import layouts_of
from dcsim.units import WEEK_S

_MOST_STEPS = 60


def cheapest_staffing(bench: Bench, case: Case) -> Staffing:
    """Of the kind that the case has: a constant staff, or weekly shifts."""
    model, layouts = case.model, layouts_of(case.model, None)
    if not model.targets:
        raise InputError(f"the model {model.name!r} has no targets to find a staff for")
    experiment = replace(bench.usual(case), replay=None, weeks=1, warm_up_s=defaults.WARM_UP_S)
    if isinstance(case.staffing, Roster):
        calls, count = weekly_sampling(case.rate, None)
        weekly = replace(experiment, calls=calls, is_weekly=True)
        try:
            return (
                Planner(weekly, model.schedule or Schedule(), bench.workers, count, False)
                .cheapest(layouts)[0]
                .roster
            )
        except UnplannableError as error:
            raise InputError(f"no roster meets the center's targets: {error}") from None
    found = usual_search(experiment, layouts, bench.workers)
    if found["staff"] is None:
        raise InputError(f"no staff meets the center's targets: {found['reason']}")
    mind_the_doubts(found)
    return tuple(found["staff"].values())


def _each_episode(case: Case) -> list[Windows]:
    return [(window,) for window in case.windows]


def extra_agents(bench: Bench, case: Case) -> tuple[Cover, ...]:
    """The cheapest found, who come in for the hours of the episode and make its targets hold."""
    targets = [one for one in case.model.targets.values() if one.measure != "busy"]
    costs, one = (
        np.array([role.cost for role in case.model.roles.values()]),
        np.eye(len(case.model.roles), dtype=int),
    )
    episodes = _each_episode(case)
    known: dict[tuple[int, ...], float] = {}

    def covers(counts: np.ndarray) -> tuple[Cover, ...]:
        needed = [(role, count) for role, count in enumerate(counts.tolist()) if count]
        return tuple(Cover(window, *agents) for window in case.windows for agents in needed)

    def shortfall(counts: np.ndarray) -> float:
        if (key := tuple(counts.tolist())) not in known:
            own = replace(case, covers=case.covers + covers(counts))
            sample = replace(bench, engine="kernel").center(own, episodes)
            known[key] = sum(
                _missed_by(target, untagged(sample, episode))
                for episode in episodes
                for target in targets
            )
        return known[key]

    counts, stride = 0 * costs, 1
    for _ in range(_MOST_STEPS):
        if not shortfall(counts):
            break
        options = [*(counts + stride * one), counts + stride]
        best = max(
            options, key=lambda own: (shortfall(counts) - shortfall(own)) / ((own - counts) @ costs)
        )
        gain = 1 - shortfall(best) / shortfall(counts)
        if gain <= 0 and stride > 64:
            break
        counts, stride = best, stride * (2 if gain < 0.15 else 1)
    if shortfall(counts):
        raise InputError("no number of agents makes the targets hold in those hours")
    cheaper = [
        *(-one),
        *(
            one[a] - one[b]
            for a, b in itertools.permutations(range(len(one)), 2)
            if costs[a] < costs[b]
        ),
    ]
    while found := [
        own for step in cheaper if (own := counts + step).min() >= 0 and not shortfall(own)
    ]:
        counts = min(found, key=lambda own: own @ costs)
    return covers(counts)


def _missed_by(target: Target, sample: Sample) -> float:
    value = sample.estimate(target.kpi).value
    return 0.0 if value is None else float(np.log1p(max(-target.margin(value), 0)))


def restored_fleet(
    bench: Bench, today: Case, case: Case
) -> tuple[Case, dict[str, float], Counter[str]]:
    """The case with the fewest ambulances found; the late shares that it keeps to; and the change
    by base. Where today misses a target, the goal is to do as well as today."""
    assert case.road
    quick, road = replace(bench, engine="kernel", log=0), case.road

    def late_shares(own: Case) -> dict[tuple[Windows, str], float]:
        """Over each episode, or else over the week."""
        episodes = _each_episode(case)
        samples = quick.measure(own, episodes, detailed=False).samples[-1:]
        shares = dict.fromkeys(itertools.product(episodes or [()], late_kpis(road.setting)), 1.0)
        for (episode, kpi), sample in itertools.product(shares, samples):
            during = untagged(sample, episode) if episode else sample
            if kpi in during.names:
                shares[episode, kpi] = during.estimate(kpi).value or 0.0
        return shares

    allowed = round(1 - road.setting.service.road.on_time, 12)
    goals = {
        key: allowed if late == 1 else max(late, allowed)
        for key, late in late_shares(today).items()
    }

    def with_crews(crews: list[Crew]) -> Case:
        return replace(case, road=replace(road, crews=tuple(crews)).prepared())

    def holds(crews: list[Crew]) -> bool:
        return all(late <= goals[key] for key, late in late_shares(with_crews(crews)).items())

    if holds(list(road.crews)):
        fleets = [list(road.crews), *([] if case.windows else _ever_smaller(case))]
        crews = fleets[bisect_left(range(1, len(fleets)), True, key=lambda n: not holds(fleets[n]))]
    else:
        fleets = list(_ever_larger(case))
        if not fleets or not holds(fleets[-1]):
            raise InputError(
                f"even {len(fleets)} more ambulances at these bases do not restore the response "
                "times"
            )
        crews = fleets[bisect_left(fleets, True, key=holds)]
    change = Counter(crew.home.id for crew in crews)
    change.subtract(crew.home.id for crew in road.crews)
    loosest = {kpi: goal for (_, kpi), goal in sorted(goals.items(), key=lambda pair: pair[1])}
    in_order = {kpi: loosest[kpi] for kpi in late_kpis(road.setting)}
    return with_crews(crews), in_order, Counter({base: n for base, n in change.items() if n})


def _needs(case: Case) -> Needs:
    assert case.road
    setting, demand = case.road.setting, case.road.setting.coverage.demand.copy()
    for wave in case.waves:
        if wave.zones is not None:
            demand[np.flatnonzero(wave.zones[: len(demand)])] *= wave.factor
    needs = Needs(setting, case.road.busy_fraction, demand)
    for crew in case.road.crews:
        needs.add(crew.home.number, crew.duty_share)
    return needs


def _ever_larger(case: Case) -> Iterator[list[Crew]]:
    assert case.road
    setting, crews = case.road.setting, case.road.crews
    most = round(
        max(len(crews), setting.fleet_for_load(), 10)
        * max([1, *(wave.factor for wave in case.waves)])
    )
    homes = [setting.region.bases[base] for base in _needs(case).next_bases(min(most, 500))]
    shifts = tuple((start_s, min(length_s, WEEK_S)) for start_s, length_s in case.windows) or None
    for count in range(1, len(homes) + 1):
        yield with_more(crews, homes[:count], next(iter(setting.service.types)), shifts)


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
