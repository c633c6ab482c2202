"""Where each role's time on duty went, and what overflowed to whom."""

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.center.crew import Agents
from dcsim.center.duty import Shifts
from dcsim.center.records import NOBODY, EventKind, Records
from dcsim.center.tables import Center
from dcsim.estimation.estimates import Ratio
from dcsim.results.labels import pair
from dcsim.runtime.compiled import compiled, unsigned
from dcsim.sampling.arrivals import Arrivals


def role_time(
    center: Center, arrivals: Arrivals, crew: Agents, records: Records
) -> dict[str, Ratio]:
    roles, routing, shifts = list(center.model.roles), center.routing, Shifts.of(crew)
    period = arrivals.start_s, arrivals.end_s
    shift_s = shifts.until_s.clip(*period) - shifts.from_s.clip(*period)
    on_duty_s = np.bincount(crew.role[shifts.agent], shift_s, len(roles))
    # A spell away has no queue, and so falls in the last column.
    seconds, tasks = np.zeros((2, len(roles), len(center.queues) + 1))
    ended_s = shifts.ends_within(records.events, len(crew.role))
    _add_up(records.events, ended_s, crew.role, *period, seconds, tasks)
    ratios = {
        f"time_spent.{pair(roles[role], center.queues[queue])}": Ratio(
            seconds[role, queue], on_duty_s[role]
        )
        for role, queue in np.argwhere(center.serves).tolist()
    }
    for role in np.flatnonzero(routing.away).tolist():
        ratios[f"away.{roles[role]}"] = Ratio(seconds[role, -1], on_duty_s[role])
    for queue, role in np.argwhere(routing.is_backup.T).tolist():
        kpi = f"overflowed.{pair(center.queues[queue], roles[role])}"
        ratios[kpi] = Ratio(tasks[role, queue], tasks[:, queue].sum(), is_count=True)
    return ratios


@compiled
def _add_up(
    events: Rows,
    ended_s: Floats,
    role_of: Ints,
    start_s: float,
    end_s: float,
    seconds: Floats,
    tasks: Floats,
) -> None:
    """By role and queue. A task counts for the role that ended it, and a call counts once."""
    for index, event in enumerate(events):
        if event["agent"] == NOBODY:
            continue
        role, queue, kind = role_of[unsigned(event["agent"])], event["queue"], event["kind"]
        inside_s = min(ended_s[index], end_s) - max(event["started_s"], start_s)
        seconds[unsigned(role), queue] += max(inside_s, 0.0)
        is_task = (kind != EventKind.PICK_UP) & (kind != EventKind.REST_OF_CALL)
        is_measured = (start_s <= event["queued_s"]) & (event["queued_s"] < end_s)
        tasks[unsigned(role), queue] += is_task & is_measured & (not event["interrupted"])
