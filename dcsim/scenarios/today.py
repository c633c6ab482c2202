"""Today's service, as the case that scenarios and searches are set beside."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcsim.center.assessment import assess
from dcsim.center.roster import Roster, Staffing
from dcsim.center.roster_file import read_roster
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.model.schema import Model
from dcsim.names import ALL
from dcsim.notes import alert, note
from dcsim.results.labels import staff_words
from dcsim.results.shared import Baseline
from dcsim.results.what_if import WhatIf
from dcsim.road.scenario import rotation_weeks
from dcsim.scenarios.answer import resources, side_by_side
from dcsim.scenarios.applying import CaseBuilder
from dcsim.scenarios.case import Case
from dcsim.scenarios.episodes import RECOVERY_S
from dcsim.scenarios.experiments import SamplingPlan
from dcsim.scenarios.restaffing import cheapest_staffing
from dcsim.scenarios.schema import Changes
from dcsim.units import WEEK_S
from dcsim.wording import marked, mention

_WEEKS_FOR_A_SUNDAY = 4


def sides_of(model: Model, only: str | None) -> tuple[bool, bool]:
    """Whether the center is simulated, and whether the road is."""
    has = {"center": bool(model.streams), "road": bool(model.road)}
    if not (has[only] if only else any(has.values())):
        raise InputError(f"The model {model.name!r} has no {only or 'center and no road'}.")
    return has["center"] and only != "road", has["road"] and only != "center"


def with_todays_staff(today: Case, sampling: SamplingPlan, given: Staffing | None) -> Case:
    """Today with the given agents, or else those of the model's log, or else the cheapest staff."""
    model, ways = today.model, f"{mention('staff')} or {mention('roster')}"
    if given is None and model.log and model.log.roster and not model.blocks:
        note(f"Today's agents are those of the model's log, in {model.log.roster}.")
        period = sampling.replay.log.days if sampling.replay else None
        given = read_roster(Path(model.log.roster), list(model.roles), period)
    if given is not None:
        return replace(today, staffing=given)
    try:
        today = replace(today, staffing=cheapest_staffing(sampling, replace(today, staffing=())))
    except InputError as error:
        raise InputError(f"Give today's agents with {ways}, since {marked(error)}.") from None
    alert(
        "Today's agents are not given, so they are the cheapest staff that meets the targets: "
        f"{staff_words(resources(today)['staff'] or {})}. Give yours with {ways}."
    )
    return today


def beside_today(
    sampling: SamplingPlan,
    today: Case,
    scenarios: Mapping[str, Changes],
    written: Mapping[str, Any],
    folder: Path,
    travel: str | None,
) -> list[Finding[WhatIf]]:
    """`written` has the scenarios as their file does, and its paths start from `folder`."""
    applier = CaseBuilder(today, folder, travel, sampling)
    cases = [applier.case(label, changes) for label, changes in scenarios.items()]
    if sampling.replications < 2:
        alert("One replication cannot tell a difference from noise.")
    pairs = list(zip(cases, written.values(), strict=True))
    return list(side_by_side(shaped_for(sampling, [today, *cases]), today, pairs))


def gain_over(
    sampling: SamplingPlan, today: Case, cost: int | None, answer: Case | None
) -> Baseline:
    """Today's figures, for a search whose answer costs so much a year."""
    sampling = shaped_for(sampling, [today, answer or today])
    finding, *others = side_by_side(sampling, today, [(answer, {})] if answer else [])
    result = finding.result
    yearly = (result.get("payroll") or 0) + (result.get("fleet_cost") or 0)
    baseline: Baseline = {
        "staff": result.get("staff"),
        "on_duty": result.get("on_duty"),
        "cost": yearly or None,
        "saving": yearly - cost if yearly and cost else None,
        "reason": result["reason"],
        "targets": result["targets"],
        "missed_hours": [] if result["reason"] else _missed_hours(sampling, today),
    }
    for changes in (other.result["difference"] for other in others):
        kpis = [*(target["kpi"] for target in result["targets"]), f"response_mean_s.{ALL}"]
        baseline["difference"] = {kpi: changes[kpi] for kpi in kpis if kpi in changes}
    return baseline


def _missed_hours(sampling: SamplingPlan, today: Case) -> list[str]:
    if today.staffing is None or not sampling.is_weekly:
        return []
    week = assess(
        sampling.usual(today), today.staffing, sampling.workers, sampling.replications, "kernel"
    )
    return [hour["start"] for hour in week.result.get("intervals", ()) if hour["missed"]]


def shaped_for(sampling: SamplingPlan, cases: list[Case]) -> SamplingPlan:
    """If one case has hours that differ, all are simulated by the week, to meet the same calls."""
    rosters = [case.staffing for case in cases if isinstance(case.staffing, Roster)]
    has_episodes = any(case.windows for case in cases)
    weeks = math.lcm(
        *(roster.cycle.weeks for roster in rosters),
        rotation_weeks([case.road for case in cases if case.road]),
    )
    # An episode at the end of the week runs on into the next.
    if any(sum(window) + RECOVERY_S > WEEK_S for case in cases for window in case.windows):
        weeks *= math.ceil(_WEEKS_FOR_A_SUNDAY / weeks)
    is_weekly = (
        sampling.is_weekly
        or has_episodes
        or bool(rosters)
        or any(case.model.follows_the_week for case in cases)
    )
    return replace(sampling, is_weekly=is_weekly, weeks=weeks if has_episodes or weeks > 1 else 0)
