"""Placements that are judged by simulating them: the smallest fleet, and the best of all."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.estimation.findings import Finding
from dcsim.fleet.crews import mix_of, placed_crews
from dcsim.fleet.mexclp import capacities
from dcsim.fleet.setting import Setting
from dcsim.location.mixes import MixSearch, most_units
from dcsim.location.placement import Placement, sites_json
from dcsim.location.swaps import PlacementSearch
from dcsim.notes import note
from dcsim.policies.orders import AnyDispatch, AnyRelocation
from dcsim.policies.relocation.static import Static
from dcsim.results import labels
from dcsim.results.location import Closure, Tested, TriedFleet
from dcsim.results.shared import no_figure
from dcsim.road.assessment import assess
from dcsim.road.experiment import RoadExperiment
from dcsim.road.fitness import mind_the_fleet, mind_what_a_search_exploits
from dcsim.road.goals import Goal, evidence_in, goals_of, hopeless, shortfall, standings, uses
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Workers
from dcsim.search.constraints import Constraints
from dcsim.search.judge import Judge, looks_up_to
from dcsim.search.strategies import least_near

_FINALISTS = 10
_MOST_REPAIRS = 3
_SCREENING_INCIDENTS = 1000


@dataclass(frozen=True)
class PlacementEvaluator:
    """Simulates placements in full, under one pair of policies."""

    experiment: RoadExperiment
    dispatch: AnyDispatch
    relocation: AnyRelocation
    workers: Workers
    replications: int

    def scenario(self, placement: Placement) -> Scenario:
        setting = placement.setting
        crews = placed_crews(setting, [placement.counts])
        return Scenario(
            setting, crews, self.dispatch, self.relocation, setting.service.road.relocation
        ).prepared()

    def test(
        self, placements: Sequence[Placement], detailed: bool = True, first: int = 0
    ) -> list[Finding[Tested]]:
        scenarios = [self.scenario(placement) for placement in placements]
        findings = assess(
            self.experiment,
            scenarios,
            self.workers,
            self.replications,
            detailed=detailed,
            first=first,
        )
        return [
            finding.told_as(Tested({**finding.result, **placement.as_json()}))
            for finding, placement in zip(findings, placements, strict=True)
        ]


def closing_order(
    swaps: PlacementSearch, counts: Ints, tester: PlacementEvaluator
) -> list[Closure]:
    """Each step is judged on the tester's incidents, which chose nothing."""
    if not (steps := list(swaps.closing_order(counts))):
        return []
    scenarios = [swaps.scenario(own) for own in (counts, *(own for _, own in steps))]
    whole, *rest = assess(
        tester.experiment, scenarios, tester.workers, min(tester.replications, 20), detailed=False
    )
    kpi, bases = late_kpi(swaps.setting), swaps.setting.region.bases
    return [
        {
            "base": bases[base].id,
            "allocation": finding.result["allocation"],
            "late": finding.result["kpis"][kpi],
            "late_change": finding.sample.difference(whole.sample, kpi).as_json(),
        }
        for (base, _), finding in zip(steps, rest, strict=True)
        if finding.result["stable"] and whole.result["stable"]
    ]


def late_kpi(setting: Setting) -> str:
    return f"late.{setting.service.urgencies[setting.service.strictest]}"


def _late(finding: Finding[Tested], kpi: str) -> float:
    value = finding.result["kpis"].get(kpi, no_figure())["value"]
    return math.inf if value is None else float(value)


def brief(finding: Finding[Tested], *kpis: str) -> TriedFleet:
    result = finding.result
    tried: TriedFleet = {
        "ambulances": result["ambulances"],
        "allocation": result["allocation"],
        "stable": result["stable"],
        "incidents": result["incidents"],
        "kpis": {kpi: result["kpis"][kpi] for kpi in kpis if kpi in result["kpis"]},
    }
    if "allocation_by_type" in result:
        tried["allocation_by_type"] = result["allocation_by_type"]
    return tried


