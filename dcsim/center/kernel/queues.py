"""Waiting tasks: each lane in order of their turn, and then of their call, kind and step."""

from dcsim.center.kernel.state import NONE, CenterState
from dcsim.runtime.compiled import inlined, lowest_bit, unsigned


@inlined
def is_earlier(state: CenterState, number: int, other_number: int) -> bool:
    task, other = state.tasks[unsigned(number)], state.tasks[unsigned(other_number)]
    if task["turn_s"] != other["turn_s"]:
        return bool(task["turn_s"] < other["turn_s"])
    own, others = (task["call"], task["kind"]), (other["call"], other["kind"])
    return bool((*own, task["step"]) < (*others, other["step"]))


@inlined
def first_in_line(state: CenterState, lanes: int) -> int:
    """Of some lanes that are not empty, given as bits, the one whose task goes first."""
    chosen = lowest_bit(lanes)
    peers = lanes & state.lanes[unsigned(chosen)]["peers"]
    while peers:
        peer = lowest_bit(peers)
        peers &= peers - 1
        if is_earlier(state, state.lanes[peer]["first"], state.lanes[chosen]["first"]):
            chosen = peer
    return chosen


@inlined
def enqueue(state: CenterState, task: int) -> None:
    tasks = state.tasks
    number = tasks[unsigned(task)]["lane"]
    lane = state.lanes[unsigned(number)]
    ahead, behind = NONE, lane["first"]
    if behind != NONE and is_earlier(state, lane["last"], task):
        ahead, behind = lane["last"], NONE
    while behind != NONE and is_earlier(state, behind, task):
        ahead, behind = behind, tasks[unsigned(behind)]["behind"]
    tasks[unsigned(task)]["behind"], tasks[unsigned(task)]["agent"] = behind, NONE
    if ahead == NONE:
        lane["first"] = task
    else:
        tasks[unsigned(ahead)]["behind"] = task
    if behind == NONE:
        lane["last"] = task
    state.counts[0]["waiting_lanes"] |= 1 << number


@inlined
def dequeue(state: CenterState, number: int) -> int:
    lane = state.lanes[unsigned(number)]
    task: int = lane["first"]
    lane["first"] = state.tasks[unsigned(task)]["behind"]
    state.counts[0]["waiting_lanes"] ^= (lane["first"] == NONE) << number
    return task


@inlined
def withdraw(state: CenterState, task: int) -> None:
    tasks = state.tasks
    lane = state.lanes[tasks[task]["lane"]]
    if lane["first"] == task:
        dequeue(state, tasks[task]["lane"])
        return
    ahead = lane["first"]
    while tasks[ahead]["behind"] != task:
        ahead = tasks[ahead]["behind"]
    tasks[ahead]["behind"] = tasks[task]["behind"]
    if lane["last"] == task:
        lane["last"] = ahead
