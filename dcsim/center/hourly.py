"""One replication's KPIs for each hour of the week. A call counts in the hour in which it rings."""

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.crew import Agents
from dcsim.center.duty import Shifts
from dcsim.center.measures import observed
from dcsim.center.records import Records
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.estimation.breakdowns import Parts
from dcsim.estimation.estimates import Ratio
from dcsim.names import ALL
from dcsim.runtime.compiled import compiled
from dcsim.sampling.arrivals import Arrivals
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import HOURS


def by_hour(
    center: Center, workload: Workload, crew: Agents, records: Records
) -> tuple[Parts, dict[str, Ratio]]:
    """The hours' parts, and the whole week's KPIs that depend on who is on duty when."""
    arrivals = workload.arrivals
    kind, hour = workload.kind[arrivals.measured], arrivals.hour_of_week[arrivals.measured]
    elapsed_s = _spread(arrivals, np.zeros(1), np.full(1, np.inf), np.zeros(1, np.int64), 1)[0]
    calls = np.bincount(hour, minlength=HOURS).astype(float)
    parts = {f"calls_per_hour.{ALL}": (calls, elapsed_s / HOUR_S)}
    for quantity in observed(center, workload, records, arrivals.measured):
        names, values = quantity.groups, quantity.values
        cell = quantity.group_of_kind[kind] * HOURS + hour
        for measure, is_among in quantity.shares.items():
            parts |= _by_cell(measure, names, cell, is_among(values), quantity.counts)
        if quantity.time:
            came = quantity.counts & ~np.isnan(values)
            parts |= _by_cell(f"{quantity.time}_mean_s", names, cell, values, came)
    busy, overtime_s = _duty(list(center.model.roles), arrivals, crew, records)
    tally = {
        kpi: Ratio(float(total.sum()), float(base.sum())) for kpi, (total, base) in busy.items()
    }
    if (crew.changes["shifts"] < 0).any():
        tally[f"overtime_per_day_s.{ALL}"] = Ratio(
            overtime_s, (arrivals.end_s - arrivals.start_s) / DAY_S
        )
    return parts | busy, tally


def _by_cell(
    measure: str, names: list[str], cell: Ints, values: Floats | Flags, counted: Flags
) -> Parts:
    """A cell is an hour of a group."""
    totals, bases = (
        np.bincount(cell[counted], own, len(names) * HOURS).reshape(-1, HOURS).astype(float)
        for own in (values[counted], None)
    )
    return _with_all(measure, names, totals, bases)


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
    shifts, spells = Shifts.of(crew), records.spells
    ended_s = shifts.ends_within(spells, len(crew.role))
    worked_s = _spread(
        arrivals, spells["started_s"], ended_s, crew.role[spells["agent"]], len(roles)
    )
    on_duty_s = _spread(
        arrivals, shifts.from_s, shifts.until_s, crew.role[shifts.agent], len(roles)
    )
    period = arrivals.start_s, arrivals.end_s
    overtime_s = float((np.clip(spells["ended_s"], *period) - np.clip(ended_s, *period)).sum())
    return _with_all("busy", roles, worked_s, on_duty_s), overtime_s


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
