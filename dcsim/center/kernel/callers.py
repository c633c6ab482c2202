"""A caller until the answer: getting a line, ringing, hanging up, and ringing again.

A handler gives the task that is now to be placed, or `NONE`.
"""

import numpy as np

from dcsim.center.kernel.agents import cut_short, release
from dcsim.center.kernel.placing import join_queue
from dcsim.center.kernel.queues import withdraw
from dcsim.center.kernel.state import NONE, CenterState, TimerKind
from dcsim.center.kernel.tasks import become, drop_task, has_step, new_task, record, set_timer
from dcsim.center.records import DIALING_S, NO_QUEUE, EventKind
from dcsim.center.tables import DISPATCH, TRIAGE
from dcsim.runtime.compiled import inlined, outlined, unsigned


@inlined
def ring(state: CenterState, task: int, now: float) -> int:
    if needs_a_line(state, state.tasks[unsigned(task)]["call"]):
        _ask_for_a_line(state, task)
        return NONE
    _connect(state, task, now)
    return task


@inlined
def needs_a_line(state: CenterState, call: int) -> bool:
    return bool(state.lines and state.needs_a_line[state.kind[call]])


@inlined
def until_entry_s(state: CenterState, call: int) -> float:
    """The part of triage that the dispatch waits for."""
    whole_s: float = state.work_s[TRIAGE, unsigned(call)]
    if len(state.entry_share) and has_step(state, call, DISPATCH):
        return float(whole_s * state.entry_share[call])
    return whole_s


@inlined
def _connect(state: CenterState, number: int, now: float) -> None:
    task = state.tasks[unsigned(number)]
    call = task["call"]
    if len(state.pick_up_s) and state.pick_up_s[call] > 0:
        become(state, number, EventKind.PICK_UP, TRIAGE, state.pick_up_s[call], now)
    else:
        become(state, number, EventKind.TRIAGE, TRIAGE, until_entry_s(state, call), now)
    task["turn_s"] -= state.lanes[unsigned(task["lane"])]["head_start_s"]
    if len(state.patience_s):
        task["gives_up_s"] = now + state.patience_s[unsigned(task["attempt"]), unsigned(call)]


@outlined
def _ask_for_a_line(state: CenterState, task: int) -> None:
    turn, call = state.counts[0]["asking"], state.tasks[task]["call"]
    while turn and state.tasks[state.asking[turn - 1]]["call"] > call:
        state.asking[turn], turn = state.asking[turn - 1], turn - 1
    state.asking[turn] = task
    state.counts[0]["asking"] += 1


@outlined
def give_out_lines(state: CenterState, now: float) -> None:
    counts = state.counts[0]
    for turn in range(counts["asking"]):
        task = state.asking[turn]
        if counts["on_line"] < state.lines:
            counts["on_line"] += 1
            _connect(state, task, now)
            join_queue(state, task)
        else:
            call = state.tasks[task]["call"]
            record(state, EventKind.BUSY_TONE.value, call, TRIAGE, NO_QUEUE, now, now)
            _perhaps_redial(state, task, now, DIALING_S)
    counts["asking"] = 0


@inlined
def hang_up(state: CenterState, number: int, now: float) -> int:
    """The caller abandons (reneging), and may ring again (a retrial) or be called back."""
    task = state.tasks[number]
    call, attempt = task["call"], task["attempt"]
    if task["agent"] == NONE:
        withdraw(state, number)
    else:
        cut_short(state, task["agent"], now, False)
        release(state, task["agent"], now)
    state.counts[0]["on_line"] -= needs_a_line(state, call)
    queue = state.lanes[task["lane"]]["queue"]
    record(state, EventKind.HANG_UP.value, call, TRIAGE, queue, task["queued_s"], now)
    _perhaps_redial(state, number, now, 0.0)
    if not len(state.call_back_s) or np.isnan(state.call_back_s[attempt, call]):
        return NONE
    call_back = new_task(state, call)
    become(state, call_back, EventKind.CALL_BACK, TRIAGE, state.call_back_s[attempt, call], now)
    state.tasks[call_back]["lane"] = state.call_back_lane[state.kind[call]]
    return call_back


@inlined
def _perhaps_redial(state: CenterState, number: int, now: float, least_pause_s: float) -> None:
    task = state.tasks[number]
    pause_s = state.redial_s[task["attempt"], task["call"]] if len(state.redial_s) else np.inf
    if pause_s < np.inf:
        task["attempt"] += 1
        set_timer(state, TimerKind.REDIAL, number, now + max(pause_s, least_pause_s))
    else:
        drop_task(state, number)
