"""The results of `what-if`: today, and each scenario beside it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, cast

from dcsim.center.assessment import staffing_json, targets_json
from dcsim.errors import InputError, listing
from dcsim.estimation.estimates import Sample
from dcsim.estimation.findings import Finding
from dcsim.results.changes import as_today, flipped, weightiest, worth_watching
from dcsim.results.shared import Kpis, Standing
from dcsim.results.what_if import Episode, Pooling, Resources, Restaffed, WhatIf, WorstHour
from dcsim.road.goals import standings
from dcsim.runtime.progress import Progress
from dcsim.scenarios.case import Case
from dcsim.scenarios.episodes import Windows, hours_of, spans_of, untagged
from dcsim.scenarios.experiments import CaseSamples, SamplingPlan
from dcsim.scenarios.restaffing import Restored, cheapest_staffing, extra_agents, restored_fleet
from dcsim.week import format_time_of_week
from dcsim.wording import as_flag, worded


def side_by_side(
    sampling: SamplingPlan, today: Case, scenarios: Sequence[tuple[Case, Mapping[str, Any]]]
) -> Iterator[Finding[WhatIf]]:
    """Each scenario comes with its changes, as they were written."""
    watched = list(dict.fromkeys(own for case, _ in scenarios for own in spans_of(case.windows)))
    workers, progress = sampling.workers, sampling.workers.progress
    usual: CaseSamples | None = None
    for number, (case, changes) in enumerate([(today, {}), *scenarios], 1):
        prefix = f"{case.label} ({number} of {len(scenarios) + 1}): "
        workers.progress = partial(_under, prefix, progress)
        own = sampling.measure(case, spans_of(case.windows) if usual else watched)
        finding = _finding(case, changes, own, today, usual := usual or own)
        if case.lasting and own.samples:
            alone = sampling.measure(case.lasting, [], detailed=False)
            week = _finding(case.lasting, changes, alone, today, usual).result
            finding.result["lasting"] = {
                "kpis": week["kpis"],
                "difference": week["difference"],
                "targets": week["targets"],
            }
            finding.result["matters"] = week["matters"] or finding.result["matters"]
        if changes.get("restaff"):
            finding.result["restaffed"] = _restaffed(sampling, today, case)
        if case.apart:
            finding.result["pooling"] = _pooling(sampling, case)
        yield finding
    workers.progress = progress


def _under(prefix: str, progress: Progress, doing: str, done: int, total: int | None) -> None:
    progress(prefix + doing, done, total)


def resources(case: Case) -> Resources:
    found: Resources = {"staff": None, "people": None, "payroll": None}
    if case.staffing is not None:
        who = staffing_json(case.model, case.staffing)
        found = {"staff": who["staff"], "people": who["people"], "payroll": who["payroll"]}
        if "agent_hours" in who:
            found["agent_hours"] = who["agent_hours"]
    if road := case.road:
        cost, bases = road.yearly_cost, case.new_bases * (road.setting.service.road.base_cost or 0)
        found |= {
            "ambulances": road.size,
            "on_duty": round(road.on_duty, 2),
            "allocation": road.allocation,
            "fleet_cost": None if cost is None else cost + bases,
        }
        if len(road.setting.service.types) > 1:
            found["types"] = road.types
    return found


def _figures(
    measured: CaseSamples, usual: CaseSamples, *tag: object
) -> tuple[list[Sample], Kpis, Kpis, Kpis]:
    """The samples with this tag, their KPIs, today's, and the differences."""
    ours, theirs = ([untagged(sample, *tag) for sample in own.samples] for own in (measured, usual))
    kpis, before = (
        {kpi: figure for sample in own for kpi, figure in sample.as_json().items()}
        for own in (ours, theirs)
    )
    pairs = zip(ours, theirs, strict=False)
    return (
        ours,
        kpis,
        before,
        {kpi: gap for one, other in pairs for kpi, gap in one.minus(other).items()},
    )


def _targets(case: Case, samples: Sequence[Sample], kpis: Kpis) -> list[Standing]:
    of_center = (
        targets_json(case.model, samples[0]) if samples and case.staffing is not None else []
    )
    of_road = standings(case.road.setting.service, kpis) if case.road else ()
    return [*of_center, *(target for target in of_road if target["value"] is not None)]


