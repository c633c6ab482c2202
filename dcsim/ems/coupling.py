"""An experiment on the center and the road together, in a closed loop."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center import logbook as center_logbook
from dcsim.center.crew import Agents
from dcsim.center.experiment import Experiment
from dcsim.center.records import EventKind, Records
from dcsim.center.roster import Staffing
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.ems.loop import ClosedLoop, calls_behind, on_kernels
from dcsim.errors import InputError, listing
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.model.road import STAGES
from dcsim.model.schema import Model
from dcsim.road import kpis, logbook
from dcsim.road.engine.run import RoadRecords
from dcsim.road.experiment import RoadReplication
from dcsim.road.replay import at_logged_places, with_logged_stages
from dcsim.road.scenario import Scenario
from dcsim.road.transfers import with_transfers
from dcsim.road.workload import Incidents, draw_incidents, only_those, with_further_units
from dcsim.runtime.structs import NONE
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay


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
        incidents = at_logged_places(incidents, replay, setting)
        incidents = with_logged_stages(incidents, replay, setting)
    if needed is None:
        needed = draws._replace(first=first).happens("needed", setting.service.needed, urgency)
    return with_further_units(only_those(incidents, setting, needed), setting, draws)


@dataclass(frozen=True)
class CoupledExperiment:
    center: Experiment
    staffing: Staffing
    engine: str | None = None
    """By default, the kernels."""

    @property
    def is_finite(self) -> bool:
        return self.center.replay is not None

    def is_compiled(self, scenario: Scenario) -> bool:
        return self.engine != "salabim" and not scenario.asks_python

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
        draws = RandomStreams(self.center.seed, replication)
        incidents = with_transfers(incidents, scenario.setting, draws)
        center, calls = self.center.center, calls_behind(incidents, workload, scenario)
        crew = self.center.crew(self.staffing, workload.arrivals)
        records, on_road = self.play(scenario, workload, crew, incidents, logged)
        times = _center_times(records, calls)
        dispatched_s = np.append(records.dispatched_s, np.nan)[calls]
        edges = np.array([incidents.arrivals.at_s, *times.values(), dispatched_s])
        edges[:, calls == NONE] = 0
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
                {"call_id": np.where(calls == NONE, np.nan, calls + 1), **times},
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
        center = self.center.center
        new_loop = partial(ClosedLoop, center, workload, scenario, incidents, logged)
        if self.engine != "salabim":
            return on_kernels(center, workload, crew, logged, new_loop)
        from dcsim.ems.components import on_salabim

        return on_salabim(center, workload, crew, logged, new_loop())


def _center_times(records: Records, calls: Ints) -> dict[str, Floats]:
    spells = records.of_kind(EventKind.DISPATCH)
    triaged_s, started_s = np.full((2, len(records.answered_s)), np.nan)
    triaged_s[spells["call"]] = spells["queued_s"]
    np.fmin.at(started_s, spells["call"], spells["started_s"])
    by_call = {
        "answered_s": records.answered_s,
        "triaged_s": triaged_s,
        "dispatch_started_s": started_s,
    }
    return {name: np.append(own, np.nan)[calls] for name, own in by_call.items()}
