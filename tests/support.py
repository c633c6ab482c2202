"""Small synthetic models, and calls written by hand."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter

from dcsim.center.components import run_salabim
from dcsim.center.crew import constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.kernel import run_kernel
from dcsim.center.kpis import summarize
from dcsim.center.records import EventKind
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.model.loading import model_from, read_model
from dcsim.results.kinds import BY_COMMAND
from dcsim.sampling.arrivals import Arrivals

ROOT = Path(__file__).parent.parent
ENGINES = {"salabim": run_salabim, "kernel": run_kernel}


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def telephone_table(triage, **more):
    """One role, and a line of its own rank for each (share, duration) in `triage`."""
    return {
        "cost_per": "person",
        "urgencies": ["any"],
        "queues": list(triage),
        "priorities": {name: {"queue": name} for name in triage},
        "streams": {
            name: {"share": share, "priority": name, "urgency": {"any": 1}, "triage": duration}
            for name, (share, duration) in triage.items()
        },
        "roles": {"agent": {"cost": 1000, "queues": list(triage)}},
        **more,
    }


def floor_table(rate, lines, roles, **more):
    """`lines` has each one's share, mean length and mean patience, which are exponential."""
    table = telephone_table({name: (own[0], exponential(own[1])) for name, own in lines.items()})
    patience = {name: exponential(own[2]) if own[2] else "24h" for name, own in lines.items()}
    table |= {
        "rate": rate,
        "interruption": False,
        "answered_within": [15],
        "roles": {name: {"cost": 1000, **role} for name, role in roles.items()},
        "hang_ups": {"patience": patience},
    }
    return {key: value for key, value in (table | more).items() if value is not None}


def telephone(triage, **more):
    return Center(model_from(telephone_table(triage, **more)))


def utrecht(rate=2000, calls=10_000, seed=1, **overrides):
    return Experiment(Center(read_model("utrecht", overrides)), rate, calls, 6 * 3600, seed)


def by_hand_center(**more):
    """Lines `high`, `medium` and `low`; instructions rank above them, and dispatch below `high`."""
    table = telephone_table(dict.fromkeys(["high", "medium", "low"], (1, 1)))
    calls = ["instructions", "high", "medium", "low"]
    contact = {"queue": "dispatch", "duration": 1}
    table |= {
        "queues": ["instructions", "high", "dispatch", "medium", "low"],
        "instructions": {"queue": "instructions", "duration": 1},
        "blocks": {"first": {"contact": 1, **contact}, "second": contact, "third": contact},
        "roles": {
            "call_taker": {"cost": 1, "queues": calls},
            "dispatcher": {"cost": 1, "queues": ["dispatch"]},
            "generalist": {"cost": 1, "queues": [*calls, "dispatch"]},
        },
        "answered_within": [6],
    }
    return Center(model_from(table | more))


class Call(NamedTuple):
    at: float
    line: str
    triage: float
    dispatch: float = math.nan
    instructions: float = math.nan
    later: tuple = ()
    """(delay, contact) for the second and the third block."""
    patience: tuple = ()
    """(patience, pause) for each attempt."""


def by_hand_workload(calls, start_s=0.0, end_s=100.0):
    at_s = np.array([call.at for call in calls], float)
    work_s, delay_s = np.full((5, len(calls)), np.nan), np.zeros((3, len(calls)))
    visited = np.zeros(delay_s.shape, bool)
    attempts = max(len(call.patience) for call in calls)
    waiting = np.full((2, attempts, len(calls)), np.inf)
    waiting[0] = 1e6
    for number, call in enumerate(calls):
        work_s[:3, number] = call.triage, call.instructions, call.dispatch
        visited[0, number] = not math.isnan(call.dispatch)
        for block, (delay, contact) in enumerate(call.later, 1):
            visited[block, number], delay_s[block, number] = True, delay
            work_s[2 + block, number] = contact
        for attempt, pair in enumerate(call.patience):
            waiting[:, attempt, number] = pair
    kind = np.array([["high", "medium", "low"].index(call.line) for call in calls])
    arrivals = Arrivals(at_s, int(np.searchsorted(at_s, start_s)), len(calls), start_s, end_s)
    return Workload(arrivals, kind, work_s, visited, delay_s, *waiting)


class Played:
    def __init__(self, engine, staff, calls, center=None, drawn=None, **period):
        """`drawn` has further fields of the workload."""
        self.center = center or by_hand_center()
        self.workload = by_hand_workload(calls, **period)._replace(**drawn or {})
        self.crew = constant_crew(staff) if type(staff) is tuple else staff
        self.records = ENGINES[engine](self.center, self.workload, self.crew, True)
        self.tally = summarize(self.center, self.workload, self.crew, self.records).tally
        self.interruptions = int(self.records.spells["interrupted"].sum())

    def of_kind(self, kind):
        """(call, agent, start, end) of each such event."""
        return sorted(
            self.records.of_kind(kind)[["call", "agent", "started_s", "ended_s"]].tolist()
        )

    def spells(self, call, step=0):
        """(agent, start, end) of each spell of a task."""
        spells = self.records.events
        own = spells[
            (spells["call"] == call)
            & (spells["step"] == step)
            & (spells["kind"] < EventKind.HANG_UP)
        ]
        return own[["agent", "started_s", "ended_s"]].tolist()


def assert_within_noise(estimate, exact, precision):
    """Twice the 95% interval, which must be narrow enough for the comparison to mean something."""
    assert estimate.reach <= precision * exact
    assert abs(estimate.value - exact) <= 2 * estimate.reach, (estimate, exact)


def assert_typed(command, results):
    """The results have the keys that their type requires, and none that it lacks."""
    TypeAdapter(list[BY_COMMAND[command]]).validate_python(results, strict=True, extra="forbid")
