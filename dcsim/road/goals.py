"""What a fleet is held to: the late shares of `road.target`, and the model's `road.targets`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.estimation.estimates import Sample
from dcsim.estimation.findings import standing
from dcsim.fleet.service import Service
from dcsim.names import ALL
from dcsim.results.shared import Kpis, Standing
from dcsim.search.constraints import Cap

# A miss of any goal weighs this much, against 1 for a margin on the first and this for others.
_MISS, _MARGIN = 10.0, 0.01


class Goal(NamedTuple):
    """As a cap. A share that must be in time is held as the share that may not be."""

    kpi: str
    cap: Cap
    row: int
    """In the counts of a screening: the urgencies come first, and then the model's targets."""
    is_turned: bool = False

    @property
    def is_about_lateness(self) -> bool:
        return self.cap.is_proportion and not self.kpi.startswith("mutual_aid.")

    def evidence(self, sample: Sample) -> Floats:
        """By replication: the total and the base."""
        totals, bases, _ = sample.parts(self.kpi)
        return np.column_stack([bases - totals if self.is_turned else totals, bases])


def goals_of(
    service: Service, max_late: float | None = None, every_urgency: bool = False
) -> list[Goal]:
    """The first is about the strictest urgency. A fleet of one tier with no other targets is held
    to that alone, unless `every_urgency` counts. `max_late` stands in for `road.on_time` there."""
    names, strictest = service.urgencies, service.strictest
    limits = {names.index(name): own for name, own in _late_limits(service, max_late).items()}
    counts_all = every_urgency or service.is_tiered or bool(service.targets)
    goals = [
        (number != strictest, Goal(f"late.{names[number]}", Cap(limit), number))
        for number, limit in sorted(limits.items())
        if service.occurs[number] and (counts_all or number == strictest)
    ]
    for row, target in enumerate(service.targets.values(), len(names)):
        cap = Cap(target.allowance, target.is_proportion)
        is_later = target.group not in (names[strictest], ALL) or target.measure != "response"
        if target.group == ALL or service.occurs[names.index(target.group)]:
            goals.append((is_later, Goal(target.kpi, cap, row, target.is_floor)))
    return [goal for _, goal in sorted(goals, key=lambda pair: pair[0])]


def _late_limits(service: Service, max_late: float | None) -> dict[str, float]:
    limits = dict.fromkeys(service.road.target, round(1 - service.road.on_time, 12))
    return limits if max_late is None else limits | {service.urgencies[service.strictest]: max_late}


def uses(goals: Sequence[Goal], evidence: Floats) -> Floats:
    """By goal: the share of its allowance that is used. `evidence` is by replication, then total
    and base, then goal."""
    totals, bases = evidence.sum(axis=0)
    allowances = np.maximum([goal.cap.limit for goal in goals], 1e-9)
    return np.asarray(totals / np.maximum(bases, 1) / allowances)


def shortfall(goals: Sequence[Goal], evidence: Floats) -> float:
    """What a placement minimizes: first the misses of all goals, and then the use of the first."""
    if len(goals) == 1:
        totals, bases = evidence[:, :, 0].T
        return float(np.mean(totals / np.maximum(bases, 1)))
    used = uses(goals, evidence)
    return float(used[0] + _MISS * np.maximum(used - 1, 0).sum() + _MARGIN * used.sum())


def evidence_in(goals: Sequence[Goal], sample: Sample) -> Floats:
    return np.stack([goal.evidence(sample) for goal in goals], axis=-1)


def hopeless(goals: Sequence[Goal], replications: int) -> Floats:
    """The evidence of a fleet that cannot keep up: always late, by days."""
    totals = [1e6 if goal.cap.is_proportion else 1e12 for goal in goals]
    return np.tile([totals, [1e6] * len(goals)], (replications, 1, 1))


def standings(service: Service, kpis: Kpis, max_late: float | None = None) -> Iterator[Standing]:
    """Each late share against its limit, and then each of `road.targets`."""
    for urgency, limit in _late_limits(service, max_late).items():
        if figure := kpis.get(kpi := f"late.{urgency}"):
            value, interval = figure["value"], figure["ci"]
            yield {
                "name": urgency,
                "kpi": kpi,
                "bound": "most",
                "limit": limit,
                **figure,
                "met": None if value is None else value <= limit,
                "clear": interval is not None and not interval[0] <= limit <= interval[1],
            }
    for name, target in service.targets.items():
        if target.kpi in kpis:
            yield standing(name, target, kpis[target.kpi])