def _finding(
    case: Case, changes: Mapping[str, Any], measured: CaseSamples, today: Case, usual: CaseSamples
) -> Finding[WhatIf]:
    samples, kpis, before, difference = _figures(measured, usual)
    targets = _targets(case, samples, kpis)
    was = _targets(today, [untagged(sample) for sample in usual.samples], before)
    result: WhatIf = {
        "label": case.label,
        "changes": dict(changes),
        "rate": case.rate,
        "stable": not measured.reason,
        "reason": measured.reason,
        "replications": len(samples[0]) if samples else 0,
        "kpis": kpis,
        "difference": difference,
        "targets": targets,
        "matters": bool(measured.reason) != bool(usual.reason)
        or _matters(was, targets, before, difference),
    }
    result.update(cast(WhatIf, resources(case)))
    if case.windows and samples:
        *each, whole = (_episode(case, own, measured, usual) for own in spans_of(case.windows))
        result["episode"] = whole
        if each:
            result["episodes"] = each
        result["matters"] = result["matters"] or any(
            _matters(as_today(own), own["targets"], own["today"], own["difference"])
            for own in (*each, whole)
        )
    if case.left_out:
        result["left_out"], result["matters"] = list(case.left_out), result["matters"] or None
    if case.road and measured.road:
        parts = {key: own for key, own in measured.road.result.items() if key.startswith("by_")}
        setting = case.road.setting
        result["region"], result["travel"] = setting.region.name, setting.travel.source
        result.update(cast(WhatIf, parts))
    return Finding(
        result, samples[-1] if samples else Sample(), measured.road.tables if measured.road else {}
    )


def _matters(
    was: Sequence[Standing], targets: Sequence[Standing], before: Kpis, difference: Kpis
) -> bool:
    watched = worth_watching(targets, difference)
    return bool(flipped(was, targets, difference) or weightiest(watched, before, difference))


def _episode(case: Case, windows: Windows, measured: CaseSamples, usual: CaseSamples) -> Episode:
    samples, kpis, before, difference = _figures(measured, usual, windows)
    hours: list[tuple[float, WorstHour]] = []
    for hour in hours_of(windows):
        own, figures, *_ = _figures(measured, CaseSamples([]), hour)
        for target in _targets(case, own, figures):
            if (value := target["value"]) is not None:
                used = (
                    (1 - value) / max(1 - target["limit"], 1e-9)
                    if target["bound"] == "least"
                    else value / max(target["limit"], 1e-9)
                )
                start = format_time_of_week(hour.start_s)
                hours.append(
                    (
                        used,
                        {"start": start, "kpi": target["kpi"], "value": value, "ci": target["ci"]},
                    )
                )
    return {
        "hours": listing(windows),
        "kpis": kpis,
        "today": before,
        "difference": difference,
        "targets": _targets(case, samples, kpis),
        "worst_hour": max(hours, key=lambda pair: pair[0])[1] if hours else None,
    }


def _restaffed(sampling: SamplingPlan, today: Case, case: Case) -> Restaffed:
    """What the lasting changes need all week, and then what the episodes need on top of that. In
    each the center comes first, since the ambulances wait for it."""
    found: Restaffed = {"reasons": []}
    if week := case.lasting if case.windows else case:
        if week.staffing is not None:
            with _failing_into(found):
                week = replace(week, staffing=cheapest_staffing(sampling, week))
        if week.road:
            with _failing_into(found):
                week = _with_its_fleet(
                    found, restored_fleet(sampling, today, week), bool(case.windows)
                )
        road = case.road and week.road and replace(case.road, crews=week.road.crews).prepared()
        case = replace(case, staffing=week.staffing, road=road)
    for window in case.windows * (case.staffing is not None):
        with _failing_into(found):
            covers, roles = extra_agents(sampling, case, (window,)), list(case.model.roles)
            agents = {roles[cover.role]: cover.agents for cover in covers}
            found["extra_agents"] = dict(Counter(found.get("extra_agents")) | Counter(agents))
            if len(case.windows) > 1:
                found.setdefault("agents_by_episode", {})[str(window)] = agents
            case = replace(case, covers=case.covers + covers)
    if case.windows and case.road:
        with _failing_into(found):
            _with_its_fleet(found, restored_fleet(sampling, today, case), False)
    return {**found, **resources(case)}


def _with_its_fleet(found: Restaffed, restored: Restored, is_lasting: bool) -> Case:
    found["late_goals"] = restored.aims
    found["lasting_ambulances" if is_lasting else "extra_ambulances"] = restored.by_base
    if restored.case.road and restored.case.road.setting.service.is_tiered:
        found["lasting_by_type" if is_lasting else "extra_by_type"] = restored.change
    return restored.case


@contextmanager
def _failing_into(found: Restaffed) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        found["reasons"].append(worded(error, as_flag))


def _pooling(sampling: SamplingPlan, case: Case) -> Pooling:
    """All three have a roster if today has one, and else a constant staff."""
    centers = (
        replace(one, road=None, staffing=case.apart[0].staffing) for one in (*case.apart, case)
    )
    *apart, together = (
        resources(replace(center, staffing=cheapest_staffing(sampling, center)))
        for center in centers
    )
    return {
        "apart": apart,
        "together": together,
        "people": sum(one["people"] or 0 for one in apart) - (together["people"] or 0),
        "payroll": sum(one["payroll"] or 0 for one in apart) - (together["payroll"] or 0),
    }
