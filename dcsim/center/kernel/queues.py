"""Waiting tasks, in order of the time first queued, and then of their number."""

from dcsim.center.kernel.state import NONE, CenterState
from dcsim.runtime.compiled import inlined, unsigned


@inlined
def is_earlier(state: CenterState, task: int, other: int) -> bool:
    queued_s = state.tasks[unsigned(task)]["queued_s"]
    other_s = state.tasks[unsigned(other)]["queued_s"]
    return bool(queued_s < other_s or (queued_s == other_s and task < other))


@inlined
def enqueue(state: CenterState, task: int) -> None:
    tasks = state.tasks
    rank = tasks[unsigned(task)]["queue"]
    queue = state.queues[unsigned(rank)]
    ahead, behind = NONE, queue["first"]
    if behind != NONE and is_earlier(state, queue["last"], task):
        ahead, behind = queue["last"], NONE
    while behind != NONE and is_earlier(state, behind, task):
        ahead, behind = behind, tasks[unsigned(behind)]["behind"]
    tasks[unsigned(task)]["behind"] = behind
    if ahead == NONE:
        queue["first"] = task
    else:
        tasks[unsigned(ahead)]["behind"] = task
    if behind == NONE:
        queue["last"] = task
    state.counts[0]["waiting_queues"] |= 1 << rank


@inlined
def dequeue(state: CenterState, rank: int) -> int:
    queue = state.queues[unsigned(rank)]
    task: int = queue["first"]
    queue["first"] = state.tasks[unsigned(task)]["behind"]
    state.counts[0]["waiting_queues"] ^= (queue["first"] == NONE) << rank
    return task


@inlined
def withdraw(state: CenterState, task: int) -> None:
    tasks = state.tasks
    queue = state.queues[tasks[task]["queue"]]
    if queue["first"] == task:
        dequeue(state, tasks[task]["queue"])
        return
    ahead = queue["first"]
    while tasks[ahead]["behind"] != task:
        ahead = tasks[ahead]["behind"]
    tasks[ahead]["behind"] = tasks[task]["behind"]
    if queue["last"] == task:
        queue["last"] = ahead
