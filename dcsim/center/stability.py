"""Whether a staff keeps up. Load may not decide: generalists may take the wrong work first.

Where it does not, one long run is made longer until it shows either queues that keep clearing, or
a backlog too large to be chance. That is apart from the replications, whose length the user
chooses.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dcsim.center.experiment import Experiment
from dcsim.center.kpis import Outcome, summarize
from dcsim.center.load import bottlenecks, duty_per_request_s, overload, used_queues
from dcsim.center.roster import Roster, Staffing, crew_of
from dcsim.center.tables import DISPATCH, Center
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import HOURS

_PROBE_CALLS = (10_000, 40_000, 160_000, 640_000)
_PROBE_REPLICATION = -1
# A queue at exactly full load almost never clears in every tenth of a run; a stable one does.
_CLEARING_SHARE = 0.1
_BEYOND_CHANCE = 3.0


def keeps_clearing(outcome: Outcome) -> bool:
    return outcome.backlog_share < _CLEARING_SHARE


def load_decides(center: Center, on_duty: Sequence[float]) -> bool:
    """Whether the offered load alone says if a staff is stable. It does if the agents form pools
    that share no queue, and work never returns to a pool that it has left: then nobody is idle
    while their work waits. Callers who hang up cannot pile up. The load is that at the best pace,
    so it does not decide for slower agents, nor for backups, who may be idle while a task waits."""
    if center.loses_callers:
        return not (used_queues(center, slice(DISPATCH, None)).any() or center.starts_work.any())
    is_present, duty_s = np.array(on_duty) > 0, duty_per_request_s(center)
    is_slower = center.serves & (duty_s > np.where(center.serves, duty_s, np.inf).min(axis=0))
    if (is_slower | center.routing.is_backup)[is_present].any():
        return False
    pools = np.unique(center.serves[is_present] & used_queues(center), axis=0)
    if (pools.sum(axis=0) > 1).any():
        return False
    feeds = np.zeros((len(pools), len(pools)), bool)
    for queues, chances in zip(center.queue_of.T, center.task_chances().T, strict=True):
        for one, other in itertools.pairwise(pools.argmax(axis=0)[queues[chances > 0]]):
            feeds[one, other] |= one != other
    return not np.linalg.matrix_power(feeds, len(pools)).any()


def instability(experiment: Experiment, staffing: Staffing, *, quick: bool = False) -> str | None:
    """Why the staff is unstable, if it is. A `quick` test gives it the benefit of the doubt."""
    center = experiment.center
    on_duty = (staffing.hours / HOURS).tolist() if isinstance(staffing, Roster) else staffing
    # A log ends, so however long its queues get, they are what would have happened.
    if (
        (
            reason := overload(
                bottlenecks(center, 0 if experiment.replay else experiment.rate), on_duty
            )
        )
        or experiment.replay
        or load_decides(center, on_duty)
    ):
        return reason
    for calls in _PROBE_CALLS[:2] if quick else _PROBE_CALLS:
        if calls < min(
            experiment.rate * (14 if experiment.is_weekly or center.model.follows_the_week else 1),
            _PROBE_CALLS[-1],
        ):
            continue
        workload = replace(experiment, calls=calls, warm_up_s=0).workload(_PROBE_REPLICATION)
        crew = crew_of(staffing, workload.arrivals)
        records = experiment.play(workload, crew, "kernel")
        outcome = summarize(center, workload, crew, records)
        if keeps_clearing(outcome):
            return None
        end_s, spells = workload.arrivals.end_s, records.spells
        later = spells[np.searchsorted(spells["started_s"], end_s, "right") :]
        behind = later[later["queued_s"] <= end_s]
        backlog_s = float((behind["ended_s"] - behind["started_s"]).sum())
        # At exactly full load, the backlog is a random walk whose steps are the calls' work.
        steps_s = np.nansum(workload.work_s[:, : _PROBE_CALLS[0]], axis=0)
        by_chance_s = math.sqrt(calls * np.square(steps_s).mean())
        queue = center.queues[outcome.backlog_queue]
        if backlog_s > _BEYOND_CHANCE * by_chance_s:
            growth = backlog_s / HOUR_S / (end_s / DAY_S)
            return (
                f"the backlog in {queue} keeps growing, by about {growth:.2g} hours of work a day"
            )
    return None if quick else f"the backlog in {queue} still does not clear after {calls:,} calls"
