"""A readable account of the start of a replication, told from its records."""

from collections.abc import Iterator

import numpy as np

from dcsim.center.crew import Agents, agent_names
from dcsim.center.records import NULLIFIER_AGENT, Records
from dcsim.center.tables import DISPATCH, TRIAGE, Center
from dcsim.center.workload import Workload
from dcsim.units import format_clock

# Within one instant, tell things in the order in which one causes the other.
_ENDS, _PASSES, _ARRIVES, _WAITS, _PAUSES, _STARTS = range(6)

Event = tuple[float, int, int, str]


def account(
    center: Center, workload: Workload, crew: Agents, records: Records, calls: int
) -> list[str]:
    """All that happens until the first `calls` calls have been triaged and dispatched."""
    spells = records.spells
    early = spells[(spells["call"] < calls) & (spells["step"] <= DISPATCH)]
    until_s = early["ended_s"].max(initial=workload.arrivals.at_s[:calls].max(initial=0))
    events = [
        *_ringing(center, workload, records, until_s),
        *_working(center, workload, crew, records, until_s),
    ]
    return [
        f"{format_clock(at_s):>11}  call {call + 1:<5} {text}"
        for at_s, _, call, text in sorted(events)
        if at_s <= until_s
    ]


def _ringing(
    center: Center, workload: Workload, records: Records, until_s: float
) -> Iterator[Event]:
    streams, priorities = list(center.model.streams), list(center.model.priorities)
    for call in range(np.count_nonzero(workload.arrivals.at_s <= until_s)):
        kind, at_s = workload.kind[call], workload.arrivals.at_s[call]
        caller = f"{streams[center.stream[kind]]}, {priorities[center.priority[kind]]} priority"
        yield at_s, _ARRIVES, call, f"rings: {caller}"
        for attempt in range(records.hang_ups[call]):
            at_s += workload.patience_s[attempt, call]
            yield at_s, _ENDS, call, "the caller hangs up"
            at_s += workload.redial_s[attempt, call]
            yield at_s, _ARRIVES, call, "rings again"


def _working(
    center: Center, workload: Workload, crew: Agents, records: Records, until_s: float
) -> Iterator[Event]:
    model = center.model
    agents, blocks = agent_names(crew, list(model.roles)), list(model.blocks)
    tasks = ["triage", "instructions", "the dispatch", *(f"the {b} contact" for b in blocks[1:])]
    begun = set()
    spells = records.spells[records.spells["queued_s"] <= until_s]
    for queued_s, started_s, ended_s, call, agent, step, queue, interrupted in spells.tolist():
        if agent == NULLIFIER_AGENT:
            text = f"the nullifier passes {blocks[step - DISPATCH]} on: no contact"
            yield started_s, _PASSES, call, text
            continue
        if (call, step) in begun:
            yield started_s, _STARTS, call, f"{agents[agent]} resumes {tasks[step]}"
        else:
            waited = f" after a wait of {started_s - queued_s:.1f} s" * (started_s > queued_s)
            if waited:
                yield queued_s, _WAITS, call, f"{tasks[step]} waits in {model.queues[queue]}"
            yield started_s, _STARTS, call, f"{agents[agent]} starts {tasks[step]}{waited}"
        begun.add((call, step))
        if interrupted:
            yield ended_s, _PAUSES, call, f"{agents[agent]} is interrupted in {tasks[step]}"
        else:
            result = _result(center, workload, call, step, ended_s)
            yield ended_s, _ENDS, call, f"{agents[agent]} ends {tasks[step]}{result}"


def _result(center: Center, workload: Workload, call: int, step: int, now: float) -> str:
    if step == DISPATCH:
        return f": call-center time {now - workload.arrivals.at_s[call]:.1f} s"
    if step != TRIAGE or not center.blocks:
        return ""
    urgency = center.model.urgencies[center.urgency[workload.kind[call]]]
    return f": {urgency} urgency" if workload.visited[0, call] else ": not honored"
