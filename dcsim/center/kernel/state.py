"""Everything that the kernel reads and writes, as named arrays.

A call has at most two tasks at a time: its additional instructions, which are task `2 * call`,
and its triage or its block's contact, which is task `2 * call + 1`.
"""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints, Rows
from dcsim.center.crew import Agents
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.runtime.event_calendar import EventCalendar, new_calendar

NONE = -1

_TASK = np.dtype(
    [("queued_s", "f8"), ("left_s", "f8"), ("behind", "i4"), ("step", "i2"), ("queue", "i2")]
)
_QUEUE = np.dtype([("first", "i8"), ("last", "i8")])
_AGENT = np.dtype([("task", "i8"), ("rank", "i8"), ("spell", "i8"), ("shifts", "i8")])
_TIMER = np.dtype([("call", "i4"), ("step", "i4"), ("next_free", "i8")])
_COUNTS = np.dtype(
    [(name, "i8") for name in ("spells", "waiting_queues", "free_timer", "out_of_timers")]
    + [(name, "i8") for name in ("on_line", "ringing")]
)


class CenterState(NamedTuple):
    arrived_s: Floats
    kind: Ints
    work_s: Floats
    visited: Flags
    delay_s: Floats
    patience_s: Floats
    redial_s: Floats
    queue_of: Ints
    changes: Rows
    interruption: bool
    passes: bool
    lines: int
    """Or 0, for any number."""

    tasks: Rows
    queues: Rows
    """Each is a list of tasks linked by `behind`, in order of (`queued_s`, task)."""
    agents: Rows
    """An agent's `rank` is that of its task; an idle agent's is below every queue."""
    servers: Ints
    """By queue: the agents who serve it, as bits."""
    holders: Ints
    """By rank: the agents on duty who have it, as bits."""
    ends: EventCalendar
    """When each agent finishes."""
    timers: Rows
    """A timer runs for a delay, or for a caller's patience. Free ones form a list."""
    alarms: EventCalendar
    """When each timer rings."""
    ringing: Ints
    """The calls that ask for a line at this instant, in order."""
    counts: Rows
    """One row. `waiting_queues` has a bit for each queue that is not empty."""

    answered_s: Floats
    dispatched_s: Floats
    hang_ups: Ints
    busy_tones: Ints
    spells: Rows


def new_state(
    center: Center, workload: Workload, crew: Agents, records: Records, passes: bool, timers: int
) -> CenterState:
    calls, agents, queues = len(workload.kind), len(crew.role), len(center.model.queues)
    words = max(1, -(-agents // 64))
    serving = np.zeros((queues, 64 * words), bool)
    serving[:, :agents] = center.serves[crew.role].T
    idle_agents = np.zeros(agents, _AGENT)
    idle_agents["task"], idle_agents["rank"] = NONE, queues
    alarms = new_calendar(timers)
    free_timers = np.zeros(len(alarms.slot) // 2, _TIMER)
    free_timers["next_free"] = np.arange(1, len(free_timers) + 1)
    return CenterState(
        arrived_s=workload.rings_s,
        kind=workload.kind,
        work_s=workload.work_s,
        visited=workload.visited,
        delay_s=workload.delay_s,
        patience_s=workload.patience_s,
        redial_s=workload.redial_s,
        queue_of=center.queue_of,
        changes=crew.changes,
        interruption=center.model.interruption,
        passes=passes,
        lines=center.model.lines or 0,
        tasks=np.empty(2 * calls, _TASK),
        queues=np.full(2 * queues, NONE, np.int64).view(_QUEUE),
        agents=idle_agents,
        servers=np.packbits(serving, axis=1, bitorder="little").view("<i8"),
        holders=np.zeros((queues + 1, words), np.int64),
        ends=new_calendar(agents),
        timers=free_timers,
        alarms=alarms,
        ringing=np.empty(calls * bool(center.model.lines), np.int64),
        counts=np.zeros(1, _COUNTS),
        **records._asdict(),
    )
