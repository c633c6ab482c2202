"""Load: how many agents' worth of work the queues bring, and whether a staff can carry it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.tables import INSTRUCTIONS, TRIAGE, Center
from dcsim.errors import listing
from dcsim.names import ALL
from dcsim.results.labels import counted
from dcsim.units import DAY_S
from dcsim.week import HOURS


class Bottleneck(NamedTuple):
    """Some roles, and the queues that nobody else serves, not even as a backup."""

    roles: Flags
    queues: list[str]
    load: float
    """In agents, if each queue is served by the role that takes least time on duty for it."""

    @property
    def agents_needed(self) -> int:
        """A load of exactly n is too much for n agents."""
        return math.floor(self.load + 1e-9) + 1


def _by_queue(center: Center, by_task: Floats) -> Floats:
    weights = (by_task * center.share).ravel()
    return np.bincount(center.queue_of.ravel(), weights, len(center.queues)).astype(float)


def duty_per_request_s(
    center: Center, carried: Floats | float = 1.0, hours: Ints | None = None
) -> Floats:
    """By role and queue: the time on duty that it would take the role to serve the queue, at its
    pace and with its spells away. Call-backs are left out, since they depend on the staff.

    Where streams have weeks of their own, it may be that of a request in some `hours` of the week.
    """
    work_s, routing = center.task_chances() * center.mean_work_s * carried, center.routing
    ringing_s = np.zeros(work_s.shape)
    ringing_s[TRIAGE] = center.mean_pick_up_s * carried
    if hours is not None and center.mix is not None and (rates := center.weeks[hours]).any():
        weights = rates / (rates @ center.share).sum()
        factors = 1.0 if center.handling is None else center.handling[hours]
        work_s[TRIAGE] *= (weights * factors).sum(axis=0)
        work_s[INSTRUCTIONS:] *= weights.sum(axis=0)
        ringing_s *= weights.sum(axis=0)
    busy_s = _by_queue(center, work_s) * routing.pace + _by_queue(center, ringing_s)
    return np.asarray(busy_s / (1 - routing.away[:, None]))


def load_by_role(center: Center, prices: Floats, hours: Ints | None = None) -> tuple[Floats, Flags]:
    """The load of one request a day, by role, if each queue goes to the role that does its work at
    the lowest price; and whether each role gets any queue. A role that is not to be had has an
    infinite price. A backup gets only what no other role serves."""
    routing, is_hired = center.routing, np.isfinite(prices)[:, None]
    is_primary = routing.is_own & is_hired
    may_serve = np.where(is_primary.any(axis=0), is_primary, center.serves & is_hired)
    price_of_work = prices[:, None] * routing.pace / (1 - routing.away[:, None])
    chosen = np.where(may_serve, price_of_work, np.inf).argmin(axis=0)
    duty_s = duty_per_request_s(center, hours=hours)[chosen, np.arange(len(chosen))]
    roles = np.arange(len(prices))
    return np.bincount(chosen, duty_s / DAY_S, len(roles)).astype(float), np.isin(roles, chosen)


def used_queues(center: Center, steps: slice = slice(None), hours: Ints | None = None) -> Flags:
    """By queue: whether a task of these steps ever waits in it, perhaps for a call of some `hours`
    of the week. A call-back goes with the later steps, as work that a call brings."""
    comes = np.ones(len(center.share), bool) if hours is None else center.weeks[hours].any(axis=0)
    chances = np.zeros(center.queue_of.shape)
    chances[steps] = center.task_chances()[steps] * comes
    is_used = _by_queue(center, chances) > 0
    if center.call_backs and steps.stop is None:
        is_used[center.call_backs.queue[center.call_backs.share * comes > 0]] = True
    return is_used


def open_queues(center: Center) -> Flags:
    """By hour of the week and queue: whether that hour's calls bring it work."""
    return np.array([used_queues(center, hours=hour) for hour in np.arange(HOURS)[:, None]])


def _surely_answered(center: Center) -> Floats:
    """By kind: the least share of calls that a staff answers, if it meets the targets."""
    shares, callers = np.zeros(len(center.share)), center.share * ~center.is_outgoing
    weight = np.bincount(center.priority, callers / max(callers.sum(), 1e-9))[center.priority]
    counts_all = not (center.model.hang_ups and center.model.hang_ups.short)
    for target in center.model.targets.values():
        if target.measure == "abandoned" or (
            target.is_floor and target.measure == "answer_time" and counts_all
        ):
            own = np.array([*center.model.priorities])[center.priority] == target.group
            # Of a target on all calls, any one priority may use the whole allowance.
            lost = (
                target.allowance / np.maximum(weight, 1e-9)
                if target.group == ALL
                else np.where(own, target.allowance, 1)
            )
            shares = np.maximum(shares, 1 - lost)
    return shares


def least_load(
    center: Center, rate: float, on_target: bool = False, hours: Ints | None = None
) -> Floats:
    """By queue, in agents.

    Callers who hang up shed load. But a staff that is `on_target` must carry the calls that the
    targets do not let it lose. Outgoing work never leaves, but it can wait beyond some `hours`.
    """
    carried = _surely_answered(center) * on_target if center.loses_callers else 1.0
    carried = np.where(center.is_outgoing, float(hours is None), carried)
    duty_s = np.where(center.serves, duty_per_request_s(center, carried, hours), np.inf)
    return np.asarray(duty_s.min(axis=0) * rate / DAY_S)


def bottlenecks(
    center: Center, rate: float, on_target: bool = False, hours: Ints | None = None
) -> list[Bottleneck]:
    """The conditions without which the work cannot be shared out (Hall's), the narrowest first.
    Where a queue has no load, the condition is that somebody serves it."""
    used, load = used_queues(center, hours=hours), least_load(center, rate, on_target, hours)
    unions: set[tuple[bool, ...]] = set()
    for servers in center.serves.T[used]:
        unions |= {tuple(servers), *(tuple(servers | np.array(other)) for other in unions)}
    found = []
    for union in sorted(unions, key=lambda roles: (sum(roles), np.argmax(roles), roles)):
        roles = np.array(union)
        only_theirs = used & ~center.serves[~roles].any(axis=0)
        queues = [queue for queue, own in zip(center.queues, only_theirs, strict=True) if own]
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
