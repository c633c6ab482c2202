"""The road alone, fed with the call-center times of a staff, or of a stored run."""

import itertools
from dataclasses import replace

import numpy as np

from dcsim.center.crew import Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.errors import InputError
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.model.distributions import Empirical, Family, constant
from dcsim.names import DEFAULT
from dcsim.runtime.lazy import pd


def with_center(
    setting: Setting, experiment: Experiment, staff: Staff | None, replications: range
) -> Setting:
    """The setting with the call-center times of this staff; without one, with no waiting at all."""
    center, parts = experiment.center, []
    for replication in replications:
        workload = experiment.workload(replication)
        if staff is None:
            cct_s = workload.least_cct_s(center)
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


def with_logged_ccts(service: Service, calls: "pd.DataFrame", source: str) -> Service:
    """The service with the call-center times of a run's stored calls."""
    calls = calls.dropna(subset="dispatched_s")
    if calls.empty:
        raise InputError(
            f"{source}: that run stored no dispatched calls. Make one with `dcsim simulate`, or "
            "`dcsim staffing` at one rate."
        )
    ccts: dict[str, Family] = {DEFAULT: constant(0)}
    for urgency in itertools.compress(service.urgencies, service.mix > 0):
        own = calls[(calls["urgency"] == urgency) & (calls["result"] == calls["result"].iloc[0])]
        if own.empty:
            raise InputError(f"{source}: that run has no call of urgency {urgency!r}.")
        seconds = (own["dispatched_s"] - own["arrived_s"]).tolist()
        ccts[urgency] = Empirical(distribution="empirical", values=seconds)
    return service.with_cct(ccts)
