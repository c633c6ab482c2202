"""A synthetic telephone log: what a center's system would have written of a simulated floor."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcsim.center.crew import agent_names
from dcsim.center.experiment import Experiment
from dcsim.center.records import EventKind
from dcsim.center.tables import Center

MONDAY = pd.Timestamp("2026-03-02")


def telephone_log(model, staffing, weeks, seed=1):
    """A row for each call and call-back, in whole seconds. Talk includes any time on hold."""
    center = Center(model)
    experiment = Experiment(center, model.rate, round(7 * weeks * model.rate), 0, seed)
    experiment = replace(experiment.shaped_for(staffing, None), is_weekly=True)
    workload = experiment.workload(0)
    crew = experiment.crew(staffing, workload.arrivals)
    events = pd.DataFrame(experiment.play(workload, crew, "kernel").events)
    kinds = [EventKind.TRIAGE, EventKind.REST_OF_CALL, EventKind.CALL_BACK, EventKind.HANG_UP]
    events = events[events["kind"].isin(kinds)].replace({"kind": {kinds[1]: kinds[0]}})
    rows = (
        events.groupby(["call", "kind", "queued_s"])
        .agg(started_s=("started_s", "min"), ended_s=("ended_s", "max"), agent=("agent", "first"))
        .reset_index()
    )
    kind = workload.kind[rows["call"]]
    is_call_back, hung_up = rows["kind"] == EventKind.CALL_BACK, rows["kind"] == EventKind.HANG_UP
    is_outgoing = center.is_outgoing[kind] | is_call_back
    began_s = rows["queued_s"].where(~is_outgoing, rows["started_s"]).round()
    names = np.array([*agent_names(crew, list(model.roles)), ""])
    line = np.array(list(model.streams))[center.stream[kind]]
    log = pd.DataFrame(
        {
            "Start Time": MONDAY + pd.to_timedelta(began_s, "s"),
            "Call Type": np.where(is_call_back, "Return", line),
            "Direction": np.where(is_outgoing, "Outbound", "Inbound"),
            "Wait Seconds": (rows["started_s"].round() - began_s).astype(int),
            "Talk Seconds": (rows["ended_s"].round() - rows["started_s"].round()).astype(int),
            "Abandoned": np.where(hung_up, "Yes", "No"),
            "Agent": names[rows["agent"]],
        }
    )
    return log[began_s < workload.arrivals.end_s].sort_values("Start Time", kind="stable")
