"""What a budget can buy: every stable staff to which no agent can be added."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dcsim import limits
from dcsim.center.assessment import assess
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.load import bottlenecks
from dcsim.estimation.findings import Finding
from dcsim.results.center import Simulation
from dcsim.runtime.workers import Workers
from dcsim.staffing.headroom import HeadroomSearch
from dcsim.staffing.space import Layout


def full_staffs(experiment: Experiment, layouts: Sequence[Layout], budget: int) -> list[Staff]:
    """Those that carry their load, and that no layout lets grow within the budget."""
    needs = bottlenecks(experiment.center, experiment.rate)
    costs = layouts[0].costs
    staffs = np.unique(np.concatenate([layout.within(budget, needs) for layout in layouts]), axis=0)
    can_grow = np.zeros(len(staffs), bool)
    for one_more in np.eye(len(costs), dtype=np.int64):
        allowed = np.any([layout.allows(staffs + one_more) for layout in layouts], axis=0)
        can_grow |= allowed & ((staffs + one_more) @ costs <= budget)
    full = staffs[~can_grow]
    limits.require("The number of staffs that use up the budget", len(full), 0, limits.SWEEP)
    limits.require("The number of agents", int(full.sum(axis=1).max(initial=0)), 0, limits.AGENTS)
    return list(map(tuple, full.tolist()))


def staffs_within(
    experiment: Experiment,
    layouts: Sequence[Layout],
    budget: int,
    workers: Workers,
    replications: int,
) -> list[Finding[Simulation]]:
    """The stable ones, those that meet the targets up to the highest rate first."""
    work = partial(_assess, experiment, replications)
    assessed = workers.map(
        work, full_staffs(experiment, layouts, budget), doing="Simulating staffs"
    )
    stable = [finding for finding in assessed if finding.result["stable"]]
    return sorted(stable, key=lambda finding: -(finding.result["headroom_rate"] or 0))


def _assess(experiment: Experiment, replications: int, staff: Staff) -> Finding[Simulation]:
    alone = Workers(1)
    finding = assess(experiment, staff, alone, replications)
    if not finding.result["stable"]:
        return finding
    headroom = HeadroomSearch(experiment, staff, finding.sample, alone).as_json()
    return finding.told_as(Simulation({**finding.result, **headroom}))
