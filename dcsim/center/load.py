"""Load: how many agents' worth of work the queues bring, and whether a staff can carry it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.center.tables import Center
from dcsim.errors import listing
from dcsim.model.fields import ALL
from dcsim.results.labels import counted
from dcsim.units import DAY_S


class Bottleneck(NamedTuple):
    """Some roles, and the queues that nobody else serves."""

    roles: Flags
    queues: list[str]
    load: float

    @property
    def agents_needed(self) -> int:
        """A load of exactly n is too much for n agents."""
        return math.floor(self.load + 1e-9) + 1


def _by_queue(center: Center, by_task: Floats) -> Floats:
    weights = (by_task * center.share).ravel()
    return np.bincount(center.queue_of.ravel(), weights, len(center.model.queues)).astype(float)


def work_per_request_s(center: Center, carried: Floats | float = 1.0) -> Floats:
    """By queue."""
    return _by_queue(center, center.task_chances() * center.mean_work_s * carried)


def used_queues(center: Center, steps: slice = slice(None)) -> Flags:
    """By queue: whether a task of these steps ever waits in it."""
    chances = np.zeros(center.queue_of.shape)
    chances[steps] = center.task_chances()[steps]
    return _by_queue(center, chances) > 0


def _surely_answered(center: Center) -> Floats:
    """By kind: the least share of calls that a staff answers, if it meets the targets."""
    shares = np.zeros(len(center.share))
    weight = np.bincount(center.priority, center.share)[center.priority]
    for target in center.model.targets.values():
        if target.measure == "abandoned" or (target.measure == "answer_time" and target.is_floor):
            own = np.array([*center.model.priorities])[center.priority] == target.group
            # Of a target on all calls, any one priority may use the whole allowance.
            lost = (
                target.allowance / np.maximum(weight, 1e-9)
                if target.group == ALL
                else np.where(own, target.allowance, 1)
            )
            shares = np.maximum(shares, 1 - lost)
    return shares


def bottlenecks(center: Center, rate: float, on_target: bool = False) -> list[Bottleneck]:
    """The conditions under which all work can be shared out (Hall's), the narrowest first.

    Callers who hang up shed load, so then the only condition is that somebody serves each queue.
    But a staff that is `on_target` must carry the calls that the targets do not let it lose.
    """
    used = used_queues(center)
    carried = _surely_answered(center) * on_target if center.loses_callers else 1.0
    load = work_per_request_s(center, carried) * rate / DAY_S
    unions: set[tuple[bool, ...]] = set()
    for servers in center.serves.T[used]:
        unions |= {tuple(servers), *(tuple(servers | np.array(other)) for other in unions)}
    found = []
    for union in sorted(unions, key=lambda roles: (sum(roles), np.argmax(roles), roles)):
        roles = np.array(union)
        only_theirs = used & ~center.serves[~roles].any(axis=0)
        queues = [queue for queue, own in zip(center.model.queues, only_theirs, strict=True) if own]
        found.append(Bottleneck(roles, queues, float(load[only_theirs].sum())))
    return found


def overload(limits: Sequence[Bottleneck], staff: Sequence[float]) -> str | None:
    """Why the staff cannot carry its load, if it cannot."""
    for bottleneck in limits:
        agents = float(np.dot(staff, bottleneck.roles))
        if agents > bottleneck.load + 1e-9:
            continue
        if not agents:
            return f"nobody serves {listing(bottleneck.queues)}"
        where = "all queues" if bottleneck.roles.all() else listing(bottleneck.queues)
        return (
            f"the work in {where} takes {bottleneck.load:.2f} agents, "
            f"and only {counted(agents, 'agent')} can do it"
        )
    return None
