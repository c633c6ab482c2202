"""Everything that the kernel reads and writes, as named arrays."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints, Rows
from dcsim.center.crew import Agents
from dcsim.center.duty import ABSENCE
from dcsim.center.records import EVENT
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.runtime.event_calendar import EventCalendar, new_calendar

NONE = -1
AWAY = -2
"""In place of an agent's task."""
OVERFLOW_TIMER = 0
"""The one slot of that kind."""


class TimerKind(IntEnum):
    OVERFLOW = 0
    """A task has waited long enough for a backup."""
    DELAY = 1
    """A block's delay ends, and its contact is queued."""
    PATIENCE = 2
    REDIAL = 3


def _dtype(**names: str) -> np.dtype[np.void]:
    """From the names of the fields of each type."""
    return np.dtype([(name, type_) for type_, own in names.items() for name in own.split()], True)


_TASK = _dtype(
    f8="queued_s turn_s left_s gives_up_s",
    i4="call behind timer agent",
    i2="kind step lane attempt",
)
"""`turn_s` is the time queued, less any head start. A caller's task lasts through all attempts."""
_LANE = _dtype(f8="head_start_s", i8="first last queue rank holds peers")
"""A list of tasks, linked by `behind`. `peers` are the other lanes of its rank, as bits."""
_AGENT = _dtype(f8="pace leaves_s", i8="task holds event shifts role own_lanes absence")
_TIMER = _dtype(i4="kind task next_free")
_COUNTS = _dtype(
    i8="events waiting_lanes blocked_lanes tasks free_task free_timer out_of_timers on_line asking"
)


class CenterState(NamedTuple):
    arrived_s: Floats
    kind: Ints
    steps: Ints
    """By call: those that have a task, as bits."""
    work_s: Floats
    visited: Flags
    delay_s: Floats
    patience_s: Floats
    redial_s: Floats
    pick_up_s: Floats
    entry_share: Floats
    call_back_s: Floats
    changes: Rows
    absences: Rows
    """By agent and time, and then one that is nobody's."""

    lane_of: Ints
    call_back_lane: Ints
    needs_a_line: Flags
    """By kind of request."""
    lines: int
    """Or 0, for any number."""
    primaries: Ints
    """By lane: the agents whose own work it is, as bits."""
    members: Ints
    """By role: its agents, as bits."""
    overflow_after_s: Floats
    """By lane and role. It has no rows if nobody is a backup."""
    pace: Floats
    """Likewise. It has no rows if every pace is 1."""
    own_lanes: Ints
    """By role, as bits."""
    preempts: bool
    passes: bool
    is_linked: bool

    tasks: Rows
    """Those that have ended form a list, and are used again."""
    lanes: Rows
    agents: Rows
    holders: Ints
    """The agents on duty, as bits, by what each `holds`: see `IDLE`."""
    ends: EventCalendar
    """When each agent ends a spell or, being idle, goes away."""
    timers: Rows
    """Free ones form a list."""
    alarms: EventCalendar
    """When each timer rings."""
    asking: Ints
    """The tasks of the calls that ask for a line at this instant, in order."""
    counts: Rows
    """One row. `waiting_lanes` has a bit for each lane that is not empty, and `blocked_lanes` for
    each that is known to get no agent until one of its own is freed."""
    events: Rows


IDLE, ENGAGED, FIRST_RANK = range(3)
"""What an agent holds: nothing; something that cannot be preempted; or a task of that rank."""


def _bits(flags: Flags) -> Ints:
    """Each row, as words of 64 bits."""
    padded = np.zeros((len(flags), 64 * max(1, -(-flags.shape[1] // 64))), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def _lanes(center: Center) -> Rows:
    lanes = center.routing.lanes

    def row(number: int) -> tuple[float, ...]:
        queue, head_start_s, rank, is_interruptible = lanes[number]
        peers = sum(1 << n for n, own in enumerate(lanes) if own.rank == rank and n != number)
        holds = FIRST_RANK + rank if is_interruptible else ENGAGED
        return head_start_s, NONE, NONE, queue, rank, holds, peers

    return np.array(list(map(row, range(len(lanes)))), _LANE)


def new_state(
    center: Center,
    workload: Workload,
    crew: Agents,
    absences: Rows,
    passes: bool,
    is_linked: bool,
    events: int,
    timers: int,
) -> CenterState:
    """With room for so many events and timers."""
    routing, calls, lanes = center.routing, len(workload.kind), _lanes(center)
    is_own, overflow_after_s, pace = (
        table.T[lanes["queue"]]
        for table in (routing.is_own, routing.overflow_after_s, routing.pace)
    )
    agents = np.zeros(len(crew.role), _AGENT)
    own_lanes = _bits(is_own.T).ravel()
    agents["task"], agents["role"], agents["own_lanes"] = NONE, crew.role, own_lanes[crew.role]
    agents["absence"] = np.searchsorted(absences["agent"], np.arange(len(agents)))
    primaries, alarms = _bits(is_own[:, crew.role]), new_calendar(timers)
    free_timers = np.zeros(len(alarms.slot) // 2, _TIMER)
    free_timers["next_free"] = np.arange(1, len(free_timers) + 1)
    counts = np.zeros(1, _COUNTS)
    counts["free_task"], counts["free_timer"] = NONE, OVERFLOW_TIMER + 1
    blocks = len(center.blocks)
    return CenterState(
        arrived_s=workload.rings_s,
        kind=workload.kind,
        steps=np.zeros(calls, np.int64),
        work_s=workload.work_s,
        visited=workload.visited,
        delay_s=workload.delay_s,
        patience_s=workload.patience_s,
        redial_s=workload.redial_s,
        pick_up_s=workload.pick_up_s,
        entry_share=workload.entry_share,
        call_back_s=workload.call_back_s,
        changes=crew.changes,
        absences=np.concatenate([absences, np.array([(np.inf, 0, NONE)], ABSENCE)]),
        lane_of=center.lane_of,
        call_back_lane=center.call_back_lane,
        needs_a_line=center.needs_a_line,
        lines=center.model.lines or 0,
        primaries=primaries,
        overflow_after_s=overflow_after_s[: len(lanes) * bool(routing.is_backup.any())].copy(),
        members=_bits(crew.role == np.arange(len(routing.pace))[:, None]),
        pace=pace[: len(lanes) * bool((pace != 1).any())].copy(),
        own_lanes=own_lanes,
        preempts=bool(routing.is_interruptible.any()),
        passes=passes,
        is_linked=is_linked,
        # At a time, a call has one task on the telephone, its call-backs, and one of its blocks.
        # A crew does not wait for its contact, so with a road it may have one of each block.
        tasks=np.empty(calls * (2 + len(workload.call_back_s) + is_linked * blocks), _TASK),
        lanes=lanes,
        agents=agents,
        holders=np.zeros((FIRST_RANK + routing.rank[-1] + 1, primaries.shape[1]), np.int64),
        ends=new_calendar(len(agents)),
        timers=free_timers,
        alarms=alarms,
        asking=np.empty(calls * bool(center.model.lines), np.int64),
        counts=counts,
        events=np.empty(events + 1, EVENT),
    )
