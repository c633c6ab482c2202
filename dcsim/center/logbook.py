"""A replication's measured calls and their contacts, as the rows of the database."""

import numpy as np

from dcsim.center.crew import Agents, agent_names
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.model.fields import NULLIFIER
from dcsim.results.columns import Tables, named


def logbook(
    center: Center, workload: Workload, crew: Agents, records: Records, replication: int
) -> Tables:
    """Replications and calls are numbered from 1, calls from the first of the warm-up."""
    model, arrivals = center.model, workload.arrivals
    call = np.arange(arrivals.first, arrivals.stop)
    kind = workload.kind[call]
    calls = {
        "replication": np.full(len(call), replication + 1),
        "call_id": call + 1,
        "stream": named(list(model.streams), center.stream[kind]),
        "priority": named(list(model.priorities), center.priority[kind]),
        "urgency": named(model.urgencies, center.urgency[kind]),
        "arrived_s": arrivals.at_s[call],
        "answered_s": records.answered_s[call],
        "dispatched_s": records.dispatched_s[call],
        "hang_ups": records.hang_ups[call],
    }
    spells = records.spells
    spells = spells[(spells["call"] >= arrivals.first) & (spells["call"] < arrivals.stop)]
    spells = spells[np.lexsort((spells["step"], spells["started_s"], spells["call"]))]
    roles, blocks = list(model.roles), list(model.blocks)
    kinds = ["triage", "instructions", "dispatch", *["follow_up"] * len(blocks)]
    # The nullifier is agent -1, so it comes last in these lists.
    role_of = np.array([*(roles[role] for role in crew.role), NULLIFIER], object)
    name_of = np.array([*agent_names(crew, roles), NULLIFIER], object)
    contacts = {
        "replication": np.full(len(spells), replication + 1),
        "call_id": spells["call"] + 1,
        "kind": named(kinds, spells["step"]),
        "block": named([None, None, *blocks], spells["step"]),
        "queue": named(model.queues, spells["queue"]),
        "role": role_of[spells["agent"]],
        "agent": name_of[spells["agent"]],
        **{time: spells[time] for time in ("queued_s", "started_s", "ended_s")},
        "interrupted": spells["interrupted"],
    }
    return {"replications": arrivals.as_columns(replication), "calls": calls, "contacts": contacts}
