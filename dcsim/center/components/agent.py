"""The agents, their shifts, and the nullifier."""

from collections import deque
from typing import TYPE_CHECKING

from dcsim.center.components.tasks import Event, Task
from dcsim.center.crew import Agents
from dcsim.center.records import NO_CALL, EventKind
from dcsim.center.tables import TRIAGE
from dcsim.runtime.environment import Component, Process

if TYPE_CHECKING:
    from dcsim.center.components.floor import Floor


class Agent(Component):
    """A call taker, a dispatcher, a generalist or any other role. They differ in their skills."""

    def __init__(self, floor: "Floor", number: int, role: int, name: str) -> None:
        self.floor, self.number, self.role = floor, number, role
        self.shifts = 0
        self.task: Task | None = None
        self.is_away = False
        self.absences: deque[tuple[float, float]] = deque()
        """When each spell away is due, and how long it lasts."""
        self._pace = 1.0
        super().__init__(floor.env, name)

    @property
    def is_idle(self) -> bool:
        return self.task is None and self.shifts > 0 and not self.is_away

    @property
    def is_finishing(self) -> bool:
        return bool(self.scheduled_time() <= self.env.now())

    def process(self) -> Process:
        """The agent wakes at the end of a task, or for a spell away. A new task moves that time."""
        while True:
            if self.task:
                if self._finish(self.task):
                    yield self.hold(till=self._spell.ended_s)
                    continue
            elif self.absences and self.absences[0][0] <= self.env.now():
                yield from self._go_away(self.absences.popleft()[1])
            if self.absences:
                yield self.hold(till=max(self.absences[0][0], self.env.now()))
            else:
                yield self.passivate()

    def start(self, task: Task) -> None:
        self._begin(task)
        self.activate(at=self._spell.ended_s)

    def _begin(self, task: Task) -> None:
        floor, now = self.floor, self.env.now()
        queue = floor.routing.lanes[task.lane].queue
        is_ringing = task.kind is EventKind.PICK_UP
        self._pace = 1.0 if is_ringing else floor.routing.pace.item(self.role, queue)
        self.task, task.agent = task, self
        task.is_answered |= not is_ringing
        until_s = now + task.left_s * self._pace
        self._spell = Event(
            task.kind, task.call, task.queued_s, now, until_s, self.number, task.step, queue
        )
        floor.events.append(self._spell)

    def _finish(self, task: Task) -> bool:
        """Say whether the call goes on, with this agent, in a task of another kind."""
        floor = self.floor
        if task.kind is not EventKind.PICK_UP and task.owner:
            task.owner.activate()
            task.owner = None
        else:
            floor.settle_later()
        if task.step == TRIAGE and floor.goes_on(task):
            self._begin(task)
            return True
        self.task = task.agent = None
        floor.task_ends(task)
        return False

    def preempt(self) -> Task:
        """Preempt the task (preemptive resume): stop, and give it back with the work that is
        left."""
        task, now = self.task, self.env.now()
        assert task
        task.left_s, task.agent = (self._spell.ended_s - now) / self._pace, None
        self._spell.ended_s, self._spell.interrupted = now, True
        return task

    def stop_ringing(self) -> None:
        """The caller has hung up during the pick-up."""
        self.task, self._spell.ended_s = None, self.env.now()
        self.activate()
        self.floor.settle_later()

    def _go_away(self, length_s: float) -> Process:
        now = self.env.now()
        self.floor.events.append(
            Event(EventKind.AWAY, NO_CALL, now, now, now + length_s, self.number)
        )
        self.is_away = True
        yield self.hold(till=now + length_s)
        self.is_away = False
        self.floor.settle_later()


class Nullifier(Component):
    """The agent for blocks without a contact. It passes them on at once, and is never busy."""

    def __init__(self, floor: "Floor") -> None:
        self.floor = floor
        super().__init__(floor.env, "nullifier")

    def pass_on(self, call: int, step: int) -> None:
        if self.floor.passes:
            now = self.env.now()
            self.floor.events.append(Event(EventKind.NO_CONTACT, call, now, now, now, step=step))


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
