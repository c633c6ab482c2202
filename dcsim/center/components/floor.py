"""The floor: the telephone lines, and the tasks that each call brings."""

import math
from operator import attrgetter

import numpy as np

from dcsim.center.components.agent import Agent, Nullifier, ShiftChanges
from dcsim.center.components.request import Request
from dcsim.center.components.router import Router
from dcsim.center.components.tasks import Event, Task
from dcsim.center.crew import Agents, agent_names
from dcsim.center.duty import draw_absences
from dcsim.center.records import EVENT, EventKind, Records
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE, Center
from dcsim.center.workload import Workload
from dcsim.runtime.environment import Component, Environment, Process

# salabim runs simultaneous events in order of priority, and all others have 0.
_AFTER_OTHER_EVENTS = 1
_LATER_KINDS = {INSTRUCTIONS: EventKind.INSTRUCTIONS, DISPATCH: EventKind.DISPATCH}


class Floor(Component):
    """It holds the lines and the agents, and hands each task to its `Router`."""

    def __init__(
        self, env: Environment, center: Center, workload: Workload, crew: Agents, passes: bool
    ) -> None:
        super().__init__(env, "floor")
        self.center, self.routing, self.workload = center, center.routing, workload
        self.passes = passes
        self.events: list[Event] = []
        # Lists are read several times as fast as arrays.
        self._work_s: list[list[float]] = workload.work_s.tolist()
        self._lane_of: list[list[int]] = center.lane_of[:, workload.kind].tolist()
        names = agent_names(crew, list(center.model.roles))
        self.agents = [
            Agent(self, number, crew.role.item(number), name) for number, name in enumerate(names)
        ]
        for due_s, length_s, agent in draw_absences(center, workload, crew).tolist():
            self.agents[agent].absences.append((due_s, length_s))
        self.router = Router(self)
        self.nullifier = Nullifier(self)
        self.spare_requests: list[Request] = []
        self.lines, self.on_line = center.model.lines or 0, 0
        self.asking_for_a_line: list[Request] = []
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

    def attempts_of(self, call: int) -> list[tuple[float, float]]:
        """Each has its patience, and the pause until the next."""
        if not len(self.workload.patience_s):
            return [(math.inf, math.inf)]
        return list(
            zip(self.workload.patience_s[:, call], self.workload.redial_s[:, call], strict=True)
        )

    def needs_a_line(self, call: int) -> bool:
        return bool(self.lines and self.center.needs_a_line[self.workload.kind[call]])

    def has_task(self, call: int, step: int) -> bool:
        return step < len(self._work_s) and not math.isnan(self._work_s[step][call])

    def submit(self, call: int, step: int, owner: Request | None = None) -> Task:
        workload = self.workload
        if step != TRIAGE:
            kind, work_s = _LATER_KINDS.get(step, EventKind.FOLLOW_UP), self._work_s[step][call]
        elif len(workload.pick_up_s) and workload.pick_up_s[call] > 0:
            kind, work_s = EventKind.PICK_UP, workload.pick_up_s.item(call)
        else:
            kind, work_s = EventKind.TRIAGE, self._until_entry_s(call)
        return self._queue(kind, call, step, self._lane_of[step][call], work_s, owner)

    def _queue(
        self, kind: EventKind, call: int, step: int, lane: int, work_s: float, owner: Request | None
    ) -> Task:
        now, own = self.env.now(), self.routing.lanes[lane]
        turn = own.rank, now - own.head_start_s, call, kind is EventKind.CALL_BACK, step
        self.router.enqueue(task := Task(kind, call, step, lane, now, work_s, turn, owner))
        return task

    def _until_entry_s(self, call: int) -> float:
        """The part of triage that the dispatch waits for."""
        whole_s = self._work_s[TRIAGE][call]
        if len(self.workload.entry_share) and self.has_task(call, DISPATCH):
            return float(whole_s * self.workload.entry_share[call])
        return whole_s

    def goes_on(self, task: Task) -> bool:
        """Turn a pick-up into triage, and that into the rest of the call if there is any."""
        if task.kind is EventKind.PICK_UP:
            task.kind, task.left_s = EventKind.TRIAGE, self._until_entry_s(task.call)
            return True
        if task.kind is EventKind.TRIAGE:
            rest_s = self._work_s[TRIAGE][task.call] - self._until_entry_s(task.call)
            if rest_s > 0:
                task.kind, task.left_s = EventKind.REST_OF_CALL, rest_s
                return True
        return False

    def task_ends(self, task: Task) -> None:
        if task.kind > EventKind.INSTRUCTIONS:
            return
        if task.step == TRIAGE and self.has_task(task.call, INSTRUCTIONS):
            # The fork: instructions go on by themselves, beside the dispatch.
            self.submit(task.call, INSTRUCTIONS)
        else:
            self.on_line -= self.needs_a_line(task.call)

    def hang_up(self, task: Task, attempt: int) -> None:
        """The caller abandons (reneging), and may ring again (a retrial) or be called back."""
        call, now, workload = task.call, self.env.now(), self.workload
        if task.agent:
            task.agent.stop_ringing()
        else:
            self.router.withdraw(task)
        self.on_line -= self.needs_a_line(call)
        queue = self.routing.lanes[task.lane].queue
        self.events.append(Event(EventKind.HANG_UP, call, task.queued_s, now, now, queue=queue))
        if len(workload.call_back_s) and not math.isnan(
            work_s := workload.call_back_s[attempt, call]
        ):
            lane = self.center.call_back_lane.item(workload.kind.item(call))
            self._queue(EventKind.CALL_BACK, call, TRIAGE, lane, float(work_s), None)

    def settle(self) -> None:
        """Place the waiting tasks, once all that happens at this instant has happened."""
        if self.router.open_lanes:
            if self.env.peek() > self.env.now():
                self.router.place_waiting()
            else:
                self.settle_later()

    def settle_later(self) -> None:
        self.activate(priority=_AFTER_OTHER_EVENTS)

    def process(self) -> Process:
        while True:
            if self.asking_for_a_line:
                self._give_out_lines()
                yield self.hold(0, priority=_AFTER_OTHER_EVENTS)
            else:
                self.router.place_waiting()
                yield self.passivate()

    def _give_out_lines(self) -> None:
        now = self.env.now()
        for request in sorted(self.asking_for_a_line, key=lambda request: request.call):
            request.has_a_line = self.on_line < self.lines
            self.on_line += request.has_a_line
            if not request.has_a_line:
                self.events.append(Event(EventKind.BUSY_TONE, request.call, now, now, now))
            request.activate()
        self.asking_for_a_line = []

    def finished_records(self) -> Records:
        rows = list(map(attrgetter(*EVENT.names or ()), self.events))
        return Records(np.array(rows, EVENT), len(self.workload.kind))
