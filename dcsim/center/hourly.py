"""One replication's KPIs for each hour of the week. A call counts in the hour in which it rings."""

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.crew import Agents
from dcsim.center.kpis import ROUNDING_S, limits_of
from dcsim.center.records import NULLIFIER_AGENT, Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.estimation.breakdowns import Parts
from dcsim.estimation.estimates import Ratio
from dcsim.model.fields import ALL
from dcsim.model.targets import within_measure
from dcsim.runtime.compiled import compiled
from dcsim.sampling.arrivals import Arrivals
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import HOURS


def by_hour(
    center: Center, workload: Workload, crew: Agents, records: Records
) -> tuple[Parts, dict[str, Ratio]]:
    """The hours' parts, and the whole week's KPIs that depend on who is on duty when."""
    arrivals, model = workload.arrivals, center.model
    at_s, kind = arrivals.at_s[arrivals.measured], workload.kind[arrivals.measured]
    hour = ((at_s - arrivals.monday_s) / HOUR_S).astype(np.int64) % HOURS
    wait_s, cct_s = (
        times_s[arrivals.measured] - at_s for times_s in (records.answered_s, records.dispatched_s)
    )
    lines, urgencies = (
        (list(model.priorities), center.priority[kind]),
        (model.urgencies, center.urgency[kind]),
    )
    everyone = np.ones(len(hour), bool)

    def each(
        measure: str, groups: tuple[list[str], Ints], values: Floats | Flags, counted: Flags
    ) -> Parts:
        names, cell = groups[0], (groups[1] * HOURS + hour)[counted]
        totals, bases = (
            np.bincount(cell, own, len(names) * HOURS).reshape(-1, HOURS).astype(float)
            for own in (values[counted], None)
        )
        return _with_all(measure, names, totals, bases)

    elapsed_s = _spread(arrivals, np.zeros(1), np.full(1, np.inf), np.zeros(1, np.int64), 1)[0]
    parts = {
        f"calls_per_hour.{ALL}": (
            np.bincount(hour, minlength=HOURS).astype(float),
            elapsed_s / HOUR_S,
        )
    }
    for limit in limits_of(model, "answer_time"):
        parts |= each(
            within_measure("answered", limit), lines, wait_s <= limit + ROUNDING_S, everyone
        )
    parts |= each("answer_mean_s", lines, wait_s, ~np.isnan(wait_s))
    if model.hang_ups:
        parts |= each("abandoned", lines, records.hang_ups[arrivals.measured] > 0, everyone)
    if center.blocks:
        for limit in limits_of(model, "cct"):
            parts |= each(
                within_measure("cct", limit),
                urgencies,
                cct_s <= limit + ROUNDING_S,
                workload.visited[0, arrivals.measured],
            )
        parts |= each("cct_mean_s", urgencies, cct_s, ~np.isnan(cct_s))
    busy, overtime_s = _duty(list(model.roles), arrivals, crew, records)
    tally = {
        kpi: Ratio(float(total.sum()), float(base.sum())) for kpi, (total, base) in busy.items()
    }
    if (crew.changes["shifts"] < 0).any():
        tally[f"overtime_per_day_s.{ALL}"] = Ratio(
            overtime_s, (arrivals.end_s - arrivals.start_s) / DAY_S
        )
    return parts | busy, tally


def _with_all(measure: str, names: list[str], totals: Floats, bases: Floats) -> Parts:
    parts = {
        f"{measure}.{name}": (total, base)
        for name, total, base in zip(names, totals, bases, strict=True)
    }
    return parts | {f"{measure}.{ALL}": (totals.sum(axis=0), bases.sum(axis=0))}


def _duty(
    roles: list[str], arrivals: Arrivals, crew: Agents, records: Records
) -> tuple[Parts, float]:
    """Work after the end of a shift is overtime, and no part of a busy fraction."""
    changes = crew.changes[np.lexsort((crew.changes["at_s"], crew.changes["agent"]))]
    is_last = np.append(changes["agent"][1:] != changes["agent"][:-1], True)[: len(changes)]
    next_s = np.where(is_last, np.inf, np.roll(changes["at_s"], -1))
    shifts, until_s = changes[changes["shifts"] > 0], next_s[changes["shifts"] > 0]
    spells = records.spells[records.spells["agent"] != NULLIFIER_AGENT]
    started_s, ended_s = spells["started_s"].copy(), spells["ended_s"].copy()
    _cut_at_shift_end(
        spells["agent"].astype(np.int64),
        started_s,
        ended_s,
        np.searchsorted(shifts["agent"], np.arange(len(crew.role))),
        until_s,
    )
    worked_s = _spread(arrivals, started_s, ended_s, crew.role[spells["agent"]], len(roles))
    on_duty_s = _spread(
        arrivals, shifts["at_s"].copy(), until_s, crew.role[shifts["agent"]], len(roles)
    )
    period = arrivals.start_s, arrivals.end_s
    overtime_s = float((np.clip(spells["ended_s"], *period) - np.clip(ended_s, *period)).sum())
    return _with_all("busy", roles, worked_s, on_duty_s), overtime_s


@compiled
def _cut_at_shift_end(
    agent: Ints, started_s: Floats, ended_s: Floats, shift_of: Ints, until_s: Floats
) -> None:
    """Spells come in the order in which they started, so each agent's shift only moves on."""
    for spell in range(len(agent)):
        while until_s[shift_of[agent[spell]]] <= started_s[spell]:
            shift_of[agent[spell]] += 1
        ended_s[spell] = min(ended_s[spell], until_s[shift_of[agent[spell]]])


def _spread(
    arrivals: Arrivals, starts_s: Floats, ends_s: Floats, group: Ints, groups: int
) -> Floats:
    """By group and hour of the week: the measured seconds within these spans."""
    seconds = np.zeros((groups, HOURS))
    clipped = (
        np.clip(own, arrivals.start_s, arrivals.end_s) - arrivals.monday_s
        for own in (starts_s, ends_s)
    )
    _add_spans(next(clipped), next(clipped), group, seconds)
    return seconds


@compiled
def _add_spans(starts_s: Floats, ends_s: Floats, group: Ints, seconds: Floats) -> None:
    for span in range(len(group)):
        at_s, hour = starts_s[span], int(starts_s[span] / HOUR_S)
        while at_s < ends_s[span]:
            until_s = min((hour + 1) * HOUR_S, ends_s[span])
            seconds[group[span], hour % HOURS] += until_s - at_s
            at_s, hour = until_s, hour + 1
