"""One replication's records, summed up into the totals that the KPIs are ratios of."""

import math
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints, Rows
from dcsim.center.crew import Agents
from dcsim.center.measures import Observed, observed
from dcsim.center.records import EventKind, Records
from dcsim.center.role_time import role_time
from dcsim.center.tables import DISPATCH, Center
from dcsim.center.workload import Workload
from dcsim.estimation.breakdowns import Parts
from dcsim.estimation.estimates import Ratio, time_ratios
from dcsim.names import ALL
from dcsim.runtime.compiled import compiled, select, unsigned
from dcsim.units import DAY_S

REQUESTS = f"requests_per_day.{ALL}"

Ratios = dict[str, Ratio]


class Outcome(NamedTuple):
    tally: Ratios
    backlog_share: float
    """The longest time for which some queue was never empty, as a share of the replication."""
    backlog_queue: int
    hours: Parts = {}  # noqa: RUF012 - a tuple's default, never changed
    """By hour of the week, where the week has a shape."""


def summarize(center: Center, workload: Workload, crew: Agents, records: Records) -> Outcome:
    arrivals = workload.arrivals
    busy_s = np.zeros((len(crew.role), 2))
    queues = np.zeros((len(center.queues), 3))
    interruptions = _sum_spells(records.events, arrivals.start_s, arrivals.end_s, busy_s, queues)
    period_s = arrivals.end_s - arrivals.start_s
    tally = of_calls(center, workload, records, arrivals.measured)
    tally |= _busy_ratios(center, crew, busy_s, period_s)
    if not center.is_plain:
        tally |= role_time(center, arrivals, crew, records)
    if center.routing.is_interruptible.any():
        tally[f"interruptions_per_day.{ALL}"] = Ratio(interruptions, period_s / DAY_S)
    tally[REQUESTS] = Ratio(arrivals.stop - arrivals.first, period_s / DAY_S)
    longest_s = queues[:, _LONGEST]
    return Outcome(
        tally, float(longest_s.max()) / max(arrivals.end_s, 1e-9), int(longest_s.argmax())
    )


def of_calls(center: Center, workload: Workload, records: Records, calls: slice | Ints) -> Ratios:
    ratios: Ratios = {}
    for quantity in observed(center, workload, records, calls):
        groups = _by_group(quantity, workload.kind[calls])
        for measure, is_among in quantity.shares.items():
            ratios |= {f"{measure}.{name}": _share(is_among(own)) for name, own in groups.items()}
        for name, own in groups.items() if quantity.time else ():
            seconds = _happened(own)
            if quantity.time == "cct":
                ratios |= time_ratios("cct", name, seconds)
            else:
                ratios[f"{quantity.time}_mean_s.{name}"] = Ratio(float(seconds.sum()), len(seconds))
    return ratios


def _by_group(quantity: Observed, kind: Ints) -> dict[str, Floats]:
    """The values that count, by group, and then all of them. The groups are parts of that array."""
    names, values = quantity.groups, quantity.values
    sorted_values, stops = np.empty(len(values)), np.zeros(len(names) + 1, np.int64)
    _sort_by_group(quantity.group_of_kind, kind, values, quantity.counts, sorted_values, stops)
    edges = [0, *stops[:-1].tolist()]
    grouped = {name: sorted_values[edges[i] : edges[i + 1]] for i, name in enumerate(names)}
    return grouped | {ALL: sorted_values[: edges[-1]]}


@compiled
def _sort_by_group(
    group_of: Ints, kind: Ints, values: Floats, kept: Flags, out: Floats, stops: Ints
) -> None:
    """A counting sort, in which what is not kept goes last."""
    dropped = len(stops) - 1
    for call in range(len(values)):
        stops[unsigned(select(kept[call], group_of[unsigned(kind[call])], dropped))] += 1
    start = 0
    for group in range(len(stops)):
        start, stops[group] = start + stops[group], start
    for call in range(len(values)):
        place = unsigned(select(kept[call], group_of[unsigned(kind[call])], dropped))
        out[unsigned(stops[place])] = values[call]
        stops[place] += 1


def _share(flags: Flags) -> Ratio:
    return Ratio(int(np.count_nonzero(flags)), len(flags), is_count=True)


def _happened(seconds: Floats) -> Floats:
    return seconds[~np.isnan(seconds)] if math.isnan(seconds.sum()) else seconds


def _busy_ratios(center: Center, crew: Agents, busy_s: Floats, period_s: float) -> Ratios:
    """Each role's occupancy, and the part of it that is call taking."""
    roles = list(center.model.roles)
    agents = np.bincount(crew.role, minlength=len(roles)).tolist()
    taking_s, other_s = (np.bincount(crew.role, part, len(roles)).tolist() for part in busy_s.T)
    busy, split = {}, {}
    for index, role in enumerate(roles):
        worked_s = taking_s[index] + other_s[index]
        busy[f"busy.{role}"] = Ratio(worked_s, agents[index] * period_s)
        if center.does_both[index]:
            split[f"call_taking_share.{role}"] = Ratio(taking_s[index], worked_s)
    return busy | {f"busy.{ALL}": Ratio(float(busy_s.sum()), len(crew.role) * period_s)} | split


_LAST_START, _BACKLOG_START, _LONGEST = range(3)


@compiled
def _sum_spells(spells: Rows, start_s: float, end_s: float, busy_s: Floats, queues: Floats) -> int:
    """Add up each agent's call taking and dispatching, and time the queues' backlogs."""
    interruptions = 0
    for spell in spells:
        if spell["kind"] > EventKind.CALL_BACK:
            continue
        started_s, ended_s, queue = spell["started_s"], spell["ended_s"], unsigned(spell["queue"])
        inside_s = max(min(ended_s, end_s) - max(started_s, start_s), 0.0)
        busy_s[unsigned(spell["agent"]), unsigned(spell["step"] >= DISPATCH)] += inside_s
        interruptions += spell["interrupted"] & (start_s <= ended_s) & (ended_s < end_s)
        # Queued after the one before it was started, a task found its queue empty.
        found_empty = spell["queued_s"] >= queues[queue, _LAST_START]
        since_s = max(queues[queue, _BACKLOG_START], found_empty * spell["queued_s"])
        queues[queue, _LAST_START], queues[queue, _BACKLOG_START] = started_s, since_s
        queues[queue, _LONGEST] = max(queues[queue, _LONGEST], started_s - since_s)
    return interruptions
