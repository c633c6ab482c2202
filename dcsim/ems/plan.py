"""The joint plan: the ceiling, the search, the finalists on fresh calls, and the next euro."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from dcsim import __version__
from dcsim.center.assessment import targets_json
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.ems.coupling import CoupledExperiment
from dcsim.ems.designs import DesignSpace, ServiceDesign, ceiling, one_more_json
from dcsim.ems.feeding import with_center
from dcsim.ems.search import BATCHES, LATE, DesignSearch
from dcsim.errors import listing
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location.by_simulation import late_kpi
from dcsim.location.mixes import MixSearch
from dcsim.location.placement import sites_json
from dcsim.location.swaps import PlacementSearch
from dcsim.model.loading import as_table
from dcsim.notes import note
from dcsim.policies.extensions import mind_the_types
from dcsim.policies.orders import AnyRelocation
from dcsim.results.plan import Ceiling, Finalist, Led, NoPlan, OneMore, Plan, PlanQuestion, Searched
from dcsim.results.road import Played
from dcsim.results.shared import Standing, no_figure
from dcsim.road.assessment import assess, where
from dcsim.road.fitness import mind_the_fleet, mind_what_a_search_exploits
from dcsim.road.goals import evidence_in, goals_of, standings
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from dcsim.staffing.answer import steady, usual_search
from dcsim.staffing.space import Layout

_MOST_FINALISTS = 8
_MARGINAL_BATCHES = 32
# The search stays this far under the limit, or else by the standard error of the final run.
_WIDEST_MARGIN = 0.0025
# The finalists meet calls that the search has never seen.
_FRESH = 1000
_NAMED_ZONES = 15
_JOURNAL_FORMAT = 2


@dataclass(frozen=True)
class PlanningProblem:
    """All that a joint plan is asked for."""

    center: Experiment
    """Of the length of a finalist's replication."""
    setting: Setting
    layouts: Sequence[Layout]
    policies: Mapping[str, AnyRelocation]
    budget: int | None
    replications: int
    log: int


class _Confirmed(NamedTuple):
    design: ServiceDesign
    finding: Finding[Played]
    targets: list[Standing]


def _ceiling_json(setting: Setting, anywhere: Setting) -> Ceiling:
    region, demand, own = setting.region, setting.coverage.demand, ceiling(setting)
    lost = demand * (1 - own)
    worst = [
        zone
        for zone in np.argsort(-lost, kind="stable").tolist()
        if demand[zone] and own[zone] < setting.service.road.on_time
    ]
    return {
        "own_bases": float(demand @ own),
        "any_bases": float(demand @ ceiling(anywhere)),
        "zones": [
            {"zone": region.title(zone), "on_time": own.item(zone), "demand": demand.item(zone)}
            for zone in worst
        ],
    }


def joint_plan(
    brief: PlanningProblem, workers: Workers, journal: MutableMapping[str, Any]
) -> Finding[Plan | NoPlan]:
    road = brief.setting.service.road
    center = steady(brief.center)
    prompt = with_center(brief.setting, center, None, range(10))
    roof = _ceiling_json(
        prompt, prompt.with_free_bases(keep_own=True) if road.base_cost is not None else prompt
    )
    asked: PlanQuestion = {
        "label": "plan",
        "on_time": road.on_time,
        "budget": brief.budget,
        "ceiling": roof,
        "rate": brief.center.rate,
        **where(brief.setting),
    }
    is_asked = goals_of(prompt.service)[0].kpi == late_kpi(prompt) and not prompt.service.has_aid
    if brief.budget is None and is_asked and road.on_time >= roof["any_bases"]:
        zones = listing((zone["zone"] for zone in roof["zones"]), most=_NAMED_ZONES)
        return _no_plan(
            asked,
            f"the target of {road.on_time:.1%} lies above the ceiling of "
            f"{roof['any_bases']:.1%}; the zones that lose most are {zones}",
        )
    staffing = usual_search(center, brief.layouts, workers)
    if staffing["staff"] is None:
        return _no_plan(asked, f"no staff meets the center's targets: {staffing['reason']}")
    cheapest = tuple(staffing["staff"].values())
    search = _search(brief, center, cheapest, workers, journal)
    winner, finalists = _confirm(brief, search, cheapest, workers)
    if winner:
        for step in (-3, 3):
            if search.fewest <= winner.design.ambulances + step <= search.largest(winner.design):
                search.late(winner.design._replace(ambulances=winner.design.ambulances + step))
    builder = search.builder
    searched: Searched = {
        "designs_screened": len(search.candidates),
        "exhaustive": False,
        "staff_is_borderline": staffing["borderline"],
        "staff_is_proved": staffing["proved"],
        "staff_lower_bound": staffing["lower_bound"],
        "cheapest_staff": staffing["staff"],
        "frontier": [
            {**builder.as_json(design), "late": search.late(design).as_json()}
            for design in search.frontier()
        ],
        "finalists": finalists,
    }
    if not winner:
        why = (
            "the budget buys no fleet that can carry the load"
            if brief.budget is not None
            else "no design that was tried meets the response target"
        )
        room = brief.setting.capacities.sum()
        if room < search.most and not builder.most_new_bases:
            why += f", and the bases have room for only {room:.0f} ambulances"
        return _no_plan(asked, why, searched)
    design, finding, targets = winner
    setting = builder.with_bases(design.new_bases)
    held_to = standings(setting.service, finding.result["kpis"])
    kpis = {goal.kpi for goal in search.goals}
    is_clear = all(own["met"] and own["clear"] for own in held_to if own["kpi"] in kpis)
    mind_the_fleet(finding.design)
    mind_what_a_search_exploits(finding.design, finding.result["kpis"])
    mind_the_types(setting.service, relocation=finding.design.relocation)
    plan: Plan = {
        **finding.result,
        **builder.as_json(design),
        **asked,
        **searched,
        **Led(),
        "targets": [*targets, *finding.result.get("targets", [])],
        "borderline": brief.budget is None and not is_clear,
        "next_euro": list(_next_euro(design, search)),
        "bases": sites_json(setting, setting.region.bases),
    }
    return finding.told_as(plan)


