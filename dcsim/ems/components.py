"""The closed loop in one salabim environment: the center's components, and the road's clocks."""

import numpy as np

from dcsim.center.components.floor import Floor
from dcsim.center.components.request import Request
from dcsim.center.crew import Agents
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.ems.loop import ClosedLoop, dispatch_ends
from dcsim.road.engine.components import Clocks
from dcsim.road.engine.run import RoadRecords
from dcsim.runtime.environment import Environment, Process


class _CoupledRequest(Request):
    floor: "_CoupledFloor"

    def follow_up(self) -> Process:
        dispatch_ends(self.floor.loop.dispatches, self.call, float(self.env.now()))
        self.floor.clocks.follow_calendar()
        yield from ()


class _CoupledFloor(Floor):
    def __init__(
        self, center: Center, workload: Workload, crew: Agents, passes: bool, loop: ClosedLoop
    ) -> None:
        super().__init__(Environment(), center, workload, crew, passes)
        self.loop, self.clocks = loop, Clocks(self.env, loop.run.road, self._take_contacts)

    def new_request(self) -> Request:
        return _CoupledRequest(self)

    def _take_contacts(self) -> None:
        inbox = self.loop.inbox
        for call, step in np.asarray(inbox.contacts)[: inbox.count].tolist():
            if self.has_task(call, step):
                self.submit(call, step)
                self.settle_later()
            else:
                self.nullifier.pass_on(call, step)
        inbox.count = 0


def on_salabim(
    center: Center, workload: Workload, crew: Agents, passes: bool, loop: ClosedLoop
) -> tuple[Records, RoadRecords]:
    floor = _CoupledFloor(center, workload, crew, passes, loop)
    floor.env.play()
    return floor.finished_records(), loop.run.records()
