"""The center and the road in one salabim environment, each driving the other.

A call gets its ambulance when its dispatch task ends. The ambulance's real stages then stand in
for the delays of the blocks with their names, and bring those blocks' contacts.
"""

from dataclasses import dataclass, replace

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center import logbook as center_logbook
from dcsim.center.components.floor import Floor
from dcsim.center.components.request import Request
from dcsim.center.crew import Agents
from dcsim.center.experiment import Experiment
from dcsim.center.records import EventKind, Records
from dcsim.center.roster import Staffing
from dcsim.center.tables import DISPATCH, Center
from dcsim.center.workload import Workload
from dcsim.errors import InputError, listing
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.model.road import STAGES
from dcsim.model.schema import Model
from dcsim.road import kpis, logbook
from dcsim.road.control import ControlRoom
from dcsim.road.experiment import RoadExperiment, RoadReplication
from dcsim.road.kernel import obstacle
from dcsim.road.records import RoadRecords
from dcsim.road.replay import at_logged_places, with_logged_stages
from dcsim.road.scenario import Scenario
from dcsim.road.workload import Incidents, draw_incidents, only_those, with_second_units
from dcsim.road.world import World
from dcsim.runtime.environment import Process
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay

_ENDED_BY = dict(
    zip(("departed", "arrived", "left_scene", "at_hospital", "handed_over"), STAGES, strict=True)
)


def require_coupling(model: Model) -> None:
    if not model.blocks:
        raise InputError(
            f"The model {model.name!r} has no blocks, so its center dispatches nothing."
        )
    later = list(model.blocks)[1:]
    if later != [stage for stage in STAGES if stage in later]:
        raise InputError(
            "blocks: to follow an ambulance, those after the first must be named "
            f"{listing(STAGES, 'or')}, in that order. They are {listing(later)}."
        )


def coupled_service(model: Model) -> Service:
    """Here the center decides how urgent the incidents are, and who is transported."""
    require_coupling(model)
    ignored = dict.fromkeys(["urgency", *["transported"] * ("transport" in model.blocks)])
    return Service(
        model.model_copy(update={"road": Service(model).road.model_copy(update=ignored)})
    )


class _CoupledRequest(Request):
    def follow_up(self) -> Process:
        floor = self.floor
        assert isinstance(floor, _CoupledFloor)
        for job in floor.control.world.incidents.jobs_of(floor.incident_of.item(self.call)):
            floor.control.receive(job)
        yield from ()


class _CoupledFloor(Floor):
    def __init__(
        self, control: ControlRoom, center: Center, workload: Workload, crew: Agents, passes: bool
    ) -> None:
        self.control = control
        self.call_of = np.flatnonzero(workload.visited[0])
        self.incident_of = workload.visited[0].cumsum() - 1
        blocks = list(center.model.blocks)[1:]
        self._block_of = {
            mark: 1 + blocks.index(stage) for mark, stage in _ENDED_BY.items() if stage in blocks
        }
        self._ahead = workload.visited.copy()
        control.world.on_mark = self._stage_ends
        super().__init__(control.world.env, center, workload, crew, passes)

    def new_request(self) -> Request:
        return _CoupledRequest(self)

    def _stage_ends(self, mark: str, job: int) -> None:
        """The crew does not wait for its contact. A second crew on the job brings no second one."""
        incident = self.control.world.incidents.incident.item(job)
        block, call = self._block_of.get(mark), self.call_of.item(incident)
        if block is None or not self._ahead[block, call]:
            return
        self._ahead[block, call] = False
        if self.has_task(call, DISPATCH + block):
            self.submit(call, DISPATCH + block)
            self.settle_later()
        else:
            self.nullifier.pass_on(call, DISPATCH + block)


