"""The result of `ems`: the center and each fleet, simulated together."""

import math
from dataclasses import replace

from dcsim.center.assessment import note_gaps, staffing_json, targets_json
from dcsim.center.experiment import Experiment
from dcsim.center.roster import Staffing
from dcsim.center.stability import instability
from dcsim.ems.coupling import CoupledExperiment
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location.fleets import Fleets
from dcsim.results.road import EmsResult, NoCenter, OfCenter
from dcsim.road.assessment import assess
from dcsim.road.ranking import compared
from dcsim.road.scenario import rotation_weeks
from dcsim.runtime.workers import Workers
from dcsim.staffing.answer import mind_the_doubts, usual_search
from dcsim.staffing.space import layouts_of
from dcsim.wording import mention


def simulate_service(
    experiment: Experiment,
    staffing: Staffing | None,
    layout: str | None,
    setting: Setting,
    fleets: Fleets,
    workers: Workers,
    replications: int,
    log: int,
    engine: str | None,
) -> list[Finding[EmsResult | NoCenter]]:
    """Without a staffing, with the cheapest staff of the layout."""
    model, rate, scenarios = (
        experiment.center.model,
        experiment.rate,
        fleets.scenarios(setting, workers),
    )
    experiment = replace(experiment, weeks=math.lcm(experiment.weeks, rotation_weeks(scenarios)))
    chosen, reason = _choose_staff(experiment, staffing, layout, workers)
    center: OfCenter = {"staff": None, "cost": None, "label": "center"}
    if chosen is not None:
        center = {**staffing_json(model, chosen), "label": "center"}
    if chosen is None or reason:
        failure = NoCenter(**center, stable=False, reason=reason, kpis={}, rate=rate, targets=[])
        return [Finding(failure)]
    trial = CoupledExperiment(experiment, chosen, engine)
    coupled = assess(trial, scenarios, workers, replications, log)
    findings: list[Finding[EmsResult | NoCenter]] = []
    for finding in compared(coupled, setting, fleets.is_sized_from_load(setting)):
        targets = targets_json(model, finding.sample) if finding.result["stable"] else []
        targets += finding.result.get("targets", [])
        result: EmsResult = {**center, **finding.result, "rate": rate, "targets": targets}
        findings.append(finding.told_as(result))
    return findings


def _choose_staff(
    experiment: Experiment, staffing: Staffing | None, layout: str | None, workers: Workers
) -> tuple[Staffing | None, str]:
    """The staff, and why it will not do, if it will not."""
    model = experiment.center.model
    if staffing is not None:
        reason = instability(experiment, staffing)
        note_gaps(experiment, staffing)
        return staffing, f"the center's staff is unstable: {reason}" if reason else ""
    if not model.targets:
        raise InputError(
            f"The model has no targets to find a staff for. Give one with {mention('staff')}."
        )
    found = usual_search(experiment, layouts_of(model, layout), workers)
    if found["staff"] is None:
        return None, f"no staff meets the center's targets: {found['reason']}"
    mind_the_doubts(found)
    return tuple(found["staff"].values()), ""
