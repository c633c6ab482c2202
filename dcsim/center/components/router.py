"""Skills-based routing: which agent gets which task."""

import heapq
from typing import TYPE_CHECKING

from dcsim.center.components.agent import Agent
from dcsim.center.components.tasks import Task
from dcsim.runtime.environment import Component, Process

if TYPE_CHECKING:
    from dcsim.center.components.floor import Floor


class Router(Component):
    """The queues, and the skills-based routing by which a task finds an agent. It wakes when a task
    has waited long enough to overflow."""

    def __init__(self, floor: "Floor") -> None:
        self.floor, self.routing = floor, floor.routing
        self.lanes: list[list[Task]] = [[] for _ in self.routing.lanes]
        self.primaries, self.backups = (
            [
                [agent for agent in floor.agents if skills[agent.role, lane.queue]]
                for lane in self.routing.lanes
            ]
            for skills in (self.routing.is_own, self.routing.is_backup)
        )
        self._has_backups = any(self.backups)
        super().__init__(floor.env, "router")

    def process(self) -> Process:
        while True:
            yield self.passivate()
            self.floor.settle_later()

    @property
    def has_waiting(self) -> bool:
        return any(self.lanes)

    def enqueue(self, task: Task) -> None:
        heapq.heappush(self.lanes[task.lane], task)

    def withdraw(self, task: Task) -> None:
        self.lanes[task.lane].remove(task)
        heapq.heapify(self.lanes[task.lane])

    def place_waiting(self) -> None:
        """Give the first task in line an agent, for as long as any can get one."""
        blocked: set[int] = set()
        while heads := [own[0] for own in self.lanes if own and own[0].lane not in blocked]:
            task = min(heads)
            agent = self._idle_primary(task) or self._idle_backup(task) or self._to_preempt(task)
            if agent is None:
                blocked.add(task.lane)
                continue
            heapq.heappop(self.lanes[task.lane])
            if agent.task:
                self.enqueue(agent.preempt())
            agent.start(task)
            if self._has_backups:
                # That may have been the last of a backup's own work.
                blocked.clear()

    def _idle_primary(self, task: Task) -> Agent | None:
        return next((agent for agent in self.primaries[task.lane] if agent.is_idle), None)

    def _idle_backup(self, task: Task) -> Agent | None:
        """The first with nothing of its own waiting, for whom the task has waited long enough."""
        routing = self.routing
        for agent in self.backups[task.lane]:
            if agent.is_idle and not self._has_own_work(agent):
                after_s = routing.overflow_after_s.item(agent.role, routing.lanes[task.lane].queue)
                if (overflows_s := task.queued_s + after_s) <= self.env.now():
                    return agent
                if overflows_s < self.scheduled_time():
                    self.activate(at=overflows_s)
        return None

    def _has_own_work(self, agent: Agent) -> bool:
        lanes = zip(self.routing.lanes, self.lanes, strict=True)
        return any(tasks and self.routing.is_own[agent.role, own.queue] for own, tasks in lanes)

    def _to_preempt(self, task: Task) -> Agent | None:
        """The primary agent whose task is last in line, of those of a lower rank that may wait."""
        lanes, last = self.routing.lanes, None
        for agent in self.primaries[task.lane]:
            if (held := agent.task) and agent.shifts > 0:
                own = lanes[held.lane]
                if own.is_interruptible and own.rank > lanes[task.lane].rank:
                    last = held if last is None or last < held else last
        return last.agent if last else None