def incidents_of(
    center: Center,
    workload: Workload,
    setting: Setting,
    draws: RandomStreams,
    replay: Replay | None = None,
) -> Incidents:
    """One for each call that the center would honor."""
    calls, blocks = np.flatnonzero(workload.visited[0]), list(center.model.blocks)
    whole = workload.arrivals
    first, stop = np.searchsorted(calls, [whole.first, whole.stop]).tolist()
    replay = replay and replace(replay, calls=replay.calls[calls])
    transported = replay.flags("transported") if replay else None
    if "transport" in blocks:
        transported = workload.visited[blocks.index("transport"), calls]
    arrivals = whole._replace(at_s=whole.at_s[calls], first=first, stop=stop)
    urgency = center.urgency[workload.kind[calls]]
    incidents = draw_incidents(setting, arrivals, draws, urgency, transported)
    needed = replay.flags("sent") if replay else None
    if replay:
        incidents = with_logged_stages(at_logged_places(incidents, replay, setting), replay)
    if needed is None:
        needed = draws._replace(first=first).happens("needed", setting.service.needed, urgency)
    return with_second_units(only_those(incidents, setting, needed), setting, draws)


@dataclass(frozen=True)
class CoupledExperiment:
    center: Experiment
    staffing: Staffing
    is_chained: bool = False
    """The center first and then the road, so that both can run on their kernels. The crews' later
    contacts then come after the model's delays, and not after their own drives."""

    @property
    def is_finite(self) -> bool:
        return self.center.replay is not None

    def is_compiled(self, scenario: Scenario) -> bool:
        return self.is_chained and not obstacle(scenario)

    def size(self, setting: Setting) -> float:
        return self.center.calls

    def draw(self, setting: Setting, replication: int) -> tuple[Workload, Incidents]:
        workload, draws = (
            self.center.workload(replication),
            RandomStreams(self.center.seed, replication),
        )
        return workload, incidents_of(
            self.center.center, workload, setting, draws, self.center.replay
        )

    def summarize(
        self,
        scenario: Scenario,
        incidents: Incidents,
        records: RoadRecords,
        stages: dict[str, Floats],
    ) -> kpis.RoadOutcome:
        return kpis.summarize(scenario, incidents, records, stages)

    def replicate(self, scenario: Scenario, replication: int, logged: bool) -> RoadReplication:
        workload, incidents = self.draw(scenario.setting, replication)
        center, calls = self.center.center, np.flatnonzero(workload.visited[0])
        crew = self.center.crew(self.staffing, workload.arrivals)
        records, on_road = self.play(scenario, workload, crew, incidents, logged)
        times = _center_times(records, calls)
        edges = [incidents.arrivals.at_s, *times.values(), records.dispatched_s[calls]]
        stages = dict(
            zip(
                ("answer_wait", "triage", "dispatcher_wait", "dispatch"),
                np.diff(edges, axis=0),
                strict=True,
            )
        )
        outcome = self.summarize(scenario, incidents, on_road, stages)
        if outcome.is_swamped:
            return RoadReplication(outcome, {})
        outcome.tally.update(self.center.summarize(workload, crew, records).tally)
        if not logged:
            return RoadReplication(outcome, {})
        tables = center_logbook.logbook(center, workload, crew, records, replication)
        return RoadReplication(
            outcome,
            tables
            | logbook.logbook(
                scenario,
                incidents,
                on_road,
                replication,
                {"call_id": calls.astype(float) + 1, **times},
            ),
        )

    def play(
        self,
        scenario: Scenario,
        workload: Workload,
        crew: Agents,
        incidents: Incidents,
        logged: bool,
    ) -> tuple[Records, RoadRecords]:
        if not self.is_chained:
            control = ControlRoom(World(scenario, incidents))
            floor = _CoupledFloor(control, self.center.center, workload, crew, logged)
            control.run()
            return floor.finished_records(), control.world.records()
        records = self.center.play(workload, crew, "kernel", logged)
        cct_s = records.dispatched_s[workload.visited[0]] - incidents.arrivals.at_s
        own_s = cct_s[incidents.incident]
        fed = incidents._replace(cct_s=own_s, is_sent=incidents.is_sent & ~np.isnan(own_s))
        return records, RoadExperiment(0, 0, 0).play(scenario, fed, logged=logged)


def _center_times(records: Records, calls: Ints) -> dict[str, Floats]:
    spells = records.of_kind(EventKind.DISPATCH)
    triaged_s, started_s = np.full((2, len(records.answered_s)), np.nan)
    triaged_s[spells["call"]] = spells["queued_s"]
    np.fmin.at(started_s, spells["call"], spells["started_s"])
    return {
        "answered_s": records.answered_s[calls],
        "triaged_s": triaged_s[calls],
        "dispatch_started_s": started_s[calls],
    }
