"""Scenarios, simulated on the same incidents: the results of `road`, `ems` and `tournament`."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.estimation.breakdowns import Breakdown
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.names import ALL
from dcsim.policies.catalog import parameters_of, policy_name
from dcsim.results.columns import stacked
from dcsim.results.road import (
    Breakdowns,
    Played,
    Share,
    Where,
)
from dcsim.road.experiment import FleetExperiment, RoadReplication
from dcsim.road.fitness import overload, unserved
from dcsim.road.goals import standings
from dcsim.road.kpis import CURVE_MINUTES
from dcsim.road.map_tables import map_tables
from dcsim.road.months import late_months
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Where as Place
from dcsim.runtime.workers import Workers
from dcsim.wording import mention

# Fewer incidents than this take less time than starting other processes.
_WORTH_SPREADING = 20_000
_ROWS_AN_INCIDENT = 8


def assess(
    trial: FleetExperiment,
    scenarios: Sequence[Scenario],
    workers: Workers,
    replications: int,
    log: int = 0,
    detailed: bool = True,
    first: int = 0,
) -> list[Finding[Played]]:
    size = trial.size(scenarios[0].setting)
    limits.require("The number of incidents in a replication", round(size), 0, limits.INCIDENTS)
    log = limits.unless_large(
        log, size * len(scenarios), limits.USUALLY_LOGGED_INCIDENTS, "incidents"
    )
    rows = round(size * log * len(scenarios) * _ROWS_AN_INCIDENT)
    limits.require(
        f"The number of rows that {mention('log')} would store", rows, 0, limits.STORED_ROWS
    )
    reasons = [
        unserved(scenario) or (None if trial.is_finite else overload(scenario))
        for scenario in scenarios
    ]
    carrying = [scenario for scenario, reason in zip(scenarios, reasons, strict=True) if not reason]
    tasks = [
        (scenario, first + number, number < log)
        for scenario in carrying
        for number in range(replications)
    ]
    played = workers.map(
        partial(_replicate, trial),
        tasks,
        doing="Simulating",
        where=place_for(trial, [task[0] for task in tasks]),
    )
    findings = [
        _finding(scenario, islice(played, 0 if reason else replications), detailed, reason)
        for scenario, reason in zip(scenarios, reasons, strict=True)
    ]
    for scenario, finding in zip(scenarios, findings, strict=True):
        if not trial.is_finite and (months := list(late_months(scenario.setting, finding.sample))):
            finding.result["month"] = months
    return findings


def place_for(trial: FleetExperiment, runs: Sequence[Scenario]) -> Place:
    slow = [run for run in runs if not trial.is_compiled(run)]
    if not slow:
        return "threads"
    return "processes" if trial.size(slow[0].setting) * len(slow) > _WORTH_SPREADING else "one core"


def where(setting: Setting) -> Where:
    return {"region": setting.region.name, "travel": setting.travel.source, "load": setting.load}


def _replicate(trial: FleetExperiment, task: tuple[Scenario, int, bool]) -> RoadReplication:
    return trial.replicate(*task)


def _finding(
    scenario: Scenario, played: Iterable[RoadReplication], detailed: bool, reason: str | None
) -> Finding[Played]:
    tallies, areas, logs, swamped = [], [], [], 0
    breakdowns: dict[str, Breakdown] = {}
    for outcome, tables in played:
        swamped += outcome.is_swamped
        if not swamped:
            tallies.append(outcome.tally)
            areas.append(outcome.parts["area"][f"late.{ALL}"])
            logs += [tables] * bool(tables)
            for name, parts in outcome.parts.items():
                breakdowns.setdefault(name, Breakdown()).add(parts)
    if swamped:
        wards = scenario.setting.wards
        reason = "the queue of incidents keeps growing" + (
            ", perhaps for lack of bays at the hospitals" * any(w.bays < np.inf for w in wards)
        )
    service = scenario.setting.service
    names = policy_name(scenario.dispatch), policy_name(scenario.relocation)
    result: Played = {
        "label": " + ".join(names),
        "dispatch": names[0],
        "relocation": names[1],
        "parameters": {
            "dispatch": parameters_of(scenario.dispatch),
            "relocation": parameters_of(scenario.relocation),
        },
        "ambulances": scenario.size,
        "on_duty": round(scenario.on_duty, 2),
        "allocation": scenario.allocation,
        "minimum_gain": scenario.rules.minimum_gain,
        "rate": scenario.setting.rate,
        "stable": not reason,
        "reason": reason,
        "replications": 0,
        "incidents": 0,
        "kpis": {},
    }
    if len(service.types) > 1:
        result |= {"types": scenario.types, "allocation_by_type": scenario.allocation_by_type}
    if service.is_tiered:
        result["fleet_cost"] = scenario.yearly_cost
    if reason:
        return Finding(result, design=scenario)
    spreads = _spread_over_areas(np.array(areas))
    sample = Sample(
        tally | {f"late_spread.{ALL}": ratio} for tally, ratio in zip(tallies, spreads, strict=True)
    )
    incidents = round(sample.parts(f"response_mean_s.{ALL}")[1].sum())
    result |= {"replications": len(sample), "incidents": incidents, "kpis": sample.as_json()}
    if service.is_tiered or service.targets:
        result["targets"] = list(standings(service, result["kpis"]))
    if not detailed:
        return Finding(result, sample, stacked(logs), scenario)
    result = {**result, **_in_parts(scenario, breakdowns)}
    return Finding(result, sample, stacked(logs) | map_tables(scenario.setting), scenario)


def _spread_over_areas(parts: Floats) -> list[Ratio]:
    """The standard deviation of the areas' late shares, as jackknife pseudo-values.

    Their mean leaves out most of the spread that is mere noise, and they pair like other tallies.
    """

    def spread(totals: Floats) -> float:
        late, timed = totals
        return float(np.std(late[timed > 0] / timed[timed > 0])) if timed.any() else 0.0

    count, whole = len(parts), parts.sum(axis=0)
    return [Ratio(count * spread(whole) - (count - 1) * spread(whole - own), 1) for own in parts]


def _in_parts(scenario: Scenario, breakdowns: dict[str, Breakdown]) -> Breakdowns:
    def shares(dimension: str) -> list[Share]:
        own = breakdowns[dimension]
        counts = own.bases(f"response_mean_s.{ALL}")
        return [
            {"kpis": kpis, "incidents": round(count)}
            for kpis, count in zip(own.as_json(), counts, strict=True)
        ]

    region, service = scenario.setting.region, scenario.setting.service
    late = f"late.{service.urgencies[service.strictest]}"
    zones = zip(region.ids, shares("zone"), strict=True)
    areas = zip(region.area_names, shares("area"), strict=True)
    crews = zip(scenario.crews, breakdowns["crew"].as_json(), strict=True)
    minutes = zip(CURVE_MINUTES.tolist(), breakdowns["minute"].as_json(), strict=True)
    found: Breakdowns = {
        "by_zone": [
            {"zone": id, **share, "urgent_incidents": round(count)}
            for (id, share), count in zip(zones, breakdowns["zone"].bases(late), strict=True)
        ],
        "by_area": [{"area": name, **share} for name, share in areas],
        "by_hour": [{"hour": hour, **share} for hour, share in enumerate(shares("hour"))],
        "by_crew": [{"crew": crew.name, "kpis": kpis} for crew, kpis in crews],
        "by_minute": [{"minute": minute, "kpis": kpis} for minute, kpis in minutes],
    }
    if "hospital" in breakdowns:
        hospitals = zip(region.hospitals, breakdowns["hospital"].as_json(), strict=True)
        found["by_hospital"] = [{"hospital": base.id, "kpis": kpis} for base, kpis in hospitals]
    return found