class _SizeJudge(Judge[int]):
    """The judge of a fleet's size, on the replications on which the answer is then measured."""

    def __init__(
        self, place: Callable[[int], Placement], goals: Sequence[Goal], tester: PlacementEvaluator
    ) -> None:
        super().__init__([goal.cap for goal in goals], looks_up_to(tester.replications))
        self.place, self._goals, self._tester = cache(place), goals, tester
        self.tried: dict[int, TriedFleet] = {}

    def simulate(self, designs: Sequence[int], replications: range) -> Iterator[Floats]:
        tester, goals = replace(self._tester, replications=len(replications)), self._goals
        for size in designs:
            [finding] = tester.test([self.place(size)], detailed=False, first=replications.start)
            before = self.tried[size]["incidents"] if size in self.tried else 0
            self.tried[size] = brief(finding) | {"incidents": before + finding.result["incidents"]}
            is_stable = finding.result["stable"]
            yield (
                evidence_in(goals, finding.sample)
                if is_stable
                else hopeless(goals, len(replications))
            )

    def figures(self, size: int) -> TriedFleet:
        sample = Sample(
            {
                goal.kpi: Ratio(
                    base - total if goal.is_turned else total, base, goal.cap.is_proportion
                )
                for goal, (total, base) in zip(self._goals, counts.T, strict=True)
            }
            for counts in self.candidates[size].evidence
        )
        return self.tried[size] | {"kpis": sample.as_json() if self.tried[size]["stable"] else {}}


def smallest_fleet(
    setting: Setting,
    place: Callable[[int], Placement],
    goals: Sequence[Goal],
    tester: PlacementEvaluator,
    guess: int | None = None,
) -> Finding[Tested]:
    most = most_units(setting)
    fewest = max(math.floor(setting.load_without_drives) + 1, int(setting.minimums.sum()))
    judge = _SizeJudge(place, goals, tester)
    size = least_near(judge.meets, guess or setting.fleet_for_load(), fewest, most)
    [answer] = tester.test([judge.place(size or most)])
    near = [own for own in judge.candidates.values() if (size or most) - own.design in (0, 1)]
    kpis = [goal.kpi for goal in goals]
    answer.result["borderline"] = any(candidate.borderline for candidate in near)
    answer.result["fleets"] = [
        brief(answer, *kpis) if own == (size or most) else judge.figures(own)
        for own in sorted(judge.tried)
    ]
    if size is None:
        _say_what_it_misses(answer, goals)
    return answer


def cheapest_mix(
    swaps: PlacementSearch, max_late: float | None, tester: PlacementEvaluator
) -> Finding[Tested]:
    """The search fits its own incidents a little too well. If its answer misses on fresh ones, it
    gets the unit that helps most."""
    search, goals = MixSearch(swaps), swaps.judge.goals
    counts = search.cheapest()
    [answer] = tester.test([Placement(swaps.setting, counts)])
    for _ in range(_MOST_REPAIRS):
        if not 1 < _use(answer, goals) < math.inf:
            break
        used = uses(goals, evidence_in(goals, answer.sample))
        if (larger := search.relieved(counts, used)) is None:
            break
        [answer] = tester.test([Placement(swaps.setting, counts := larger)])
    if _use(answer, goals) > 1:
        _say_what_it_misses(answer, goals)
    else:
        evidence = evidence_in(goals, answer.sample)
        margins = Constraints([goal.cap for goal in goals]).margins(evidence, 0.025)
        answer.result["borderline"] = not margins.surely_met.all()
    return with_the_question(answer, goals, max_late)


def _use(finding: Finding[Tested], goals: Sequence[Goal]) -> float:
    if not finding.result["stable"]:
        return math.inf
    return float(uses(goals, evidence_in(goals, finding.sample)).max())


def _say_what_it_misses(answer: Finding[Tested], goals: Sequence[Goal]) -> None:
    result = answer.result
    if not result["reason"]:
        kpi = goals[int(uses(goals, evidence_in(goals, answer.sample)).argmax())].kpi
        figure, size = labels.figure(kpi, result["kpis"][kpi]), result["ambulances"]
        result["reason"] = (
            f"even {size} ambulances leave {figure} late"
            if len(goals) == 1 and kpi.startswith("late.")
            else f"even with {size} units, {labels.phrase(kpi)} is {figure}, and misses its target"
        )


