"""The dispatch center as salabim components: the engine that people read.

A `Request` lives through triage, the additional-instructions fork and the block sequence. For each
contact it hands a task to the `Floor`, which decides which `Agent` works on what. Components are
costly to make, so a request that is done takes on a later call.
"""

import heapq
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcsim.center.crew import Agents, agent_names
from dcsim.center.records import DIALING_S, NO_QUEUE, NULLIFIER_AGENT, SPELL, Records
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE, Center
from dcsim.center.workload import Workload
from dcsim.runtime.environment import Component, Environment, Process

# salabim runs simultaneous events in order of priority, and all others have 0.
_AFTER_OTHER_EVENTS = 1


@dataclass(slots=True, eq=False)
class Task:
    rank: int
    queued_s: float
    call: int
    step: int
    left_s: float
    owner: "Request | None"
    """The request that waits for it to end."""
    is_done: bool = False

    def __lt__(self, other: "Task") -> bool:
        """Whether this task goes first."""
        return (self.rank, self.queued_s, self.call, self.step) < (
            other.rank, other.queued_s, other.call, other.step
        )  # fmt: skip


class Request(Component):
    """A call, from the first ring to the last follow-up contact."""

    def __init__(self, floor: "Floor") -> None:
        self.floor = floor
        self.call = 0
        super().__init__(floor.env, "request.")

    def process(self) -> Process:
        floor = self.floor
        while True:
            floor.expect_next_call()
            if (yield from self.triage()):
                if floor.has_task(self.call, INSTRUCTIONS):
                    # The fork: instructions go on by themselves, beside the dispatch.
                    floor.submit(self.call, INSTRUCTIONS)
                if floor.has_task(self.call, DISPATCH):
                    yield self.contact(DISPATCH)
                    floor.records.dispatched_s[self.call] = self.env.now()
                    yield from self.follow_up()
            floor.spare_requests.append(self)
            floor.settle()
            yield self.passivate()

    def contact(self, step: int) -> Any:
        """Queue a task, and sleep until an agent has finished it."""
        self.floor.submit(self.call, step, owner=self)
        self.floor.settle()
        return self.passivate()

    def triage(self) -> Generator[Any, Any, bool]:
        """Ring until the call is answered and triaged (true) or the caller gives up (false)."""
        floor, workload = self.floor, self.floor.workload
        if not len(workload.patience_s):
            if is_connected := not floor.lines or (yield from self.get_a_line()):
                yield self.contact(TRIAGE)
            return is_connected
        for patience_s, pause_s in zip(
            workload.patience_s[:, self.call], workload.redial_s[:, self.call], strict=True
        ):
            if floor.lines and not (yield from self.get_a_line()):
                pause_s = max(pause_s, DIALING_S)
            else:
                task = floor.submit(self.call, TRIAGE, owner=self)
                yield self.wait_for(patience_s)
                if floor.is_answered(self.call):
                    if not task.is_done:
                        floor.settle()
                        yield self.passivate()
                    return True
                floor.hang_up(task)
            if pause_s == math.inf:
                break
            yield self.wait_for(pause_s)
        return False

    def get_a_line(self) -> Generator[Any, Any, bool]:
        """Lines are given out once all that frees one at this instant has happened."""
        floor, tones = self.floor, self.floor.records.busy_tones[self.call]
        floor.ringing.append(self)
        floor.settle_later()
        yield self.passivate()
        return bool(floor.records.busy_tones[self.call] == tones)

    def follow_up(self) -> Process:
        """The blocks after the dispatch: each a delay, then a contact or the nullifier."""
        floor, workload = self.floor, self.floor.workload
        for block in range(1, len(workload.visited)):
            if workload.visited[block, self.call]:
                yield self.wait_for(workload.delay_s.item(block, self.call))
                if floor.has_task(self.call, DISPATCH + block):
                    yield self.contact(DISPATCH + block)
                else:
                    floor.nullifier.pass_on(self.call, DISPATCH + block)

    def wait_for(self, delay_s: float) -> Any:
        held = self.hold(float(delay_s))
        self.floor.settle()
        return held


class Agent(Component):
    """A call taker, a dispatcher, a generalist or any other role: they differ in their queues."""

    def __init__(self, floor: "Floor", number: int, name: str) -> None:
        self.floor = floor
        self.number = number
        self.shifts = 0
        self.task: Task | None = None
        self.spell: list[Any] = []
        super().__init__(floor.env, name)
        self.passivate()

    def start(self, task: Task) -> None:
        now = self.env.now()
        until_s = now + task.left_s
        self.task = task
        self.spell = [
            task.queued_s,
            now,
            until_s,
            task.call,
            self.number,
            task.step,
            task.rank,
            False,
        ]
        self.floor.spells.append(self.spell)
        self.activate(at=until_s)

    def preempt(self) -> Task:
        """Preempt the task (preemptive resume): stop, and give it back with the work that is
        left."""
        task, now = self.task, self.env.now()
        assert task
        task.left_s = self.scheduled_time() - now
        self.spell[2], self.spell[-1] = now, True
        return task

    def process(self) -> Process:
        """The agent wakes only at the end of a task; an interruption moves that end."""
        while True:
            task, self.task = self.task, None
            assert task
            task.is_done = True
            if self.floor.lines and task.step < DISPATCH:
                goes_on = task.step == TRIAGE and self.floor.has_task(task.call, INSTRUCTIONS)
                self.floor.on_line -= not goes_on
            if task.owner:
                task.owner.activate()
            else:
                self.floor.settle_later()
            yield self.passivate()


