"""Shifts on the dates of a forecast.

Each week is planned as if it repeated, which gives the agents that its hours must have. One integer
program then covers all those hours with shifts, across the ends of the weeks.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dcsim.arrays import Floats
from dcsim.center.experiment import Experiment
from dcsim.center.roster import Roster, WeeklyShift
from dcsim.center.tables import Center
from dcsim.model.schedule import QUARTER_S
from dcsim.runtime.programs import Program
from dcsim.sampling.arrivals import dated_rates
from dcsim.scheduling.shifts import HOURS_A_SHIFT, ShiftMenu, shift_counts
from dcsim.units import DAY_S, HOUR_S, WEEK_S
from dcsim.week import HOURS, Cycle

# A week whose every hour is this near that of another has the same plan.
_ALIKE = 0.015
_SECONDS, _GAP = 20, 0.003


def weeks_of(experiment: Experiment) -> list[Experiment | None]:
    """One for each seven days from the first date, or None if nobody calls in them. The last is
    filled up with the days before."""
    forecast = experiment.demand.forecast
    assert forecast
    days = Cycle.over(*forecast.period).days
    rates = dated_rates(experiment.demand, experiment.rate).reshape(-1, 24)
    usual = np.resize(experiment.demand.hourly, HOURS).reshape(7, 24)
    hourly, weeks, seen = (
        usual * experiment.rate / usual.sum() * 7,
        list[Experiment | None](),
        list[Floats](),
    )
    for first in days[::7]:
        hourly = hourly.copy()
        for day in range(first, min(first + 7, days.stop)):
            hourly[day % 7] = rates[day]
        alike = (n for n, own in enumerate(seen) if np.allclose(own, hourly, rtol=_ALIKE, atol=0))
        if (same := next(alike, None)) is not None:
            weeks.append(weeks[same])
        elif not hourly.any():
            weeks.append(None)
        else:
            center = Center(experiment.center.with_hourly(hourly.ravel()))
            weeks.append(
                replace(experiment, center=center, rate=float(hourly.sum() / 7), is_dated=False)
            )
        seen.append(hourly if same is None else seen[same])
    return weeks


def by_date(cycle: Cycle, of_week: Sequence[np.ndarray]) -> np.ndarray:
    """From each week's values by step of the week, those by step of the cycle."""
    steps = len(of_week[0]) // 7
    whole = np.zeros((7 * cycle.weeks, steps, *of_week[0].shape[1:]), of_week[0].dtype)
    for number, day in enumerate(cycle.days):
        whole[day] = of_week[number // 7][day % 7 * steps : (day % 7 + 1) * steps]
    return whole.reshape(-1, *whole.shape[2:])


def dated_roster(
    cycle: Cycle, rosters: Sequence[Roster], menu: ShiftMenu, progress: Callable[[], None]
) -> Roster:
    needed = by_date(cycle, [roster.by_step(QUARTER_S) for roster in rosters])
    first_s, end_s = cycle.days.start * DAY_S, cycle.days.stop * DAY_S
    spans = np.array(
        [(week * WEEK_S + at_s, s) for week in range(cycle.weeks) for at_s, s in menu.spans]
    )
    spans = spans[(spans.sum(axis=1) > first_s) & (spans[:, 0] < end_s)]
    edges_s = np.unique(np.append(spans[:, 0], spans.sum(axis=1)).clip(first_s, end_s))
    shifts = []
    for role in np.flatnonzero(needed.any(axis=0)).tolist():
        progress()
        program = Program()
        worked = program.variables(spans[:, 1] / HOUR_S + HOURS_A_SHIFT)
        for at_s, until_s in pairwise(edges_s):
            most = needed[round(at_s / QUARTER_S) : round(until_s / QUARTER_S), role].max()
            program.require([(worked[(spans[:, 0] <= at_s) & (at_s < spans.sum(axis=1))], 1)], most)
        counts = shift_counts(program.cover(_SECONDS, _GAP), worked)
        shifts += [
            WeeklyShift(spans.item(n, 0), spans.item(n, 1), role, int(counts[n]))
            for n in np.flatnonzero(counts)
        ]
    return Roster(needed.shape[1], tuple(sorted(shifts)), cycle)
