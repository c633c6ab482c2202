"""A replication's measured calls and their contacts, as the rows of the database."""

import numpy as np

from dcsim.center.crew import Agents, agent_names
from dcsim.center.records import EventKind, Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.names import NULLIFIER
from dcsim.results.columns import Tables, named

_KINDS = {
    EventKind.PICK_UP: "pick_up",
    EventKind.TRIAGE: "triage",
    EventKind.REST_OF_CALL: "triage",
    EventKind.INSTRUCTIONS: "instructions",
    EventKind.DISPATCH: "dispatch",
    EventKind.FOLLOW_UP: "follow_up",
    EventKind.CALL_BACK: "call_back",
    EventKind.AWAY: "away",
    EventKind.NO_CONTACT: "follow_up",
}
"""The events that are stored as contacts. Hang-ups and busy tones are counted with their call."""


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
        "answered_s": np.where(center.is_outgoing[kind], np.nan, records.answered_s[call]),
        "dispatched_s": records.dispatched_s[call],
        "hang_ups": records.hang_ups[call],
        "busy_tones": records.busy_tones[call],
        "outgoing": center.is_outgoing[kind],
    }
    events = records.of_kind(*_KINDS)
    is_away = events["kind"] == EventKind.AWAY
    of_measured_call = (events["call"] >= arrivals.first) & (events["call"] < arrivals.stop)
    in_measured_time = (events["started_s"] >= arrivals.start_s) & (
        events["started_s"] < arrivals.end_s
    )
    events = events[np.where(is_away, in_measured_time, of_measured_call)]
    events = events[
        np.lexsort([events[key] for key in ("agent", "kind", "step", "started_s", "call")])
    ]
    roles = list(model.roles)
    # The nullifier is agent -1, so it comes last in these lists.
    role_of = np.array([*(roles[role] for role in crew.role), NULLIFIER], object)
    name_of = np.array([*agent_names(crew, roles), NULLIFIER], object)
    call_id = events["call"] + 1
    contacts = {
        "replication": np.full(len(events), replication + 1),
        "call_id": call_id if call_id.all() else np.where(call_id, call_id, np.nan),
        "kind": named([_KINDS.get(own) for own in EventKind], events["kind"]),
        "block": named([None, None, *model.blocks], events["step"]),
        "queue": named(center.queues, events["queue"]),
        "role": role_of[events["agent"]],
        "agent": name_of[events["agent"]],
        **{time: events[time] for time in ("queued_s", "started_s", "ended_s")},
        "interrupted": events["interrupted"],
    }
    return {"replications": arrivals.as_columns(replication), "calls": calls, "contacts": contacts}
