"""What an engine writes down. Both engines give the same records for the same workload."""

from typing import NamedTuple, Self

import numpy as np

from dcsim.arrays import Floats, Ints, Rows

NULLIFIER_AGENT = -1
NO_QUEUE = -1
# After a busy tone, it takes at least this long to ring again.
DIALING_S = 1.0

SPELL = np.dtype(
    [
        ("queued_s", "f8"),
        ("started_s", "f8"),
        ("ended_s", "f8"),
        ("call", "i4"),
        ("agent", "i2"),
        ("step", "i1"),
        ("queue", "i1"),
        ("interrupted", "?"),
    ],
    align=True,
)
"""An unbroken spell of work. `queued_s` is when its task was first queued."""


class Records(NamedTuple):
    answered_s: Floats
    dispatched_s: Floats
    """By call; NaN if it never happened."""
    hang_ups: Ints
    busy_tones: Ints
    spells: Rows
    """The agents' are in the order in which they started."""

    @classmethod
    def blank(cls, calls: int, spells: int) -> Self:
        never = np.full(calls, np.nan)
        none = np.zeros(calls, np.int64)
        return cls(never, never.copy(), none, none.copy(), np.empty(spells, SPELL))
