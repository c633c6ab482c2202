"""The one record of a replication: its events. Both engines write the same for the same workload.

The KPIs, the hours, the trace and the stored contacts are all derived from it.
"""

from enum import IntEnum
from functools import cached_property

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.runtime.compiled import compiled, select, unsigned

NOBODY = NO_CALL = NO_QUEUE = -1
# After a busy tone, it takes at least this long to ring again.
DIALING_S = 1.0


class EventKind(IntEnum):
    """Up to `CALL_BACK`, these are the kinds of task, in the order in which a call has them."""

    PICK_UP = 0
    """The telephone rings at an agent."""
    TRIAGE = 1
    REST_OF_CALL = 2
    """The part of triage that goes on after the dispatch has been queued."""
    INSTRUCTIONS = 3
    DISPATCH = 4
    FOLLOW_UP = 5
    CALL_BACK = 6
    AWAY = 7
    """An agent is away from the desk."""
    NO_CONTACT = 8
    """The nullifier passes a block on."""
    HANG_UP = 9
    BUSY_TONE = 10


EVENT = np.dtype(
    [
        ("queued_s", "f8"),
        ("started_s", "f8"),
        ("ended_s", "f8"),
        ("call", "i4"),
        ("agent", "i2"),
        ("kind", "i1"),
        ("step", "i1"),
        ("queue", "i1"),
        ("interrupted", "?"),
    ],
    align=True,
)
"""An agent's unbroken spell, or a moment without an agent. `queued_s` is when its task was first
queued, which for a call is when it rang."""


class Records:
    def __init__(self, events: Rows, calls: int) -> None:
        self.events, self.calls = events, calls
        """Those of agents are in the order in which they started."""
        times_s = np.full((3, max(calls, 1)), np.nan)
        _first_times(events, times_s)
        self.answered_s: Floats = times_s[0, :calls]
        """By call: when its triage started. NaN if that never happened."""
        self.dispatched_s: Floats = times_s[1, :calls]
        """Likewise: when its dispatch ended."""

    @cached_property
    def hang_ups(self) -> Ints:
        """By call."""
        return self._count(EventKind.HANG_UP)

    @cached_property
    def busy_tones(self) -> Ints:
        """By call."""
        return self._count(EventKind.BUSY_TONE)

    @property
    def spells(self) -> Rows:
        """The events in which an agent works."""
        return self.events[self.events["kind"] <= EventKind.CALL_BACK]

    def of_kind(self, *kinds: EventKind) -> Rows:
        return self.events[np.isin(self.events["kind"], kinds)]

    def _count(self, kind: EventKind) -> Ints:
        calls = self.events["call"][self.events["kind"] == kind.value]
        return np.bincount(calls, minlength=self.calls)


@compiled
def _first_times(events: Rows, times_s: Floats) -> None:
    """Going backward, the last to be written is the earliest. Events of other kinds go to a spare
    row, which is faster than a branch."""
    for index in range(len(events) - 1, -1, -1):
        event = events[unsigned(index)]
        is_start = event["kind"] == EventKind.TRIAGE
        is_dispatch = (event["kind"] == EventKind.DISPATCH) & (not event["interrupted"])
        row = select(is_start, 0, select(is_dispatch, 1, 2))
        at_s = select(is_start, event["started_s"], event["ended_s"])
        times_s[unsigned(row), unsigned(select(row < 2, event["call"], 0))] = at_s
