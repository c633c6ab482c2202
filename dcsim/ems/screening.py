"""A cheap look at a whole service: the road alone, fed with the kernel's call-center times.

Few incidents are urgent, and whether one is late is mostly luck. So at every incident it notes
the chance that an urgent one, anywhere, would now be late. That needs far fewer incidents.
"""

from dataclasses import dataclass, replace

import numpy as np

from dcsim.center.crew import Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.estimation.estimates import Ratio
from dcsim.fleet.on_time import chances
from dcsim.fleet.setting import Setting
from dcsim.model.distributions import Empirical, Family, constant
from dcsim.model.fields import DEFAULT
from dcsim.road.control import started
from dcsim.road.experiment import RoadExperiment
from dcsim.road.scenario import Scenario

LATE = "late.all"


def with_center(
    setting: Setting, experiment: Experiment, staff: Staff | None, replications: range
) -> Setting:
    """The setting with the call-center times of this staff; without one, with no waiting at all."""
    center, parts = experiment.center, []
    for replication in replications:
        workload = experiment.workload(replication)
        if staff is None:
            cct_s = workload.work_s[0] + workload.work_s[2]
        else:
            cct_s = (
                experiment.play(workload, constant_crew(staff), "kernel").dispatched_s
                - workload.arrivals.at_s
            )
        parts.append(
            np.array([center.urgency[workload.kind], cct_s])[:, workload.arrivals.measured]
        )
    urgency, cct_s = np.concatenate(parts, axis=1)
    ccts: dict[str, Family] = {DEFAULT: constant(0)}
    for index, name in enumerate(center.model.urgencies):
        if len(own := cct_s[(urgency == index) & ~np.isnan(cct_s)]):
            ccts[name] = Empirical.model_construct(distribution="empirical", values=own.tolist())
    return replace(setting, service=setting.service.with_cct(ccts))


@dataclass(frozen=True)
class Screening:
    center: Experiment
    road: RoadExperiment

    def replicate(self, task: tuple[Staff, Scenario, int]) -> Ratio:
        staff, scenario, replication = task
        # Every staff sees the same moves of the fleet, or their chaos would drown its small effect.
        setting, own = scenario.setting, range(replication, replication + 1)
        service = with_center(setting, self.center, staff, own).service
        control = started(scenario, self.road.incidents(setting, replication))
        in_time = {one: chances(service, one.driving_s) for one in setting.coverages}
        arrivals, late = control.world.incidents.arrivals, []

        def look(mark: str, number: int) -> None:
            if mark == "dispatched" and arrivals.first <= number < arrivals.stop:
                fleet = control.world.view()
                best = in_time[fleet.coverage][[fleet.zone_of(one) for one in fleet.idle]].max(
                    axis=0, initial=0
                )
                late.append(1 - best @ fleet.coverage.demand)

        control.world.on_mark = look
        control.run()
        return Ratio(float(np.sum(late)), len(late))
