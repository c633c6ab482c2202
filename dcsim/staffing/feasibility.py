"""Targets that no number of agents can meet, and a first staff that is likely to meet the rest."""

import math
from collections.abc import Iterator

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Floats
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.load import load_by_role
from dcsim.center.measures import ROUNDING_S
from dcsim.center.tables import DISPATCH, TRIAGE, Center
from dcsim.estimation.estimates import Ratio, Sample
from dcsim.model.targets import Target
from dcsim.names import ALL
from dcsim.results import labels
from dcsim.staffing.space import Layout

# Safety staff, in square roots of the load. At the last, next to nobody ever waits.
_SAFETY = (0.5, 1, 1.5, 2, 3, 4, 6, 12)
_SHORT = (
    ". Callers who hang up while it rings count as late. If your own reports leave out those who "
    'are gone within some seconds, say so in the model, like `hang_ups.short = "5s"`'
)


def impossibility(experiment: Experiment) -> str | None:
    """Why even a staff that keeps nobody waiting misses a target, if it does."""
    rules = experiment.center.model.hang_ups
    for name, target in experiment.center.model.targets.items():
        wish = f"target {name} ({labels.label(target.kpi)}: "
        wish += f"at {target.bound} {labels.amount(target.kpi, target.limit)})"
        if target.allowance == 0:
            return f"{wish} allows nothing, and with calls at random no finite staff ensures that"
        if (best := _without_waiting(experiment, target)) is not None:
            what = (
                "triage and dispatch alone give"
                if target.measure == "cct"
                else "the pick-up alone gives"
            )
            return (
                f"{wish} is out of reach: with no waiting at all, {what} "
                f"{labels.amount(target.kpi, best)}"
                + _SHORT
                * bool(target.measure != "cct" and rules and not rules.short)
            )
    return None


def _without_waiting(experiment: Experiment, target: Target) -> float | None:
    """The best that the KPI can be, if that surely misses the target."""
    center, is_cct = experiment.center, target.measure == "cct"
    if not is_cct and not (target.measure == "answer_time" and center.pick_up):
        return None
    names = center.urgency_names if is_cct else [stream.priority for _, stream, _ in center.kinds]
    counted = np.array([target.group in (ALL, name) for name in names])
    if target.within is None and center.is_plain:
        handling_s = center.work[TRIAGE].means() + center.work[DISPATCH].means()
        mean_s = float(np.average(handling_s, weights=center.share * center.honored * counted))
        return mean_s if target.slack(mean_s) < -ROUNDING_S else None
    if target.within is None and center.hang_ups and center.pick_up:
        # The longest pick-ups may be lost, and are then in no mean.
        return None
    sample, rules = Sample(), center.model.hang_ups
    for replication in range(20):
        workload = experiment.workload(replication)
        least_s = workload.least_cct_s(center) if is_cct else workload.pick_up_s
        counts = workload.visited[0] if is_cct else ~center.is_outgoing[workload.kind]
        if not is_cct and len(workload.patience_s) == 1:
            patience_s, short_s = workload.patience_s[0], (rules and rules.short) or 0.0
            least_s = np.where(patience_s < least_s, np.inf, least_s)
            # At best, each short hang-up is either answered in time or left out.
            counts = counts & ((patience_s > short_s) | (least_s <= (target.within or 0)))
        least_s = least_s[counted[workload.kind] & counts]
        is_share = target.within is not None
        values = least_s if target.within is None else least_s <= target.within + ROUNDING_S
        sample.add({target.kpi: Ratio(float(values.sum()), len(values), is_share)})
    value, *ends = sample.estimate(target.kpi, tail=0.001)
    return (
        value if all(end is not None and target.slack(end) < -ROUNDING_S for end in ends) else None
    )


def growing_staffs(
    center: Center, rate: float, layout: Layout, roles: Flags | None = None
) -> Iterator[Staff]:
    """Square-root staffing, ever safer, with each queue given to the cheapest of the roles. Those
    may be too slow for a target, so then the same follows with the fastest."""
    hired = layout.hired if roles is None else roles
    yield from _growing(center, rate, layout, np.where(hired, layout.costs, math.inf))
    if (center.routing.pace != 1).any():
        yield from _growing(
            center, rate, layout, np.where(hired, 1 - center.routing.away, math.inf)
        )


def _growing(center: Center, rate: float, layout: Layout, prices: Floats) -> Iterator[Staff]:
    load, is_used = load_by_role(center, prices)
    load *= rate
    caps = [t.limit for t in center.model.targets.values() if t.measure == "busy"]
    # One stream's peak may be far above that of all together.
    peak = center.weeks.max() * (1 + 3 * math.hypot(*center.demand.busy_factor.values()))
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
