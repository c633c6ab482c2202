"""Targets that no number of agents can meet, and a first staff that is likely to meet the rest."""

import math
from collections.abc import Iterator

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.kpis import ROUNDING_S
from dcsim.center.load import work_per_request_s
from dcsim.center.tables import DISPATCH, TRIAGE, Center
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.model.demand import Demand
from dcsim.model.fields import ALL
from dcsim.model.targets import Target
from dcsim.results import labels
from dcsim.staffing.space import Layout
from dcsim.units import DAY_S

# Safety staff, in square roots of the load. At the last, next to nobody ever waits.
_SAFETY = (0.5, 1, 1.5, 2, 3, 4, 6, 12)


def impossibility(experiment: Experiment) -> str | None:
    """Why even a staff that keeps nobody waiting misses a target, if it does."""
    for name, target in experiment.center.model.targets.items():
        wish = f"target {name} ({labels.label(target.kpi)}: "
        wish += f"at {target.bound} {labels.amount(target.kpi, target.limit)})"
        if target.allowance == 0:
            return f"{wish} allows nothing, and with calls at random no finite staff ensures that"
        if target.measure == "cct" and (best := _best_cct(experiment, target)) is not None:
            return (
                f"{wish} is out of reach: with no waiting at all, triage and dispatch alone "
                f"give {labels.amount(target.kpi, best)}"
            )
    return None


def _best_cct(experiment: Experiment, target: Target) -> float | None:
    """The KPI without any waiting, if that surely misses the target."""
    center = experiment.center
    counted = np.array([target.group in (ALL, center.model.urgencies[u]) for u in center.urgency])
    if target.within is None:
        handling_s = center.work[TRIAGE].means() + center.work[DISPATCH].means()
        mean_s = float(np.average(handling_s, weights=center.share * center.honored * counted))
        return mean_s if target.slack(mean_s) < -ROUNDING_S else None
    sample = Sample()
    for replication in range(20):
        workload = experiment.workload(replication)
        handling_s = workload.work_s[TRIAGE] + workload.work_s[DISPATCH]
        handling_s = handling_s[counted[workload.kind] & workload.visited[0]]
        in_time = np.count_nonzero(handling_s <= target.within + ROUNDING_S)
        sample.add({target.kpi: Ratio(float(in_time), len(handling_s), is_count=True)})
    value, _, high = sample.estimate(target.kpi, tail=0.001)
    return value if high is not None and target.slack(high) < 0 else None


def growing_staffs(
    center: Center, rate: float, layout: Layout, roles: Flags | None = None
) -> Iterator[Staff]:
    """Square-root staffing, ever safer, with each queue given to the cheapest of the roles."""
    hired = layout.hired if roles is None else roles
    prices = np.where(center.serves & hired[:, None], layout.costs[:, None], math.inf)
    cheapest = prices.argmin(axis=0)
    load = np.bincount(cheapest, work_per_request_s(center) * rate / DAY_S, len(layout.costs))
    caps = [t.limit for t in center.model.targets.values() if t.measure == "busy"]
    demand = center.model.demand or Demand()
    peak = (
        max(demand.hourly)
        / np.mean(demand.hourly)
        * (1 + 3 * math.hypot(*demand.busy_factor.values()))
    )
    is_used = np.isin(np.arange(len(load)), cheapest)
    for safety in _SAFETY:
        counts = np.maximum(
            load + safety * np.sqrt(np.maximum(load, 0.25)), load / min(caps, default=1)
        )
        if safety == _SAFETY[-1]:
            counts *= peak
            # A role that comes earlier takes work first, so under a cap it needs room for all.
            counts = np.maximum(counts, 1.1 * load.sum() / min(caps, default=math.inf))
            is_used |= layout.minimum > 0
        staff = np.maximum((np.floor(counts) + 1) * is_used, layout.minimum)
        limits.require("The number of agents that the targets need", staff.sum(), 0, limits.AGENTS)
        yield tuple(int(count) for count in staff)
