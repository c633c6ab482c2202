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
from dcsim.fleet.crews import placed_crews
from dcsim.fleet.mexclp import capacities
from dcsim.fleet.setting import Setting
from dcsim.location.placement import Placement, sites_json
from dcsim.location.swaps import PlacementSearch
from dcsim.policies.orders import AnyDispatch, AnyRelocation
from dcsim.results import labels
from dcsim.results.location import Closure, Tested, TriedFleet
from dcsim.results.shared import no_figure
from dcsim.road.assessment import assess
from dcsim.road.experiment import RoadExperiment
from dcsim.road.scenario import Scenario
from dcsim.road.screening import always_late
from dcsim.runtime.workers import Workers
from dcsim.search.constraints import Cap
from dcsim.search.judge import Judge, looks_up_to
from dcsim.search.strategies import least_near

_FINALISTS = 10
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


def _brief(finding: Finding[Tested], *kpis: str) -> TriedFleet:
    result = finding.result
    return {
        "ambulances": result["ambulances"],
        "allocation": result["allocation"],
        "stable": result["stable"],
        "incidents": result["incidents"],
        "kpis": {kpi: result["kpis"][kpi] for kpi in kpis if kpi in result["kpis"]},
    }


class _SizeJudge(Judge[int]):
    """The judge of a fleet's size, on the replications on which the answer is then measured."""

    def __init__(
        self, place: Callable[[int], Placement], kpi: str, cap: float, tester: PlacementEvaluator
    ) -> None:
        super().__init__([Cap(cap)], looks_up_to(tester.replications))
        self.place, self._kpi, self._tester = cache(place), kpi, tester
        self.tried: dict[int, TriedFleet] = {}

    def simulate(self, designs: Sequence[int], replications: range) -> Iterator[Floats]:
        tester = replace(self._tester, replications=len(replications))
        for size in designs:
            [finding] = tester.test([self.place(size)], detailed=False, first=replications.start)
            before = self.tried[size]["incidents"] if size in self.tried else 0
            self.tried[size] = _brief(finding) | {"incidents": before + finding.result["incidents"]}
            is_stable = finding.result["stable"]
            yield finding.sample.ratios([self._kpi]) if is_stable else always_late(replications)

    def figures(self, size: int) -> TriedFleet:
        counts = self.candidates[size].evidence[:, :, 0]
        sample = Sample({self._kpi: Ratio(late, every, True)} for late, every in counts)
        return self.tried[size] | {"kpis": sample.as_json() if self.tried[size]["stable"] else {}}


def smallest_fleet(
    setting: Setting,
    place: Callable[[int], Placement],
    max_late: float,
    tester: PlacementEvaluator,
    guess: int | None = None,
) -> Finding[Tested]:
    kpi, room = late_kpi(setting), sum(base.capacity for base in setting.region.bases)
    most = int(
        min(room, limits.AMBULANCES, 4 * setting.fleet_for_load() + 2 * len(setting.region.bases))
    )
    fewest = max(math.floor(setting.load_without_drives) + 1, int(setting.minimums.sum()))
    judge = _SizeJudge(place, kpi, max_late, tester)
    size = least_near(judge.meets, guess or setting.fleet_for_load(), fewest, most)
    [answer] = tester.test([judge.place(size or most)])
    near = [own for own in judge.candidates.values() if (size or most) - own.design in (0, 1)]
    answer.result.update(
        {
            "max_late": max_late,
            "borderline": any(candidate.borderline for candidate in near),
            "fleets": [
                _brief(answer, kpi) if own == (size or most) else judge.figures(own)
                for own in sorted(judge.tried)
            ],
        }
    )
    if size is None and not answer.result["reason"]:
        late = labels.figure(kpi, answer.result["kpis"][kpi])
        answer.result["reason"] = f"even {most} ambulances leave {late} late"
    return answer


def best_of_all(setting: Setting, ambulances: int, tester: PlacementEvaluator) -> Finding[Tested]:
    """Screen every placement on a short run, and rank the best on full, independent ones."""
    bases, room = setting.region.bases, capacities(setting.region.bases, ambulances)
    count = math.comb(len(bases) + ambulances - 1, ambulances)
    if count > limits.PLACEMENTS:
        raise InputError(
            f"{ambulances} ambulances on {len(bases)} bases can be placed in {count:,.4g} ways, "
            f"and the limit for `exhaustive` is {limits.PLACEMENTS:,}. Use mexclp, or a smaller "
            "case."
        )
    choices = itertools.combinations_with_replacement(range(len(bases)), ambulances)
    everyone = [np.bincount(choice, minlength=len(bases)) for choice in choices]
    placements = [
        Placement(setting, counts)
        for counts in everyone
        if ((setting.minimums <= counts) & (counts <= room)).all()
    ]
    kpis = late_kpi(setting), "response_mean_s.all"

    def ranked(
        own: list[Placement], by: PlacementEvaluator
    ) -> list[tuple[Placement, Finding[Tested]]]:
        pairs = zip(own, by.test(own, detailed=len(own) <= _FINALISTS), strict=True)
        return sorted(pairs, key=lambda pair: [_late(pair[1], kpi) for kpi in kpis])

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
    best = finalists[0][1]
    best.result["bases"] = sites_json(setting, bases)
    best.result["ranking"] = [
        _brief(finding, *kpis) | {"finalist": rank < len(finalists)}
        for rank, (_, finding) in enumerate([*finalists, *others])
    ]
    return best
