"""Who does what. A task takes an idle agent whose own work it is; or else it overflows to a backup;
or else it preempts a task of a lower rank."""

import numpy as np

from dcsim.arrays import Ints
from dcsim.center.kernel.agents import cut_short, start
from dcsim.center.kernel.queues import dequeue, enqueue, first_in_line, is_earlier
from dcsim.center.kernel.state import FIRST_RANK, IDLE, NONE, OVERFLOW_TIMER, CenterState, TimerKind
from dcsim.center.kernel.tasks import is_ringing, set_timer
from dcsim.runtime.compiled import inlined, lowest_bit, unsigned
from dcsim.runtime.event_calendar import due_s, schedule


@inlined
def place(state: CenterState, new_task: int, now: float) -> None:
    """Most tasks find somebody idle, whom no other task wants. They need no queue, and no timer."""
    if len(state.overflow_after_s):
        # What can overflow depends on the time.
        state.counts[0]["blocked_lanes"] = 0
    if new_task != NONE:
        task = state.tasks[unsigned(new_task)]
        agent = _first_idle(state, state.primaries, task["lane"])
        rivals = state.counts[0]["waiting_lanes"] & ~state.counts[0]["blocked_lanes"]
        if (agent != NONE) & (rivals == 0) & (not is_ringing(state, new_task)):
            start(state, agent, new_task, now)
            return
        join_queue(state, new_task)
    _place_waiting(state, now)


@inlined
def join_queue(state: CenterState, task: int) -> None:
    gives_up_s = state.tasks[unsigned(task)]["gives_up_s"]
    if len(state.patience_s) and gives_up_s < np.inf:
        set_timer(state, TimerKind.PATIENCE, task, gives_up_s)
    enqueue(state, task)


@inlined
def _place_waiting(state: CenterState, now: float) -> None:
    """Give the first task in line an agent, for as long as any can get one."""
    counts, has_backups = state.counts[0], len(state.overflow_after_s) > 0
    while counts["waiting_lanes"] & ~counts["blocked_lanes"]:
        lane = first_in_line(state, counts["waiting_lanes"] & ~counts["blocked_lanes"])
        agent = _first_idle(state, state.primaries, lane)
        if agent == NONE and has_backups:
            agent = _idle_backup(state, lane, now)
        if agent == NONE:
            agent = _to_preempt(state, lane) if state.preempts else NONE
            if agent == NONE:
                counts["blocked_lanes"] |= 1 << lane
                continue
            cut_short(state, agent, now, True)
            enqueue(state, state.agents[unsigned(agent)]["task"])
        start(state, agent, dequeue(state, lane), now)
        if has_backups:
            # That may have been the last of a backup's own work.
            counts["blocked_lanes"] = 0


@inlined
def _first_idle(state: CenterState, teams: Ints, team: int) -> int:
    for word in range(state.holders.shape[1]):
        agents = state.holders[IDLE, word] & teams[unsigned(team), word]
        if agents:
            return 64 * word + lowest_bit(agents)
    return NONE


@inlined
def _idle_backup(state: CenterState, lane: int, now: float) -> int:
    """The first with nothing of its own waiting, for whom the task has waited long enough."""
    queued_s = state.tasks[unsigned(state.lanes[unsigned(lane)]["first"])]["queued_s"]
    for role in range(len(state.own_lanes)):
        after_s = state.overflow_after_s[unsigned(lane), role]
        if after_s == np.inf or state.own_lanes[role] & state.counts[0]["waiting_lanes"]:
            continue
        agent = _first_idle(state, state.members, role)
        if agent != NONE and queued_s + after_s <= now:
            return agent
        if agent != NONE and queued_s + after_s < due_s(state.alarms, OVERFLOW_TIMER):
            schedule(state.alarms, OVERFLOW_TIMER, queued_s + after_s)
    return NONE


@inlined
def _to_preempt(state: CenterState, lane: int) -> int:
    """The primary agent whose task is last in line, of those that rank lower and may be held."""
    for holds in range(
        len(state.holders) - 1, FIRST_RANK + state.lanes[unsigned(lane)]["rank"], -1
    ):
        chosen = NONE
        for word in range(state.holders.shape[1]):
            agents = state.holders[unsigned(holds), word] & state.primaries[unsigned(lane), word]
            while agents:
                agent = 64 * word + lowest_bit(agents)
                agents &= agents - 1
                if chosen == NONE or is_earlier(
                    state, state.agents[chosen]["task"], state.agents[agent]["task"]
                ):
                    chosen = agent
        if chosen != NONE:
            return chosen
    return NONE
