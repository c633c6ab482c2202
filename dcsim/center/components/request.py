"""The life of a call."""

import math
from collections.abc import Generator
from typing import TYPE_CHECKING, Any

from dcsim.center.records import DIALING_S
from dcsim.center.tables import DISPATCH, TRIAGE
from dcsim.runtime.environment import Component, Process

if TYPE_CHECKING:
    from dcsim.center.components.floor import Floor


class Request(Component):
    """A call, from the first ring to the last follow-up contact."""

    def __init__(self, floor: "Floor") -> None:
        self.floor = floor
        self.call = 0
        self.has_a_line = False
        super().__init__(floor.env, "request.")

    def process(self) -> Process:
        floor = self.floor
        while True:
            floor.expect_next_call()
            if (yield from self.triage()) and floor.has_task(self.call, DISPATCH):
                yield self.contact(DISPATCH)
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
        floor = self.floor
        for attempt, (patience_s, pause_s) in enumerate(floor.attempts_of(self.call)):
            if floor.needs_a_line(self.call) and not (yield from self.get_a_line()):
                pause_s = max(pause_s, DIALING_S)
            elif (yield from self.ring(patience_s, attempt)):
                return True
            if pause_s == math.inf:
                break
            yield self.wait_for(pause_s)
        return False

    def get_a_line(self) -> Generator[Any, Any, bool]:
        """Lines are given out once all that frees one at this instant has happened."""
        self.floor.asking_for_a_line.append(self)
        self.floor.settle_later()
        yield self.passivate()
        return self.has_a_line

    def ring(self, patience_s: float, attempt: int) -> Generator[Any, Any, bool]:
        """One attempt. The caller may hang up until the very end of the pick-up."""
        floor = self.floor
        task = floor.submit(self.call, TRIAGE, owner=self)
        if patience_s < math.inf:
            yield self.wait_for(patience_s)
            if not task.is_answered and not (task.agent and task.agent.is_finishing):
                floor.hang_up(task, attempt)
                return False
        if task.owner:
            floor.settle()
            yield self.passivate()
        return True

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
