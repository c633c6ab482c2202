"""A readable account of the start of a replication, told from its records."""

from collections.abc import Iterator

from dcsim.center.crew import Agents, agent_names
from dcsim.center.records import NO_CALL, NOBODY, EventKind, Records
from dcsim.center.tables import DISPATCH, Center
from dcsim.center.workload import Workload
from dcsim.units import format_clock

# Within one instant, tell things in the order in which one causes the other.
_ENDS, _PASSES, _ARRIVES, _REFUSES, _WAITS, _PAUSES, _STARTS = range(7)
_TASKS = {
    EventKind.PICK_UP: "the pick-up",
    EventKind.TRIAGE: "triage",
    EventKind.REST_OF_CALL: "the rest of the call",
    EventKind.INSTRUCTIONS: "instructions",
    EventKind.DISPATCH: "the dispatch",
    EventKind.CALL_BACK: "the call-back",
}
_OF_A_RING = EventKind.PICK_UP, EventKind.TRIAGE, EventKind.HANG_UP, EventKind.BUSY_TONE

Line = tuple[float, int, int, str]


def account(
    center: Center, workload: Workload, crew: Agents, records: Records, calls: int
) -> list[str]:
    """All that happens until the first `calls` calls have been triaged and dispatched."""
    events = records.events
    is_early = (events["call"] != NO_CALL) & (events["call"] < calls) & (events["step"] <= DISPATCH)
    until_s = events["ended_s"][is_early].max(initial=workload.arrivals.at_s[:calls].max(initial=0))
    story = _Story(
        center, workload, crew, Records(events[events["queued_s"] <= until_s], records.calls)
    )
    return [
        f"{format_clock(at_s):>11}  {'' if call == NO_CALL else f'call {call + 1}':<10} {text}"
        for at_s, _, call, text in sorted([*story.ringing(), *story.working()])
        if at_s <= until_s
    ]


class _Story:
    def __init__(self, center: Center, workload: Workload, crew: Agents, records: Records) -> None:
        self.center, self.workload, self.crew, self.records = center, workload, crew, records
        self.agents, self.blocks = (
            agent_names(crew, list(center.model.roles)),
            [*center.model.blocks],
        )
        self._begun: dict[object, set[EventKind]] = {}

    def ringing(self) -> Iterator[Line]:
        center, events = self.center, self.records.of_kind(*_OF_A_RING)
        streams, priorities = list(center.model.streams), list(center.model.priorities)
        has_rung = set()
        for call, at_s in sorted(set(events[["call", "queued_s"]].tolist())):
            kind = self.workload.kind[call]
            caller = f"{streams[center.stream[kind]]}, {priorities[center.priority[kind]]} priority"
            first = f"{'is to be made' if center.is_outgoing[kind] else 'rings'}: {caller}"
            yield at_s, _ARRIVES, call, "rings again" if call in has_rung else first
            has_rung.add(call)
        for call, at_s, kind in events[["call", "ended_s", "kind"]].tolist():
            if kind == EventKind.HANG_UP:
                yield at_s, _ENDS, call, "the caller hangs up"
            elif kind == EventKind.BUSY_TONE:
                yield at_s, _REFUSES, call, "the caller gets a busy tone"

    def working(self) -> Iterator[Line]:
        for event in self.records.events:
            call, started_s = int(event["call"]), float(event["started_s"])
            if event["kind"] == EventKind.NO_CONTACT:
                block = self.blocks[event["step"] - DISPATCH]
                yield started_s, _PASSES, call, f"the nullifier passes {block} on: no contact"
            elif event["kind"] == EventKind.AWAY:
                who = self.agents[event["agent"]]
                yield started_s, _PAUSES, call, f"{who} goes away from the desk"
                yield event["ended_s"], _ENDS, call, f"{who} is back"
            elif event["agent"] != NOBODY:
                yield from self._spell(*event.tolist())

    def _spell(
        self,
        queued_s: float,
        started_s: float,
        ended_s: float,
        call: int,
        agent: int,
        kind: EventKind,
        step: int,
        queue: int,
        interrupted: bool,
    ) -> Iterator[Line]:
        who = self.agents[agent]
        task = _TASKS.get(kind) or f"the {self.blocks[step - DISPATCH]} contact"
        # A pick-up, triage and the rest of the call have waited in line only once.
        place_in_line = call, step, queued_s, kind == EventKind.CALL_BACK
        kinds_begun = self._begun.setdefault(place_in_line, set())
        how = f"resumes {task}" if kind in kinds_begun else f"starts {task}"
        if not kinds_begun and started_s > queued_s:
            yield queued_s, _WAITS, call, f"{task} waits in {self.center.queues[queue]}"
            how += f" after a wait of {started_s - queued_s:.1f} s"
        if self.center.routing.is_backup[self.crew.role[agent], queue]:
            how += ", as a backup"
        yield started_s, _STARTS, call, f"{who} {how}"
        kinds_begun.add(kind)
        if interrupted:
            yield ended_s, _PAUSES, call, f"{who} is interrupted in {task}"
        elif kind != EventKind.PICK_UP:
            yield ended_s, _ENDS, call, f"{who} ends {task}{self._result(call, kind, ended_s)}"

    def _result(self, call: int, kind: EventKind, now: float) -> str:
        center, workload = self.center, self.workload
        if kind == EventKind.DISPATCH:
            return f": call-center time {now - workload.arrivals.at_s[call]:.1f} s"
        if kind != EventKind.TRIAGE or not center.blocks:
            return ""
        urgency = center.model.urgencies[center.urgency[workload.kind[call]]]
        return f": {urgency} urgency" if workload.visited[0, call] else ": not honored"
