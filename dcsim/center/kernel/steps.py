"""What follows the end of a task: the next step of its call.

A handler gives the task that is now to be placed, or `NONE`.
"""

import numpy as np

from dcsim.center.kernel.agents import release, start
from dcsim.center.kernel.callers import needs_a_line, until_entry_s
from dcsim.center.kernel.queues import enqueue
from dcsim.center.kernel.state import NONE, CenterState, TimerKind
from dcsim.center.kernel.tasks import become, drop_task, new_task, record, set_timer
from dcsim.center.records import NO_QUEUE, EventKind
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE
from dcsim.runtime.compiled import inlined, unsigned


@inlined
def finish(state: CenterState, agent: int, number: int, now: float) -> int:
    task = state.tasks[unsigned(number)]
    call, kind = task["call"], task["kind"]
    if _goes_on(state, number):
        start(state, agent, number, now)
    else:
        release(state, agent, now)
        if task["step"] >= DISPATCH:
            _await_contact(state, number, now)
            return NONE
        _end_on_the_telephone(state, number, now)
    if kind != EventKind.TRIAGE or not len(state.visited) or not state.visited[0, unsigned(call)]:
        return NONE
    dispatch, work_s = new_task(state, call), state.work_s[DISPATCH, unsigned(call)]
    become(state, dispatch, EventKind.DISPATCH, DISPATCH, work_s, now)
    return dispatch


@inlined
def _goes_on(state: CenterState, number: int) -> bool:
    """Turn a pick-up into triage, and that into the rest of the call if there is any."""
    task = state.tasks[unsigned(number)]
    if task["kind"] == EventKind.PICK_UP:
        task["kind"], task["left_s"] = EventKind.TRIAGE.value, until_entry_s(state, task["call"])
        return True
    if len(state.entry_share) and task["kind"] == EventKind.TRIAGE:
        rest_s = state.work_s[TRIAGE, task["call"]] - until_entry_s(state, task["call"])
        if rest_s > 0:
            task["kind"], task["left_s"] = EventKind.REST_OF_CALL.value, rest_s
            return True
    return False


@inlined
def _end_on_the_telephone(state: CenterState, number: int, now: float) -> None:
    task = state.tasks[unsigned(number)]
    work_s = state.work_s[INSTRUCTIONS, unsigned(task["call"])]
    if not np.isnan(work_s) and task["kind"] < EventKind.INSTRUCTIONS:
        become(state, number, EventKind.INSTRUCTIONS, INSTRUCTIONS, work_s, now)
        enqueue(state, number)
        return
    if needs_a_line(state, task["call"]) and task["kind"] != EventKind.CALL_BACK:
        state.counts[0]["on_line"] -= 1
    drop_task(state, number)


@inlined
def _await_contact(state: CenterState, number: int, at_s: float) -> None:
    """Pass the blocks that have no contact, and set a timer for the first that has one."""
    call = state.tasks[unsigned(number)]["call"]
    for step in range(state.tasks[unsigned(number)]["step"] + 1, len(state.work_s)):
        at_s += state.delay_s[unsigned(step - DISPATCH), unsigned(call)]
        work_s = state.work_s[unsigned(step), unsigned(call)]
        if not np.isnan(work_s):
            become(state, number, EventKind.FOLLOW_UP, step, work_s, at_s)
            set_timer(state, TimerKind.DELAY, number, at_s)
            return
        if state.passes and state.visited[step - DISPATCH, call]:
            record(state, EventKind.NO_CONTACT.value, call, step, NO_QUEUE, at_s, at_s)
    drop_task(state, number)
