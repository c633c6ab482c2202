"""Skills-based routing as a table: where each task waits, who may take it, and how fast they are.

A *lane* holds the tasks of one queue that have the same head start. So each lane is first come,
first served, and only the first task of each need ever be looked at.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Floats
from dcsim.model.fields import for_group
from dcsim.model.schema import Model


class Lane(NamedTuple):
    queue: int
    head_start_s: float
    rank: int
    is_interruptible: bool


class Routing:
    def __init__(self, model: Model, waiting: Iterable[tuple[int, float]]) -> None:
        """`waiting` has the queue and the head start of every kind of task."""
        queues, roles = model.queue_names, model.roles.values()
        self.rank = list(model.rank_of.values())
        """By queue."""
        may_be_held = queues if model.interruptible is None else model.interruptible
        self.is_interruptible: Flags = np.isin(queues, may_be_held) & model.interruption
        """By queue: whether its tasks may be preempted."""
        self.lanes = [
            Lane(queue, head_start_s, self.rank[queue], bool(self.is_interruptible[queue]))
            for queue, head_start_s in sorted(set(waiting))
        ]
        """In order of rank."""
        what = "The number of queues, with each head start counted as another,"
        limits.require(what, len(self.lanes), 1, limits.QUEUES)
        self.is_own: Flags = np.array([np.isin(queues, role.queues) for role in roles])
        """By role and queue: whether that is a primary skill."""
        self.overflow_after_s: Floats = np.array(
            [[(role.backup or {}).get(queue, math.inf) for queue in queues] for role in roles]
        )
        """By role and queue: the wait after which a backup may take a task; else infinity."""
        self.is_backup: Flags = np.isfinite(self.overflow_after_s)
        self.pace: Floats = np.array(
            [[for_group(role.pace, queue, 1.0) for queue in queues] for role in roles]
        )
        """By role and queue."""
        self.away: Floats = np.array([role.away.share if role.away else 0.0 for role in roles])
        """By role: the share of its time on duty."""

    def lane_of(self, queue: int, head_start_s: float = 0.0) -> int:
        return [lane[:2] for lane in self.lanes].index((queue, head_start_s))

    @property
    def is_fixed(self) -> bool:
        """Whether the queues have a strict order, and an agent either serves one or does not, as
        fast as any other."""
        has_peers = len(set(self.rank)) < len(self.rank)
        return not (has_peers or self.is_backup.any() or (self.pace != 1).any() or self.away.any())
