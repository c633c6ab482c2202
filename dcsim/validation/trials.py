"""A model on a log's calls. Only their times, places and priorities are the log's."""

from functools import partial

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center.crew import Agents
from dcsim.center.kernel import run_kernel
from dcsim.center.records import EventKind
from dcsim.center.replay import modeled_workload
from dcsim.center.tables import TRIAGE, Center
from dcsim.errors import InputError
from dcsim.road.assessment import place_for
from dcsim.road.experiment import RoadExperiment
from dcsim.road.replay import LoggedIncidents
from dcsim.road.scenario import Scenario
from dcsim.runtime.structs import NONE
from dcsim.runtime.workers import Workers
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay

Measures = dict[str, Floats]
"""By replication and call, with NaN where a call does not count."""


def _stacked(replications: list[dict[str, Floats]]) -> Measures:
    return {
        name: np.array([replication[name] for replication in replications])
        for name in replications[0]
    }


def center_trials(
    center: Center, replay: Replay, agents: Agents | None, seed: int, count: int, workers: Workers
) -> Measures:
    """Without agents, only how long the calls take."""

    def play(replication: int) -> dict[str, Floats]:
        workload = modeled_workload(center, replay, RandomStreams(seed, replication))
        found = {"handling": workload.work_s[TRIAGE] - center.between_s}
        if agents is None:
            return found
        records, at_s = run_kernel(center, workload, agents), workload.arrivals.at_s
        # A call is as long as its agent's pace makes it, and one that is lost has no agent.
        spells = records.of_kind(EventKind.TRIAGE)
        pace = np.full(len(at_s), 1.0 if center.is_plain else np.nan)
        pace[spells["call"]] = center.routing.pace[agents.role[spells["agent"]], spells["queue"]]
        return {
            "handling": found["handling"] * pace,
            "answer": records.answered_s - at_s,
            "abandoned": (records.hang_ups > 0).astype(float),
            "patience": workload.patience_s[0] if center.hang_ups else np.inf + at_s,
            "cct": records.dispatched_s - at_s,
        }

    doing = "Playing the log's calls"
    return _stacked(list(workers.map(play, range(count), doing=doing, where="this process")))


def road_trials(
    scenario: Scenario, replay: Replay, seed: int, count: int, workers: Workers
) -> Measures:
    """Of the first ambulance on the scene. `origin` is the zone that it came from. `busy` is one
    figure for all calls. `first_response` is of any unit, and each type has a `response of` it."""
    experiment = RoadExperiment(
        0, 0, seed, replay=LoggedIncidents(replay, own_cct=False, own_stages=False)
    )
    played = workers.map(
        partial(_drive, experiment, scenario),
        range(count),
        doing="Playing the log's incidents",
        where=place_for(experiment, [scenario] * count),
    )
    return _stacked(list(played))


def _drive(experiment: RoadExperiment, scenario: Scenario, replication: int) -> dict[str, Floats]:
    incidents = experiment.incidents(scenario.setting, replication)
    records = experiment.play(scenario, incidents)
    if records.waiting:
        raise InputError(f"{records.waiting:,} of the log's incidents never get an ambulance.")
    service, at = scenario.setting.service, records.at
    types = np.array([*(crew.type for crew in scenario.crews), ""])[records.jobs["unit"]]
    by_job = {
        "response": at("arrived") - at("received"),
        "sent": at("assigned") - at("received"),
        "wait": at("assigned") - at("dispatched"),
        "drive": at("arrived") - at("departed"),
        "transport": at("at_hospital") - at("left_scene"),
        "origin": records.jobs["came_from"],
        "zone": records.jobs["zone"],
        "urgency": records.jobs["urgency"],
    }

    def by_call(name: str, jobs: Ints) -> Floats:
        found, jobs = np.full(len(incidents.zone), np.nan), jobs[jobs != NONE]
        found[records.jobs["incident"][jobs]] = by_job[name][jobs]
        return found

    measures = {name: by_call(name, records.scenes["first_transport"]) for name in by_job}
    measures["first_response"] = by_call("response", records.scenes["first"])
    for kind in service.types if service.is_tiered else ():
        own = np.flatnonzero((types == kind) & ~np.isnan(at("arrived")))
        measures |= {f"{name} of {kind}": by_call(name, own) for name in ("response", "drive")}
    duty = records.duty[[service.units[crew.type].transports for crew in scenario.crews]]
    return measures | {"busy": np.full(1, duty["on_job_s"].sum() / max(duty["either_s"].sum(), 1))}
