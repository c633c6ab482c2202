"""Synthetic logs that dcsim itself has simulated, so that all that is behind them is known."""

import numpy as np
import pandas as pd

import dcsim
from dcsim.api.fleets import open_setting, placer_of
from dcsim.api.requests.groups import RegionOptions
from dcsim.model.loading import read_model
from dcsim.notes import collecting
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.road.experiment import RoadExperiment
from dcsim.road.scenario import Scenario

MONDAY = pd.Timestamp("2026-03-02")
STAMPS = {
    "dispatched": "assigned",
    "en route": "departed",
    "on scene": "arrived",
    "transport": "left_scene",
    "at hospital": "at_hospital",
    "available": "free",
}


def stamps(seconds):
    return MONDAY + pd.to_timedelta(np.round(seconds), "s")


def dispatch_log(model, overrides, days, seed=1, shifts=None, with_types=False):
    """A row for each unit that was sent."""
    with collecting():
        setting = open_setting(RegionOptions(), read_model(model, overrides), None)
        setting, crews = placer_of("mexclp", False, shifts).fleet(setting, None)
        scenario = Scenario(setting, crews, Closest(), Static(), setting.service.road.relocation)
        experiment = RoadExperiment(days * 86_400, 0, seed)
        records = experiment.play(scenario, experiment.incidents(setting, 0))
    jobs = records.jobs
    times = {name: records.at(mark) for name, mark in STAMPS.items()}
    times["transport"] = np.where(np.isnan(times["at hospital"]), np.nan, times["transport"])
    lat, lon = setting.region.locations[jobs["zone"]].T
    columns = {
        "incident id": jobs["incident"] + 1,
        "unit": [crews[number].name for number in jobs["unit"]],
        "received": stamps(jobs["received_s"]),
        **{name: stamps(own) for name, own in times.items()},
        "priority": np.array(setting.service.urgencies)[jobs["urgency"]],
        "lat": lat,
        "lon": lon,
    }
    if with_types:
        columns["unit type"] = [crews[number].type for number in jobs["unit"]]
    return pd.DataFrame(columns)[(jobs["received_s"] < days * 86_400) & (jobs["unit"] >= 0)]


def telephone_log(model, staff, calls, between_s=0, **more):
    """A row for each call. The time between calls is in no column."""
    run = dcsim.simulate(
        staff, model=model, calls=calls, replications=1, warm_up=0, engine="kernel", **more
    )
    rows = run.calls.merge(run.contacts, "left", "call_id")
    return pd.DataFrame(
        {
            "received": stamps(rows["arrived_s"]),
            "wait": (rows["answered_s"] - rows["arrived_s"]).round(),
            "talk time": (rows["ended_s"] - rows["started_s"] - between_s).round().clip(1),
            "agent": rows["agent"].str.replace("agent ", "Agent 0"),
        }
    )
