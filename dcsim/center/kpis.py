"""One replication's records, summed up into the totals that the KPIs are ratios of."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints, Rows
from dcsim.center.crew import Agents
from dcsim.center.records import NULLIFIER_AGENT, Records
from dcsim.center.tables import DISPATCH, Center
from dcsim.center.workload import Workload
from dcsim.estimation.breakdowns import Parts
from dcsim.estimation.estimates import Ratio, time_ratios
from dcsim.model.fields import ALL
from dcsim.model.schema import Model
from dcsim.model.targets import within_measure
from dcsim.runtime.compiled import compiled, select, unsigned
from dcsim.units import DAY_S

# Times are differences of floats, so a wait of exactly the limit may come out a hair above it.
ROUNDING_S = 1e-6

REQUESTS = f"requests_per_day.{ALL}"

Ratios = dict[str, Ratio]


class Outcome(NamedTuple):
    tally: Ratios
    backlog_share: float
    """The longest time for which some queue was never empty, as a share of the replication."""
    backlog_queue: int
    hours: Parts = {}  # noqa: RUF012 - a tuple's default, never changed
    """By hour of the week, where the week has a shape."""


def limits_of(model: Model, measure: str) -> list[float]:
    """The times to report the share within."""
    asked = [t.within for t in model.targets.values() if t.measure == measure]
    always = model.answered_within if measure == "answer_time" else []
    return sorted({*always, *(limit for limit in asked if limit is not None)})


def summarize(center: Center, workload: Workload, crew: Agents, records: Records) -> Outcome:
    arrivals, model = workload.arrivals, center.model
    busy_s = np.zeros((len(crew.role), 2))
    queues = np.zeros((len(model.queues), 3))
    interruptions = _sum_spells(records.spells, arrivals.start_s, arrivals.end_s, busy_s, queues)
    period_s = arrivals.end_s - arrivals.start_s
    tally = of_calls(center, workload, records, arrivals.measured)
    tally |= _busy_ratios(center, crew, busy_s, period_s)
    if model.interruption:
        tally[f"interruptions_per_day.{ALL}"] = Ratio(interruptions, period_s / DAY_S)
    tally[REQUESTS] = Ratio(arrivals.stop - arrivals.first, period_s / DAY_S)
    longest_s = queues[:, _LONGEST]
    return Outcome(
        tally, float(longest_s.max()) / max(arrivals.end_s, 1e-9), int(longest_s.argmax())
    )


def of_calls(center: Center, workload: Workload, records: Records, calls: slice | Ints) -> Ratios:
    ratios = _answer_ratios(center, workload, records, calls)
    return ratios | _cct_ratios(center, workload, records, calls) if center.blocks else ratios


def _by_group(
    names: list[str], group_of: Ints, kind: Ints, values: Floats, kept: Flags
) -> dict[str, Floats]:
    """The kept values by group, and then all of them. The groups are parts of that one array."""
    sorted_values, stops = np.empty(len(values)), np.zeros(len(names) + 1, np.int64)
    _sort_by_group(group_of, kind, values, kept, sorted_values, stops)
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


def _answer_ratios(
    center: Center, workload: Workload, records: Records, measured: slice | Ints
) -> Ratios:
    """A caller who is never answered counts as late, and is left out of the mean."""
    model = center.model
    by_priority = partial(
        _by_group, list(model.priorities), center.priority, workload.kind[measured]
    )
    waited_s = records.answered_s[measured] - workload.arrivals.at_s[measured]
    everyone = np.ones(len(waited_s), bool)
    waits = by_priority(waited_s, everyone)
    ratios = {
        f"{within_measure('answered', limit)}.{group}": _share(wait_s <= limit + ROUNDING_S)
        for limit in limits_of(model, "answer_time")
        for group, wait_s in waits.items()
    }
    for group, wait_s in waits.items():
        answered = _happened(wait_s)
        ratios[f"answer_mean_s.{group}"] = Ratio(float(answered.sum()), len(answered))
    if model.hang_ups:
        hang_ups = by_priority(records.hang_ups[measured].astype(float), everyone)
        ratios |= {f"abandoned.{group}": _share(count > 0) for group, count in hang_ups.items()}
    if model.lines:
        tones = by_priority(records.busy_tones[measured].astype(float), everyone)
        ratios |= {f"blocked.{group}": _share(count > 0) for group, count in tones.items()}
    if center.loses_callers:
        ratios |= {f"lost.{group}": _share(np.isnan(wait_s)) for group, wait_s in waits.items()}
    return ratios


def _cct_ratios(
    center: Center, workload: Workload, records: Records, measured: slice | Ints
) -> Ratios:
    ccts = _by_group(
        center.model.urgencies,
        center.urgency,
        workload.kind[measured],
        records.dispatched_s[measured] - workload.arrivals.at_s[measured],
        kept=workload.visited[0, measured],
    )
    ratios = {
        f"{within_measure('cct', limit)}.{group}": _share(cct_s <= limit + ROUNDING_S)
        for limit in limits_of(center.model, "cct")
        for group, cct_s in ccts.items()
    }
    for group, cct_s in ccts.items():
        ratios |= time_ratios("cct", group, _happened(cct_s))
    return ratios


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
        if spell["agent"] == NULLIFIER_AGENT:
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