def with_the_question(
    answer: Finding[Tested], goals: Sequence[Goal], max_late: float | None
) -> Finding[Tested]:
    """Its targets are then those that the search held it to."""
    scenario: Scenario = answer.design
    service, result = scenario.setting.service, answer.result
    if max_late is not None:
        result["max_late"] = max_late
    if max_late is None or goals[1:]:
        result["targets"] = list(standings(service, result["kpis"], max_late))
        result["fleet_cost"], result["is_cheapest"] = scenario.yearly_cost, True
        mind_the_fleet(scenario)
        mind_what_a_search_exploits(scenario, result["kpis"])
    return answer


def best_of_all(setting: Setting, ambulances: int, tester: PlacementEvaluator) -> Finding[Tested]:
    """Screen every placement on a short run, and rank the best on full, independent ones. Under
    relocation a home hardly matters, so they are ranked for ambulances that return to it."""
    asked, tester = tester, replace(tester, relocation=Static())
    bases, room = setting.region.bases, capacities(setting.region.bases, ambulances)
    mix = mix_of(setting, ambulances)
    count = math.prod(math.comb(len(bases) + size - 1, size) for size in mix)
    if count > limits.PLACEMENTS:
        raise InputError(
            f"{ambulances} ambulances on {len(bases)} bases can be placed in {count:,.4g} ways, "
            f"and the limit for `exhaustive` is {limits.PLACEMENTS:,}. Use mexclp, or a smaller "
            "case."
        )
    of_each_type = [
        [
            np.bincount(np.array(choice, np.int64), minlength=len(bases))
            for choice in itertools.combinations_with_replacement(range(len(bases)), size)
        ]
        for size in mix
    ]
    everyone = (Placement(setting, np.ravel(own)) for own in itertools.product(*of_each_type))
    placements = [
        own
        for own in everyone
        if ((setting.minimums <= own.at_bases) & (own.at_bases <= room)).all()
    ]
    kpis, goals = (late_kpi(setting), "response_mean_s.all"), goals_of(setting.service)

    def standing(finding: Finding[Tested]) -> list[float]:
        by_kpi = [_late(finding, kpi) for kpi in kpis]
        if goals[0].kpi == kpis[0] and not goals[1:]:
            return by_kpi
        is_stable = finding.result["stable"]
        return [
            shortfall(goals, evidence_in(goals, finding.sample)) if is_stable else math.inf,
            *by_kpi,
        ]

    def ranked(
        own: list[Placement], by: PlacementEvaluator
    ) -> list[tuple[Placement, Finding[Tested]]]:
        pairs = zip(own, by.test(own, detailed=len(own) <= _FINALISTS), strict=True)
        return sorted(pairs, key=lambda pair: standing(pair[1]))

    others: list[tuple[Placement, Finding[Tested]]] = []
    if len(placements) > _FINALISTS:
        usual = tester.experiment
        length_s = min(
            usual.length_s, usual.length_s * _SCREENING_INCIDENTS / 2 / usual.size(setting)
        )
        short = RoadExperiment(length_s, usual.warm_up_s, usual.seed + 1)
        screened = ranked(
            placements,
            PlacementEvaluator(short, tester.dispatch, tester.relocation, tester.workers, 2),
        )
        placements, others = (
            [placement for placement, _ in screened[:_FINALISTS]],
            screened[_FINALISTS:],
        )
    finalists = ranked(placements, tester)
    winner, best = finalists[0]
    if type(asked.relocation) is not Static:
        note("The placements are ranked for ambulances that return to their own base.")
        [best] = asked.test([winner])
    best.result["bases"] = sites_json(setting, bases)
    best.result["ranking"] = [
        brief(finding, *kpis) | {"finalist": rank < len(finalists)}
        for rank, (_, finding) in enumerate([*finalists, *others])
    ]
    return best
