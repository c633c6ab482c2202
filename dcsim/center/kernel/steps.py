"""What follows the end of a task: the next step of its call.

A handler gives the task that is now to be placed, or `NONE`.
"""

from dcsim.center.kernel.agents import release, start
from dcsim.center.kernel.callers import needs_a_line, until_entry_s
from dcsim.center.kernel.queues import enqueue
from dcsim.center.kernel.state import NONE, CenterState, TimerKind
from dcsim.center.kernel.tasks import (
    become,
    drop_task,
    has_step,
    is_ringing,
    new_task,
    record,
    set_timer,
)
from dcsim.center.records import NO_QUEUE, EventKind
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE
from dcsim.runtime.compiled import inlined, lowest_bit, unsigned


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
    if (kind != EventKind.TRIAGE) | (not has_step(state, call, DISPATCH)):
        return NONE
    dispatch, work_s = new_task(state, call), state.work_s[DISPATCH, unsigned(call)]
    become(state, dispatch, EventKind.DISPATCH, DISPATCH, work_s, now)
    return dispatch


@inlined
def _goes_on(state: CenterState, number: int) -> bool:
    """Turn a pick-up into triage, and that into the rest of the call if there is any."""
    task = state.tasks[unsigned(number)]
    if is_ringing(state, number):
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
    if has_step(state, task["call"], INSTRUCTIONS) and task["kind"] < EventKind.INSTRUCTIONS:
        work_s = state.work_s[INSTRUCTIONS, task["call"]]
        become(state, number, EventKind.INSTRUCTIONS, INSTRUCTIONS, work_s, now)
        enqueue(state, number)
        return
    if needs_a_line(state, task["call"]) and task["kind"] != EventKind.CALL_BACK:
        state.counts[0]["on_line"] -= 1
    drop_task(state, number)


@inlined
def _await_contact(state: CenterState, number: int, at_s: float) -> None:
    """Pass the blocks that have no contact, and set a timer for the first that has one.
    A road that is linked brings the contacts itself."""
    call, done = state.tasks[unsigned(number)]["call"], state.tasks[unsigned(number)]["step"]
    later = state.steps[unsigned(call)] >> (done + 1)
    if state.passes and not state.is_linked:
        _record_passes(state, call, done, at_s)
    if not later or state.is_linked:
        drop_task(state, number)
        return
    following = done + 1 + lowest_bit(later)
    # A fixed number of turns is faster than one that cannot be foreseen.
    for block in range(1, len(state.delay_s)):
        is_passed = (done < DISPATCH + block) & (DISPATCH + block <= following)
        at_s += state.delay_s[unsigned(block), unsigned(call)] * is_passed
    work_s = state.work_s[unsigned(following), unsigned(call)]
    become(state, number, EventKind.FOLLOW_UP, following, work_s, at_s)
    set_timer(state, TimerKind.DELAY, number, at_s)


@inlined
def _record_passes(state: CenterState, call: int, done: int, at_s: float) -> None:
    for step in range(done + 1, len(state.work_s)):
        if has_step(state, call, step):
            return
        at_s += state.delay_s[step - DISPATCH, call]
        if state.visited[step - DISPATCH, call]:
            record(state, EventKind.NO_CONTACT.value, call, step, NO_QUEUE, at_s, at_s)
