"""The closed loop: the center and the road in one run, each driving the other.

A call gets its ambulance when its dispatch task ends. The ambulance's real stages then stand in
for the delays of the blocks with their names, and bring those blocks' contacts.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from dcsim.arrays import Ints
from dcsim.center.crew import Agents
from dcsim.center.kernel import run_kernel
from dcsim.center.kernel.link import Contact, Inbox, Link
from dcsim.center.records import Records
from dcsim.center.tables import DISPATCH, Center
from dcsim.center.workload import Workload
from dcsim.fleet.state import Stage
from dcsim.model.road import STAGES
from dcsim.road.engine.control import hand_over
from dcsim.road.engine.events import next_due_s, play
from dcsim.road.engine.run import RoadRecords, RoadRun
from dcsim.road.engine.state import Road
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import NONE, Matrix, Struct, Vector


class Radio(Struct):
    """How the crews reach the center."""

    call_of: Vector[int]
    """By incident."""
    block_of: Vector[int]
    """By stage, or `NONE`."""
    is_ahead: Matrix[bool]
    """By block and call."""
    inbox: Inbox


class Dispatches(Struct):
    """How the center reaches the road."""

    road: Road
    incident_of: Vector[int]
    """By call. It is `NONE` for one that gets no ambulance."""


def calls_behind(incidents: Incidents, workload: Workload, scenario: Scenario) -> Ints:
    """By incident. A booked transfer has `NONE`."""
    calls = np.full(len(incidents.zone), NONE)
    calls[~incidents.are_booked(scenario.setting.service)] = np.flatnonzero(workload.visited[0])
    return calls


class ClosedLoop:
    """The road of one replication, for either engine of the center."""

    def __init__(
        self,
        center: Center,
        workload: Workload,
        scenario: Scenario,
        incidents: Incidents,
        logged: bool,
    ) -> None:
        calls, block_of = calls_behind(incidents, workload, scenario), np.full(len(Stage), NONE)
        for block, name in list(enumerate(center.model.blocks))[1:]:
            block_of[Stage.CHUTE + STAGES.index(name)] = block
        self.inbox = Inbox(contacts=Contact.table(len(scenario.crews)))
        radio = Radio(
            call_of=calls, block_of=block_of, is_ahead=workload.visited.copy(), inbox=self.inbox
        )
        self.run = RoadRun(scenario, incidents, None, logged, partial(_stage_ends, radio))
        incident_of = np.full(len(workload.kind), NONE)
        sent = np.flatnonzero(incidents.is_sent & (calls != NONE))
        incident_of[calls[sent]] = sent
        self.dispatches = Dispatches(road=self.run.road, incident_of=incident_of)

    def link(self) -> Link:
        return Link(
            hand_over=partial(dispatch_ends, self.dispatches),
            advance=partial(_advance, self.dispatches),
            inbox=self.inbox,
            due_s=play(self.run.road, 0),
        )


def on_kernels(
    center: Center,
    workload: Workload,
    crew: Agents,
    passes: bool,
    new_loop: Callable[[], ClosedLoop],
) -> tuple[Records, RoadRecords]:
    loops: list[ClosedLoop] = []

    def new_link() -> Link:
        loops[:] = [new_loop()]
        return loops[0].link()

    return run_kernel(center, workload, crew, passes, new_link), loops[0].run.records()


@compiled
def dispatch_ends(dispatches: Dispatches, call: int, now_s: float) -> float:
    if dispatches.incident_of[call] != NONE:
        hand_over(dispatches.road, dispatches.incident_of[call], now_s)
    return next_due_s(dispatches.road)


@compiled
def _advance(dispatches: Dispatches) -> float:
    return play(dispatches.road, 1)


@compiled
def _stage_ends(radio: Radio, incident: int, stage: int) -> None:
    """The crew does not wait for its contact. A second crew on the job brings no second one."""
    block, call = radio.block_of[stage], radio.call_of[incident]
    if block != NONE and call != NONE and radio.is_ahead[block, call]:
        radio.is_ahead[block, call] = False
        contact = radio.inbox.contacts[radio.inbox.count]
        contact.call, contact.step = call, DISPATCH + block
        radio.inbox.count += 1
