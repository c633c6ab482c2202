"""The event loop: take in all that happens at one instant, then place the waiting tasks."""

import numpy as np

from dcsim.center.kernel.placing import change_duty, place, record_spell, release
from dcsim.center.kernel.queues import enqueue, withdraw
from dcsim.center.kernel.state import NONE, CenterState
from dcsim.center.records import DIALING_S, NO_QUEUE, NULLIFIER_AGENT
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE
from dcsim.runtime.compiled import compiled, inlined, outlined, unsigned
from dcsim.runtime.event_calendar import earlier, first_due, first_due_s, schedule

# A timer names the step to queue. Instructions never need one, so their step means a hang-up.
_HANG_UP = INSTRUCTIONS


@compiled
def play(state: CenterState) -> None:
    """Run until nothing is left to happen. An event gives the task that it brings, if any."""
    call, change = 0, 0
    arrival_s, change_s = _arrival_s(state, call), _change_s(state, change)
    now = _next_event_s(state, arrival_s, change_s)
    while now < np.inf and not state.counts[0]["out_of_timers"]:
        if first_due_s(state.ends) <= now:
            task = _finish(state, release(state, first_due(state.ends)), now)
        elif arrival_s <= now:
            task = _ring(state, call, now)
            call += 1
            arrival_s = _arrival_s(state, call)
        elif change_s <= now:
            change_duty(state, state.changes[change]["agent"], state.changes[change]["shifts"])
            task, change = NONE, change + 1
            change_s = _change_s(state, change)
        else:
            task = _take_timer(state, first_due(state.alarms), now)
        if _next_event_s(state, arrival_s, change_s) > now:
            if state.lines:
                _give_out_lines(state, now)
            place(state, task, now)
            now = _next_event_s(state, arrival_s, change_s)
        elif task != NONE:
            enqueue(state, task)


@inlined
def _next_event_s(state: CenterState, arrival_s: float, change_s: float) -> float:
    outside_s = earlier(arrival_s, change_s)
    return earlier(earlier(outside_s, first_due_s(state.alarms)), first_due_s(state.ends))


@inlined
def _arrival_s(state: CenterState, call: int) -> float:
    return state.arrived_s[unsigned(call)] if call < len(state.arrived_s) else np.inf


@inlined
def _change_s(state: CenterState, change: int) -> float:
    return state.changes[change]["at_s"] if change < len(state.changes) else np.inf


@inlined
def _new_task(state: CenterState, call: int, step: int, now: float) -> int:
    number = 2 * call + (step != INSTRUCTIONS)
    task = state.tasks[unsigned(number)]
    task["queued_s"], task["step"] = now, step
    task["left_s"] = state.work_s[unsigned(step), unsigned(call)]
    task["queue"] = state.queue_of[unsigned(step), unsigned(state.kind[unsigned(call)])]
    return number


@inlined
def _ring(state: CenterState, call: int, now: float) -> int:
    if state.lines:
        _ask_for_a_line(state, call)
        return NONE
    return _connect(state, call, now)


@inlined
def _connect(state: CenterState, call: int, now: float) -> int:
    if len(state.patience_s):
        patience_s = state.patience_s[state.hang_ups[call] + state.busy_tones[call], call]
        _set_timer(state, call, _HANG_UP, now + patience_s)
    return _new_task(state, call, TRIAGE, now)


@outlined
def _ask_for_a_line(state: CenterState, call: int) -> None:
    turn = state.counts[0]["ringing"]
    while turn and state.ringing[turn - 1] > call:
        state.ringing[turn], turn = state.ringing[turn - 1], turn - 1
    state.ringing[turn] = call
    state.counts[0]["ringing"] += 1


@outlined
def _give_out_lines(state: CenterState, now: float) -> None:
    counts = state.counts[0]
    for turn in range(counts["ringing"]):
        call = state.ringing[turn]
        if counts["on_line"] < state.lines:
            counts["on_line"] += 1
            enqueue(state, _connect(state, call, now))
            continue
        attempt = state.hang_ups[call] + state.busy_tones[call]
        state.busy_tones[call] += 1
        if len(state.redial_s) and state.redial_s[attempt, call] < np.inf:
            _set_timer(state, call, TRIAGE, now + max(state.redial_s[attempt, call], DIALING_S))
    counts["ringing"] = 0


@inlined
def _set_timer(state: CenterState, call: int, step: int, at_s: float) -> None:
    counts = state.counts[0]
    slot = counts["free_timer"]
    if slot == len(state.timers):
        counts["out_of_timers"] = True
        return
    timer = state.timers[unsigned(slot)]
    timer["call"], timer["step"], counts["free_timer"] = call, step, timer["next_free"]
    schedule(state.alarms, slot, at_s)


@inlined
def _take_timer(state: CenterState, slot: int, now: float) -> int:
    timer, counts = state.timers[unsigned(slot)], state.counts[0]
    call, step = timer["call"], timer["step"]
    timer["next_free"], counts["free_timer"] = counts["free_timer"], slot
    schedule(state.alarms, slot, np.inf)
    if step >= DISPATCH:
        return _new_task(state, call, step, now)
    if step == TRIAGE:
        return _ring(state, call, now)
    if np.isnan(state.answered_s[call]):
        _hang_up(state, call, now)
    return NONE


@inlined
def _hang_up(state: CenterState, call: int, now: float) -> None:
    withdraw(state, 2 * call + 1)
    state.counts[0]["on_line"] -= 1
    pause_s = state.redial_s[state.hang_ups[call] + state.busy_tones[call], call]
    state.hang_ups[call] += 1
    if pause_s < np.inf:
        _set_timer(state, call, TRIAGE, now + pause_s)


@inlined
def _finish(state: CenterState, task: int, now: float) -> int:
    call, step = task >> 1, state.tasks[unsigned(task)]["step"]
    if state.lines and step < DISPATCH:
        is_last = step == INSTRUCTIONS or np.isnan(state.work_s[INSTRUCTIONS, unsigned(call)])
        state.counts[0]["on_line"] -= is_last
    if step == TRIAGE:
        if not np.isnan(state.work_s[INSTRUCTIONS, unsigned(call)]):
            enqueue(state, _new_task(state, call, INSTRUCTIONS, now))
        if len(state.visited) and state.visited[0, unsigned(call)]:
            return _new_task(state, call, DISPATCH, now)
    elif step >= DISPATCH:
        # A call is dispatched when the first of its blocks' contacts ends.
        state.dispatched_s[unsigned(call)] = earlier(state.dispatched_s[unsigned(call)], now)
        _await_contact(state, call, step + 1, now)
    return NONE


@inlined
def _await_contact(state: CenterState, call: int, first_step: int, at_s: float) -> None:
    """Pass the blocks that have no contact, and set a timer for the first that has one."""
    for step in range(first_step, len(state.work_s)):
        at_s += state.delay_s[unsigned(step - DISPATCH), unsigned(call)]
        if not np.isnan(state.work_s[unsigned(step), unsigned(call)]):
            _set_timer(state, call, step, at_s)
            return
        if state.passes and state.visited[step - DISPATCH, call]:
            record_spell(state, call, step, NO_QUEUE, NULLIFIER_AGENT, at_s, at_s, at_s)
