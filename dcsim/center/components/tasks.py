"""A task, and the row that it leaves in the record."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dcsim.center.records import NO_QUEUE, NOBODY, EventKind
from dcsim.center.tables import TRIAGE

if TYPE_CHECKING:
    from dcsim.center.components.agent import Agent
    from dcsim.center.components.request import Request


@dataclass(slots=True, eq=False)
class Task:
    kind: EventKind
    call: int
    step: int
    lane: int
    queued_s: float
    left_s: float
    turn: tuple[Any, ...]
    """Its place in line: by rank, then by the time first queued less any head start."""
    owner: "Request | None"
    """The request that waits for it to end."""
    agent: "Agent | None" = None
    is_answered: bool = False

    def __lt__(self, other: "Task") -> bool:
        return self.turn < other.turn


@dataclass(slots=True)
class Event:
    """A row of the record."""

    kind: EventKind
    call: int
    queued_s: float
    started_s: float
    ended_s: float
    agent: int = NOBODY
    step: int = TRIAGE
    queue: int = NO_QUEUE
    interrupted: bool = False
