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
        self.open_lanes: set[int] = set()
        """Those in which a task waits."""
        self.primaries, self.backups = (
            [
                [agent for agent in floor.agents if skills[agent.role, lane.queue]]
                for lane in self.routing.lanes
            ]
            for skills in (self.routing.is_own, self.routing.is_backup)
        )
        self._has_backups = any(self.backups)
        self._preemptible = [
            {
                n
                for n, own in enumerate(self.routing.lanes)
                if own.is_interruptible and own.rank > lane.rank
            }
            for lane in self.routing.lanes
        ]
        """By lane: the lanes whose tasks give way to it."""
        super().__init__(floor.env, "router")

    def process(self) -> Process:
        while True:
            yield self.passivate()
            self.floor.settle_later()

    def enqueue(self, task: Task) -> None:
        heapq.heappush(self.lanes[task.lane], task)
        self.open_lanes.add(task.lane)

    def withdraw(self, task: Task) -> None:
        lane = self.lanes[task.lane]
        lane.remove(task)
        heapq.heapify(lane)
        if not lane:
            self.open_lanes.remove(task.lane)

    def place_waiting(self) -> None:
        """Give the first task in line an agent, for as long as any can get one."""
        untried = self.open_lanes.copy()
        while untried:
            task = min([self.lanes[lane][0] for lane in untried])
            agent = self._idle_primary(task) or self._idle_backup(task) or self._to_preempt(task)
            if agent is None:
                untried.remove(task.lane)
                continue
            heapq.heappop(lane := self.lanes[task.lane])
            if not lane:
                self.open_lanes.remove(task.lane)
                untried.remove(task.lane)
            if agent.task:
                self.enqueue(held := agent.preempt())
                untried.add(held.lane)
            agent.start(task)
            if self._has_backups:
                # That may have been the last of a backup's own work.
                untried = self.open_lanes.copy()

    def _idle_primary(self, task: Task) -> Agent | None:
        for agent in self.primaries[task.lane]:
            if agent.task is None and agent.is_idle:
                return agent
        return None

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
        queues = [self.routing.lanes[lane].queue for lane in self.open_lanes]
        return bool(self.routing.is_own[agent.role, queues].any())

    def _to_preempt(self, task: Task) -> Agent | None:
        """The primary agent whose task is last in line, of those of a lower rank that may wait."""
        lower, last = self._preemptible[task.lane], None
        for agent in self.primaries[task.lane] if lower else ():
            if (held := agent.task) and held.lane in lower and agent.shifts > 0:
                last = held if last is None or last < held else last
        return last.agent if last else None