class Nullifier(Component):
    """The agent for blocks without a contact. It passes them on at once, and is never busy."""

    def __init__(self, floor: "Floor") -> None:
        self.floor = floor
        super().__init__(floor.env, "nullifier")

    def pass_on(self, call: int, step: int) -> None:
        if self.floor.passes:
            now = self.env.now()
            self.floor.spells.append([now, now, now, call, NULLIFIER_AGENT, step, NO_QUEUE, False])


class ShiftChanges(Component):
    """Starts and ends shifts. An agent off duty finishes its task, and is given no other."""

    def __init__(self, floor: "Floor", crew: Agents) -> None:
        self.floor = floor
        self.changes = crew.changes.tolist()
        super().__init__(floor.env, "roster")

    def process(self) -> Process:
        for at_s, agent, shifts in self.changes:
            yield self.hold(till=at_s)
            self.floor.agents[agent].shifts += shifts
            self.floor.settle_later()


class Floor(Component):
    """The queues and the agents, and the skills-based routing by which a task finds an agent."""

    def __init__(
        self, env: Environment, center: Center, workload: Workload, crew: Agents, passes: bool
    ) -> None:
        super().__init__(env, "floor")
        self.center, self.workload, self.passes = center, workload, passes
        self.records = Records.blank(len(workload.kind), 0)
        self.spells: list[list[Any]] = []
        self.queues: list[list[Task]] = [[] for _ in center.model.queues]
        names = agent_names(crew, list(center.model.roles))
        self.agents = [Agent(self, number, name) for number, name in enumerate(names)]
        self.servers = [
            [agent for agent in self.agents if serves[crew.role[agent.number]]]
            for serves in center.serves.T
        ]
        self.nullifier = Nullifier(self)
        self.spare_requests: list[Request] = []
        self.lines, self.on_line = center.model.lines or 0, 0
        self.ringing: list[Request] = []
        self._arrivals = enumerate(workload.rings_s.tolist())
        ShiftChanges(self, crew)
        self.expect_next_call()

    def new_request(self) -> Request:
        return Request(self)

    def expect_next_call(self) -> None:
        if arrival := next(self._arrivals, None):
            request = self.spare_requests.pop() if self.spare_requests else self.new_request()
            request.call, at_s = arrival
            request.activate(at=at_s)

    def has_task(self, call: int, step: int) -> bool:
        work_s = self.workload.work_s
        return step < len(work_s) and not math.isnan(work_s.item(step, call))

    def is_answered(self, call: int) -> bool:
        return not math.isnan(self.records.answered_s.item(call))

    def submit(self, call: int, step: int, owner: Request | None = None) -> Task:
        rank = self.center.queue_of.item(step, self.workload.kind.item(call))
        task = Task(rank, self.env.now(), call, step, self.workload.work_s.item(step, call), owner)
        heapq.heappush(self.queues[rank], task)
        return task

    def hang_up(self, task: Task) -> None:
        """The caller abandons the queue (reneging), and may ring again (a retrial)."""
        self.queues[task.rank].remove(task)
        heapq.heapify(self.queues[task.rank])
        self.records.hang_ups[task.call] += 1
        self.on_line -= 1

    def settle(self) -> None:
        """Place the waiting tasks, once all that happens at this instant has happened."""
        if any(self.queues):
            if self.env.peek() > self.env.now():
                self._place_waiting()
            else:
                self.settle_later()

    def settle_later(self) -> None:
        self.activate(priority=_AFTER_OTHER_EVENTS)

    def process(self) -> Process:
        while True:
            if self.ringing:
                self._give_out_lines()
                yield self.hold(0, priority=_AFTER_OTHER_EVENTS)
            else:
                self._place_waiting()
                yield self.passivate()

    def _give_out_lines(self) -> None:
        for request in sorted(self.ringing, key=lambda request: request.call):
            is_free = self.on_line < self.lines
            self.on_line += is_free
            self.records.busy_tones[request.call] += not is_free
            request.activate()
        self.ringing = []

    def _place_waiting(self) -> None:
        """Go down the queues once. An interrupted task has a lower rank, so its turn is to come."""
        for rank, queue in enumerate(self.queues):
            while queue and (agent := self._agent_for(rank)):
                if agent.task:
                    held = agent.preempt()
                    heapq.heappush(self.queues[held.rank], held)
                task = heapq.heappop(queue)
                if task.step == TRIAGE and not self.is_answered(task.call):
                    self.records.answered_s[task.call] = self.env.now()
                agent.start(task)

    def _agent_for(self, rank: int) -> Agent | None:
        """The first idle agent, or else the one whose task is last in line, if it ranks lower."""
        chosen, last = None, None
        for agent in self.servers[rank]:
            if agent.shifts > 0:
                task = agent.task
                if task is None:
                    return agent
                if task.rank > rank and (last is None or last < task):
                    chosen, last = agent, task
        return chosen if self.center.model.interruption else None

    def finished_records(self) -> Records:
        return self.records._replace(spells=np.array(list(map(tuple, self.spells)), SPELL))


def run_salabim(center: Center, workload: Workload, crew: Agents, passes: bool = False) -> Records:
    """Play a workload to its end. With `passes`, record the nullifier's spells too."""
    env = Environment()
    floor = Floor(env, center, workload, crew, passes)
    env.play()
    return floor.finished_records()
