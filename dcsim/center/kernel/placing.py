"""Who does what: waiting tasks take an idle agent, or else preempt a task of a lower rank."""

import numpy as np

from dcsim.center.kernel.queues import dequeue, enqueue, is_earlier
from dcsim.center.kernel.state import NONE, CenterState
from dcsim.runtime.compiled import inlined, lowest_bit, unsigned
from dcsim.runtime.event_calendar import due_s, earlier, schedule


@inlined
def place(state: CenterState, new_task: int, now: float) -> None:
    """Most tasks find nobody waiting and somebody idle, and need not pass through a queue."""
    if new_task != NONE:
        agent = _first_idle(state, state.tasks[unsigned(new_task)]["queue"])
        if agent != NONE and not state.counts[0]["waiting_queues"]:
            _start(state, agent, new_task, now)
            return
        enqueue(state, new_task)
    _place_waiting(state, now)


@inlined
def _place_waiting(state: CenterState, now: float) -> None:
    """Go down the queues once. An interrupted task has a lower rank, so its turn is to come."""
    blocked = 0
    while state.counts[0]["waiting_queues"] & ~blocked:
        rank = lowest_bit(state.counts[0]["waiting_queues"] & ~blocked)
        agent = _first_idle(state, rank)
        if agent == NONE:
            agent = _to_preempt(state, rank) if state.interruption else NONE
            if agent == NONE:
                blocked |= 1 << rank
                continue
            _preempt(state, agent, now)
        _start(state, agent, dequeue(state, rank), now)


@inlined
def _first_idle(state: CenterState, rank: int) -> int:
    idle = len(state.queues)
    for word in range(state.holders.shape[1]):
        agents = state.holders[idle, word] & state.servers[unsigned(rank), word]
        if agents:
            return 64 * word + lowest_bit(agents)
    return NONE


@inlined
def _to_preempt(state: CenterState, rank: int) -> int:
    """Of the agents who serve this rank, the one with the lowest-ranked, last-queued task."""
    for lower in range(len(state.queues) - 1, rank, -1):
        chosen = NONE
        for word in range(state.holders.shape[1]):
            agents = state.holders[unsigned(lower), word] & state.servers[unsigned(rank), word]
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


@inlined
def _preempt(state: CenterState, agent: int, now: float) -> None:
    worker = state.agents[unsigned(agent)]
    spell = state.spells[unsigned(worker["spell"])]
    spell["ended_s"], spell["interrupted"] = now, True
    state.tasks[unsigned(worker["task"])]["left_s"] = due_s(state.ends, agent) - now
    enqueue(state, worker["task"])


@inlined
def _start(state: CenterState, agent: int, number: int, now: float) -> None:
    task, call = state.tasks[unsigned(number)], number >> 1
    until_s = now + task["left_s"]
    _assign(state, agent, number, task["queue"], until_s)
    state.agents[unsigned(agent)]["spell"] = record_spell(
        state, call, task["step"], task["queue"], agent, task["queued_s"], now, until_s
    )
    # A call is answered when the first of its tasks starts.
    state.answered_s[unsigned(call)] = earlier(state.answered_s[unsigned(call)], now)


@inlined
def release(state: CenterState, agent: int) -> int:
    """Free an agent, and give the task that it has finished."""
    task: int = state.agents[unsigned(agent)]["task"]
    _assign(state, agent, NONE, len(state.queues), np.inf)
    return task


@inlined
def change_duty(state: CenterState, agent: int, shifts: int) -> None:
    """An agent off duty holds no rank: it finishes its task, and nothing can be given to it."""
    worker = state.agents[agent]
    worker["shifts"] += shifts
    _assign(state, agent, worker["task"], worker["rank"], due_s(state.ends, agent))


@inlined
def _assign(state: CenterState, agent: int, task: int, rank: int, until_s: float) -> None:
    worker, word, bit = state.agents[unsigned(agent)], unsigned(agent >> 6), agent & 63
    state.holders[unsigned(worker["rank"]), word] &= ~(1 << bit)
    state.holders[unsigned(rank), word] |= (worker["shifts"] > 0) << bit
    worker["task"], worker["rank"] = task, rank
    schedule(state.ends, agent, until_s)


@inlined
def record_spell(
    state: CenterState,
    call: int,
    step: int,
    queue: int,
    agent: int,
    queued_s: float,
    started_s: float,
    ended_s: float,
) -> int:
    """Spells that find no room are counted and share the last row; the caller then makes room."""
    row: int = min(state.counts[0]["spells"], len(state.spells) - 1)
    state.counts[0]["spells"] += 1
    spell = state.spells[unsigned(row)]
    spell["call"], spell["step"], spell["queue"], spell["agent"] = call, step, queue, agent
    spell["queued_s"], spell["started_s"], spell["ended_s"] = queued_s, started_s, ended_s
    spell["interrupted"] = False
    return row
