"""Tasks, their timers, and the record of events."""

import numpy as np

from dcsim.center.kernel.state import NONE, CenterState, TimerKind
from dcsim.center.records import NOBODY, EventKind
from dcsim.runtime.compiled import inlined, unsigned
from dcsim.runtime.event_calendar import schedule


@inlined
def has_step(state: CenterState, call: int, step: int) -> bool:
    return bool(state.steps[unsigned(call)] >> step & 1)


@inlined
def is_ringing(state: CenterState, task: int) -> bool:
    return len(state.pick_up_s) > 0 and state.tasks[task]["kind"] == EventKind.PICK_UP


@inlined
def new_task(state: CenterState, call: int) -> int:
    counts = state.counts[0]
    number: int = counts["free_task"]
    if number == NONE:
        number, counts["tasks"] = counts["tasks"], counts["tasks"] + 1
    else:
        counts["free_task"] = state.tasks[unsigned(number)]["behind"]
    task = state.tasks[unsigned(number)]
    task["call"], task["attempt"], task["timer"], task["gives_up_s"] = call, 0, NONE, np.inf
    return number


@inlined
def drop_task(state: CenterState, number: int) -> None:
    state.tasks[unsigned(number)]["behind"] = state.counts[0]["free_task"]
    state.counts[0]["free_task"] = number


@inlined
def become(
    state: CenterState, number: int, kind: EventKind, step: int, work_s: float, queued_s: float
) -> None:
    """Make a task that of a step of its call."""
    task = state.tasks[unsigned(number)]
    task["kind"], task["step"], task["left_s"] = kind.value, step, work_s
    task["lane"] = state.lane_of[unsigned(step), unsigned(state.kind[unsigned(task["call"])])]
    task["queued_s"] = task["turn_s"] = queued_s


@inlined
def set_timer(state: CenterState, kind: TimerKind, task: int, at_s: float) -> None:
    counts = state.counts[0]
    slot = counts["free_timer"]
    if slot == len(state.timers):
        counts["out_of_timers"] = True
        return
    timer = state.timers[unsigned(slot)]
    timer["kind"], timer["task"], counts["free_timer"] = kind.value, task, timer["next_free"]
    state.tasks[unsigned(task)]["timer"] = slot
    schedule(state.alarms, slot, at_s)


@inlined
def clear_timer(state: CenterState, task: int) -> None:
    slot, counts = state.tasks[unsigned(task)]["timer"], state.counts[0]
    state.timers[unsigned(slot)]["next_free"], counts["free_timer"] = counts["free_timer"], slot
    state.tasks[unsigned(task)]["timer"] = NONE
    schedule(state.alarms, slot, np.inf)


@inlined
def record(
    state: CenterState, kind: int, call: int, step: int, queue: int, queued_s: float, now: float
) -> int:
    """Write down a moment without an agent, and give its row. Events that find no room are counted
    and share the last row; the caller then makes room."""
    row: int = min(state.counts[0]["events"], len(state.events) - 1)
    state.counts[0]["events"] += 1
    event = state.events[unsigned(row)]
    event["kind"], event["call"], event["step"], event["queue"] = kind, call, step, queue
    event["queued_s"], event["started_s"], event["ended_s"] = queued_s, now, now
    event["agent"], event["interrupted"] = NOBODY, False
    return row
