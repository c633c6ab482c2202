"""The result of `locate compliance`: the posting plan for a fleet, simulated."""

from collections import Counter
from dataclasses import replace

from dcsim.estimation.findings import Finding
from dcsim.location.by_simulation import PlacementEvaluator
from dcsim.location.placement import sites_json
from dcsim.model.fields import ALL
from dcsim.policies.relocation.compliance import Compliance
from dcsim.policies.relocation.posting import computed_plan, rows_of
from dcsim.policies.relocation.static import Static
from dcsim.results.location import Facts, Posting, Tested
from dcsim.road.assessment import assess
from dcsim.road.goals import goals_of
from dcsim.road.scenario import Scenario

COMPLIANCE = "compliance"


def posting_plan(fleet: Scenario, tester: PlacementEvaluator) -> Finding[Tested]:
    setting, service = fleet.setting, fleet.setting.service
    plan = computed_plan(setting, fleet.types, fleet.on_duty_by_type, by_period=True)
    posted, at_home = (
        replace(fleet, relocation=policy).prepared() for policy in (Compliance(plan), Static())
    )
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