def journal_name(brief: PlanningProblem) -> str:
    """Any change to the question, the model or the region makes it another search."""
    center, setting, region = brief.center, brief.setting, brief.setting.region
    question = [
        *(
            __version__,
            _JOURNAL_FORMAT,
            as_table(center.center.model),
            region.bases,
            region.hospitals,
        ),
        *(center.rate, center.calls, center.warm_up_s, center.seed, brief.budget),
        *([layout.name for layout in brief.layouts], list(brief.policies)),
    ]
    texts = json.dumps(question).encode()
    arrays = (setting.travel.siren_s, region.locations, *region.demands.values())
    digest = hashlib.sha256(b"".join([texts, *(array.tobytes() for array in arrays)]))
    return f"plan-{digest.hexdigest()[:16]}.jsonl"


def _no_plan(asked: PlanQuestion, reason: str, searched: Searched | None = None) -> Finding[NoPlan]:
    result: NoPlan = {
        **asked,
        **(searched or Searched(frontier=[])),
        "reason": reason,
        "staff": None,
        "ambulances": None,
        "allocation": None,
        "relocation": None,
        "cost": None,
        "kpis": {},
    }
    return Finding(result)


def _search(
    brief: PlanningProblem,
    center: Experiment,
    staff: Staff,
    workers: Workers,
    journal: MutableMapping[str, Any],
) -> DesignSearch:
    with_staff = cache(partial(with_center, brief.setting, center, replications=range(10)))
    setting, max_late = with_staff(staff), 1 - brief.setting.service.road.on_time
    screen = IncidentBatches(setting, center.seed, workers)
    if setting.service.is_tiered:
        setting = _with_the_cheapest_mix(setting, screen)
    builder = DesignSpace(setting, brief.policies, screen)
    service = setting.service
    urgent = (
        brief.replications
        * brief.center.calls
        * service.honored_share
        * service.mix[service.strictest]
    )
    margin = min(math.sqrt(max_late * (1 - max_late) / urgent), _WIDEST_MARGIN, max_late / 20)
    return DesignSearch(
        builder, with_staff, center.seed, workers, journal, max_late - margin, brief.budget
    )


def _with_the_cheapest_mix(setting: Setting, screen: IncidentBatches) -> Setting:
    """That of the present bases, without relocation. Fleets of every size have its shares, until
    the best design is traded down."""
    search = MixSearch(swaps := PlacementSearch(setting, screen))
    if not search.holds(counts := search.cheapest()):
        return setting
    return replace(setting, mix=dict(zip(swaps.types, swaps.mix(counts), strict=True)))


def _confirm(
    brief: PlanningProblem, search: DesignSearch, staff: Staff, workers: Workers
) -> tuple[_Confirmed | None, list[Finalist]]:
    """The best design that holds on fresh calls."""
    builder, kpi, model = search.builder, late_kpi(brief.setting), brief.center.center.model
    max_late = 1 - brief.setting.service.road.on_time if brief.budget is None else 1.0
    entries: list[Finalist] = []
    winner, tried, goal = None, set(), search.max_late
    while len(entries) < _MOST_FINALISTS:
        search.run(staff, lambda other: any(layout.allows(other) for layout in brief.layouts))
        design = next(iter(search.ranked()), None if brief.budget else search.near_miss())
        if not design or (design := search.trimmed(design)) in tried:
            break
        if winner and builder.cost(design) >= builder.cost(winner.design):
            break
        tried.add(design)
        coupled = CoupledExperiment(brief.center, design.staff)
        [finding] = assess(
            coupled,
            [builder.scenario(design)],
            workers,
            brief.replications,
            brief.log,
            first=_FRESH,
        )
        late = finding.result["kpis"].get(kpi, no_figure())
        if reason := finding.result.get("reason"):
            note(f"A design that seemed to do has no figures, since {reason}.")
        targets = targets_json(model, finding.sample) if late["value"] is not None else []
        worst = search.as_late(evidence_in(search.goals, finding.sample)) if targets else 2.0
        excess = worst - max_late
        entries.append({**builder.as_json(design), "late": late, "holds": excess <= 0})
        if excess <= 0:
            winner = _Confirmed(design, finding, targets)
        if brief.budget is not None:
            break
        if excess > 0:
            search.tighten(design, excess)
        elif not search.loosen(design, worst, goal):
            break
    return winner, entries


def _next_euro(design: ServiceDesign, search: DesignSearch) -> Iterator[OneMore]:
    """What one more of each thing does to the late share, paired, on fresh incidents."""
    builder = search.builder
    for name, other in builder.additions(design).items():
        # An agent leaves the fleet's moves as they are, so few incidents show what one buys.
        fresh = range(BATCHES, BATCHES + (_MARGINAL_BATCHES if other.staff == design.staff else 4))
        before = search.sample(design, fresh)
        change = search.sample(other, fresh).difference(before, LATE)
        cost = builder.cost(other) - builder.cost(design)
        yield one_more_json(name, cost, change, builder.scenario(other))
