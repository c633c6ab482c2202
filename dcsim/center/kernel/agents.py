"""What an agent does: start a task, be freed of it, go away, and come on or off duty."""

import numpy as np

from dcsim.center.kernel.state import AWAY, ENGAGED, IDLE, NONE, CenterState
from dcsim.center.kernel.tasks import clear_timer, is_ringing, record
from dcsim.center.records import NO_CALL, NO_QUEUE, EventKind
from dcsim.center.tables import TRIAGE
from dcsim.runtime.compiled import inlined, unsigned
from dcsim.runtime.event_calendar import due_s, schedule


@inlined
def start(state: CenterState, agent: int, number: int, now: float) -> None:
    task, worker = state.tasks[unsigned(number)], state.agents[unsigned(agent)]
    lane, pace = state.lanes[unsigned(task["lane"])], 1.0
    if not is_ringing(state, number):
        if len(state.patience_s) and task["timer"] != NONE:
            clear_timer(state, number)
        if len(state.pace):
            pace = state.pace[unsigned(task["lane"]), unsigned(worker["role"])]
    task["agent"], worker["pace"] = agent, pace
    row = record(
        state, task["kind"], task["call"], task["step"], lane["queue"], task["queued_s"], now
    )
    _engage(state, agent, number, lane["holds"], row, now + task["left_s"] * pace)


@inlined
def cut_short(state: CenterState, agent: int, now: float, is_interrupted: bool) -> None:
    """End the spell of a task that keeps the work that is left."""
    worker = state.agents[unsigned(agent)]
    event = state.events[unsigned(worker["event"])]
    event["ended_s"], event["interrupted"] = now, is_interrupted
    state.tasks[unsigned(worker["task"])]["left_s"] = (due_s(state.ends, agent) - now) / worker[
        "pace"
    ]


@inlined
def release(state: CenterState, agent: int, now: float) -> None:
    """An idle agent is next due when a spell away is."""
    _hold(state, agent, NONE, IDLE)
    state.counts[0]["blocked_lanes"] &= ~state.agents[unsigned(agent)]["own_lanes"]
    schedule(state.ends, agent, max(state.agents[unsigned(agent)]["leaves_s"], now))


@inlined
def go_away(state: CenterState, agent: int, now: float) -> None:
    worker = state.agents[agent]
    until_s = now + state.absences[worker["absence"]]["length_s"]
    worker["absence"] += 1
    expect_absence(state, agent)
    row = record(state, EventKind.AWAY.value, NO_CALL, TRIAGE, NO_QUEUE, now, now)
    _engage(state, agent, AWAY, ENGAGED, row, until_s)


@inlined
def expect_absence(state: CenterState, agent: int) -> None:
    worker = state.agents[agent]
    absence = state.absences[worker["absence"]]
    worker["leaves_s"] = absence["due_s"] if absence["agent"] == agent else np.inf


@inlined
def change_duty(state: CenterState, agent: int, shifts: int) -> None:
    """An agent off duty is not among the holders: it finishes its task, and is given no other."""
    worker = state.agents[agent]
    worker["shifts"] += shifts
    state.counts[0]["blocked_lanes"] &= ~worker["own_lanes"]
    _hold(state, agent, worker["task"], worker["holds"])


@inlined
def _engage(
    state: CenterState, agent: int, task: int, holds: int, row: int, until_s: float
) -> None:
    event = state.events[unsigned(row)]
    event["agent"], event["ended_s"] = agent, until_s
    state.agents[unsigned(agent)]["event"] = row
    _hold(state, agent, task, holds)
    schedule(state.ends, agent, until_s)


@inlined
def _hold(state: CenterState, agent: int, task: int, holds: int) -> None:
    worker, word, bit = state.agents[unsigned(agent)], unsigned(agent >> 6), agent & 63
    state.holders[unsigned(worker["holds"]), word] &= ~(1 << bit)
    state.holders[unsigned(holds), word] |= (worker["shifts"] > 0) << bit
    worker["task"], worker["holds"] = task, holds
