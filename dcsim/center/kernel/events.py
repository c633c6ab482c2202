"""The event loop: take in all that happens at one instant, then place the waiting tasks."""

import numpy as np

from dcsim.center.kernel.agents import change_duty, expect_absence, go_away, release
from dcsim.center.kernel.callers import give_out_lines, hang_up, ring
from dcsim.center.kernel.link import Link, road_is_due
from dcsim.center.kernel.placing import join_queue, place
from dcsim.center.kernel.state import AWAY, NONE, CenterState, TimerKind
from dcsim.center.kernel.steps import finish
from dcsim.center.kernel.tasks import clear_timer, new_task
from dcsim.center.tables import DISPATCH, INSTRUCTIONS
from dcsim.runtime.compiled import compiled, inlined, unsigned
from dcsim.runtime.event_calendar import earlier, first_due, first_due_s, schedule


@compiled
def play(state: CenterState, link: Link) -> None:
    """The loop is compiled twice. In the first copy the compiler knows that most rules are not in
    use, and leaves out the tests for them."""
    if _is_plain(state):
        _run(state, link)
        return
    _run(state, link)


@inlined
def _is_plain(state: CenterState) -> bool:
    return (
        len(state.patience_s) == 0
        and len(state.pick_up_s) == 0
        and len(state.entry_share) == 0
        and len(state.overflow_after_s) == 0
        and len(state.pace) == 0
        and state.lines == 0
        and state.holders.shape[1] == 1
        and not state.passes
        and not state.is_linked
    )


@inlined
def _run(state: CenterState, link: Link) -> None:
    """Run until nothing is left to happen. An event gives the task that it brings, if any."""
    for step in range(INSTRUCTIONS, len(state.work_s)):
        for call in range(len(state.steps)):
            state.steps[call] |= (not np.isnan(state.work_s[step, call])) << step
    for agent in range(len(state.agents)):
        expect_absence(state, agent)
        release(state, agent, 0.0)
    call, change = 0, 0
    arrival_s, change_s = _arrival_s(state, call), _change_s(state, change)
    now = _next_event_s(state, link, arrival_s, change_s)
    while now < np.inf and not state.counts[0]["out_of_timers"]:
        if first_due_s(state.ends) <= now:
            task = _agent_is_due(state, link, first_due(state.ends), now)
        elif arrival_s <= now:
            task = ring(state, new_task(state, call), now)
            call += 1
            arrival_s = _arrival_s(state, call)
        elif change_s <= now:
            change_duty(state, state.changes[change]["agent"], state.changes[change]["shifts"])
            task, change = NONE, change + 1
            change_s = _change_s(state, change)
        elif state.is_linked and first_due_s(state.alarms) > now:
            road_is_due(state, link, now)
            task = NONE
        else:
            task = _timer_rings(state, first_due(state.alarms), now)
        if _next_event_s(state, link, arrival_s, change_s) > now:
            if state.lines and state.counts[0]["asking"]:
                give_out_lines(state, now)
            place(state, task, now)
            now = _next_event_s(state, link, arrival_s, change_s)
        elif task != NONE:
            join_queue(state, task)


@inlined
def _next_event_s(state: CenterState, link: Link, arrival_s: float, change_s: float) -> float:
    outside_s = earlier(arrival_s, change_s)
    if state.is_linked:
        outside_s = earlier(outside_s, link.due_s)
    return earlier(earlier(outside_s, first_due_s(state.alarms)), first_due_s(state.ends))


@inlined
def _arrival_s(state: CenterState, call: int) -> float:
    return state.arrived_s[unsigned(call)] if call < len(state.arrived_s) else np.inf


@inlined
def _change_s(state: CenterState, change: int) -> float:
    return state.changes[change]["at_s"] if change < len(state.changes) else np.inf


@inlined
def _agent_is_due(state: CenterState, link: Link, agent: int, now: float) -> int:
    task = state.agents[unsigned(agent)]["task"]
    if task >= 0:
        if state.is_linked and link.hand_over and state.tasks[task]["step"] == DISPATCH:
            link.due_s = link.hand_over(state.tasks[task]["call"], now)
        return finish(state, agent, task, now)
    if task == AWAY:
        release(state, agent, now)
    else:
        go_away(state, agent, now)
    return NONE


@inlined
def _timer_rings(state: CenterState, slot: int, now: float) -> int:
    timer = state.timers[unsigned(slot)]
    if timer["kind"] == TimerKind.OVERFLOW:
        schedule(state.alarms, slot, np.inf)
        return NONE
    task: int = timer["task"]
    clear_timer(state, task)
    if timer["kind"] == TimerKind.DELAY:
        return task
    if timer["kind"] == TimerKind.PATIENCE:
        return hang_up(state, task, now)
    return ring(state, task, now)
