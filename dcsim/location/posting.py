"""The result of `locate compliance`: the posting plan for a fleet, simulated."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dcsim.estimation.findings import Finding
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.setting import Setting
from dcsim.location.by_simulation import PlacementEvaluator
from dcsim.location.nested import UncoveredDemand
from dcsim.location.placement import sites_json
from dcsim.names import ALL
from dcsim.policies.relocation.compliance import Compliance
from dcsim.policies.relocation.posting import (
    Levels,
    PostingPlan,
    by_coverage,
    computed_plan,
    rows_of,
)
from dcsim.policies.relocation.static import Static
from dcsim.results.location import Facts, Posting, Tested
from dcsim.road.assessment import assess
from dcsim.road.goals import goals_of
from dcsim.road.scenario import Scenario
from dcsim.road.screening import FleetJudge, IncidentBatches
from dcsim.search.strategies import race

COMPLIANCE = "compliance"
_BATCHES = 4
_MOST_MOVED, _MOST_REORDERINGS = 12, 4

_Order = tuple[str | int, ...]
"""Bases, of which so many free units take the first so many."""
_Orders = tuple[tuple[_Order, ...], ...]
"""By tier and period."""


def _by_mean_drive(setting: Setting, units: int, coverage: Coverage, busy: float) -> Levels:
    """Each further unit goes where it shortens the mean drive most."""
    order = UncoveredDemand(setting, busy, coverage.demand).next_bases(units)
    return _as_levels(setting, order)


def _by_homes(
    fleet: Scenario, setting: Setting, units: int, coverage: Coverage, busy: float
) -> Levels:
    """Likewise, among the units' own bases. With all of them free, each is then at home."""
    types = (setting.tier or setting.service.tiers[0]).types
    homes = [crew.home.number for crew in fleet.crews if crew.type in types]
    needs = UncoveredDemand(setting, busy, coverage.demand)
    needs.room = np.minimum(needs.room, np.bincount(homes, minlength=len(needs.room)))
    return _as_levels(setting, needs.next_bases(units))


def _as_levels(setting: Setting, order: list[int]) -> Levels:
    ids: list[str | int] = [setting.region.bases[number].id for number in order]
    return [ids[:free] for free in range(1, len(ids) + 1)]


def _order_of(levels: Levels) -> _Order:
    """Of levels that each have one base more than the level before."""
    pairs = itertools.pairwise([[], *levels])
    return tuple(next(iter(Counter(more) - Counter(fewer))) for fewer, more in pairs)


def _reordered(orders: tuple[_Order, ...]) -> Iterator[tuple[_Order, ...]]:
    """With one post moved to the front, the middle or the back, in every period."""
    count = min(map(len, orders))
    places = np.unique(np.linspace(0, count - 1, min(count, _MOST_MOVED)).astype(int)).tolist()
    for old, new in itertools.product(places, {0, count // 2, count - 1}):
        moved = [list(order) for order in orders]
        for order in moved:
            order.insert(new, order.pop(old))
        yield tuple(map(tuple, moved))


def _best_plan(fleet: Scenario, tester: PlacementEvaluator) -> tuple[PostingPlan, Scenario]:
    """Three ways to make one, on incidents of their own. Each tier then tries the others' too, and
    other orders of its posts: no formula knows all the targets."""
    setting = fleet.setting
    plans = [
        computed_plan(setting, fleet.types, fleet.on_duty_by_type, True, method)
        for method in (by_coverage, _by_mean_drive, partial(_by_homes, fleet))
    ]
    ways = [
        tuple(tuple(map(_order_of, by_period.values())) for by_period in plan.values())
        for plan in plans
    ]

    def plan_of(design: _Orders) -> PostingPlan:
        return {
            name: {
                period: [list(order[:free]) for free in range(1, len(order) + 1)]
                for period, order in zip(periods, orders, strict=True)
            }
            for (name, periods), orders in zip(plans[0].items(), design, strict=True)
        }

    def scenario_of(design: _Orders) -> Scenario:
        return replace(fleet, relocation=Compliance(plan_of(design))).prepared()

    screen = IncidentBatches(setting, tester.experiment.seed, tester.workers)
    judge = FleetJudge(screen, scenario_of, goals_of(setting.service), _BATCHES, "Trying plans")

    def best_of(design: _Orders, tier: int, options: Iterable[tuple[_Order, ...]]) -> _Orders:
        others = dict.fromkeys((*design[:tier], own, *design[tier + 1 :]) for own in options)
        finalists = race(judge, list(others), [(1, 3)], judge.shortfall)
        return race(judge, [design, *finalists], [(_BATCHES, 1)], judge.shortfall)[0]

    [best] = race(judge, ways, [(_BATCHES, 1)], judge.shortfall)
    for tier in range(len(best)):
        best = best_of(best, tier, (way[tier] for way in ways))
        for _ in range(_MOST_REORDERINGS):
            before, best = best, best_of(best, tier, _reordered(best[tier]))
            if best == before:
                break
    return plan_of(best), scenario_of(best)


def posting_plan(fleet: Scenario, tester: PlacementEvaluator) -> Finding[Tested]:
    setting, service = fleet.setting, fleet.setting.service
    plan, posted = _best_plan(fleet, tester)
    at_home = replace(fleet, relocation=Static())
    experiment = tester.experiment.fitted_to([fleet])
    found, usual = assess(experiment, [posted, at_home], tester.workers, tester.replications)
    postings: list[Posting] = [
        {"type": kind, "period": period, "idle": idle, "bases": dict(Counter(ids))}
        for kind, period, idle, ids in rows_of(plan)
    ]
    zones, types = ([own.home.zone for own in fleet.crews], [own.type for own in fleet.crews])
    result: Tested = {
        **found.result,
        **Facts(),
        "bases": sites_json(setting, setting.region.bases),
        "expected_coverage": setting.expected_coverage(zones, types, fleet.on_duty_by_type),
        "posting_plan": postings,
    }
    if found.result["stable"] and usual.result["stable"]:
        kpis = [*(goal.kpi for goal in goals_of(service)), f"response_mean_s.{ALL}"]
        changes = found.sample.minus(usual.sample)
        result["over_static"] = {kpi: changes[kpi] for kpi in kpis}
    return found.told_as(result)
