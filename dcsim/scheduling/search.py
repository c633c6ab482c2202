"""A roster for a week or for a forecast's dates, which may have to hold with some chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.arrays import Floats
from dcsim.center.experiment import Experiment
from dcsim.center.months import months
from dcsim.errors import InputError
from dcsim.model.schedule import Schedule
from dcsim.notes import alert, note
from dcsim.runtime.workers import Workers
from dcsim.scheduling.bound import Bound
from dcsim.scheduling.chance import stricter
from dcsim.scheduling.dated import by_date, dated_roster, weeks_of
from dcsim.scheduling.judge import RosterJudge
from dcsim.scheduling.planner import Planner, RosterPlan
from dcsim.scheduling.seats import with_minimums
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.staffing.space import Layout

# About 6,000 for each hour of the week, which gives an hour's service level to a point or two.
_CALLS = 1_000_000
_MOST_CALLS = 30_000_000
_MOST_TIGHTENINGS = 4
_FRESH = 1_000_000


def weekly_sampling(rate: float, replications: int | None) -> tuple[int, int]:
    """The calls in a replication, and how many of those."""
    weeks = min(max(round(_CALLS / (7 * rate)), 10), 400)
    # A quiet center gets longer replications, since it is each replication that takes time.
    each = 1 if replications else max(weeks // 50, 1)
    calls, count = max(round(7 * rate), 1) * each, replications or weeks // each
    if calls * count > _MOST_CALLS:
        raise InputError(
            f"{count:,} weeks at this rate are more than the limit of {_MOST_CALLS:,} calls."
        )
    return calls, count


class RosterAnswer(NamedTuple):
    plan: RosterPlan
    by_layout: dict[str, RosterPlan]
    bound: float
    """As a share of the plan's cost."""
    months: Floats | None


class _Week(NamedTuple):
    plan: RosterPlan
    by_layout: dict[str, RosterPlan]
    least: float = 0.0
    """The cost that no roster can beat."""
    least_of_rest: float = 0.0
    """The same, for the days that a forecast has after its last whole week."""


@dataclass
class RosterSearch:
    experiment: Experiment
    layouts: Sequence[Layout]
    workers: Workers
    replications: int
    whole_week: bool

    def answer(self, chance: float | None) -> RosterAnswer:
        real, model = self.experiment, self.experiment.center.model
        plan, by_layout, least = self._planned(real, bounded=True)
        values, planned = None, real
        if model.log or chance:
            values = months(real, plan.roster, self.workers)
        for _ in range(_MOST_TIGHTENINGS):
            if not chance or values is None:
                break
            if not (tighter := stricter(planned, list(model.targets.values()), values, chance)):
                break
            plan, by_layout, _ = self._planned(planned := tighter, bounded=False)
            values = months(real, plan.roster, self.workers)
        else:
            if (
                chance
                and values is not None
                and stricter(planned, list(model.targets.values()), values, chance)
            ):
                alert(f"This roster falls short of the chance of {chance:.0%} that was asked.")
        if planned is not real:
            note("For that chance, the roster was found under targets stricter than the model's.")
        return RosterAnswer(
            plan, by_layout, min(least / plan.cost, 1) if plan.cost else 1.0, values
        )

    def _weekly(
        self,
        experiment: Experiment,
        layouts: Sequence[Layout],
        bounded: bool,
        rest: range = range(0),
    ) -> _Week:
        rules = experiment.center.model.schedule or Schedule()
        planner = Planner(experiment, rules, self.workers, self.replications, self.whole_week)
        plan, by_layout = planner.cheapest(layouts)
        if not bounded or not plan.cost:
            return _Week(plan, by_layout)
        # It is for all layouts, also where an earlier week has settled which one is planned.
        bound = Bound(planner, self.layouts, plan)
        return _Week(plan, by_layout, bound.cost(), bound.cost_on(rest))

    def _planned(
        self, experiment: Experiment, bounded: bool
    ) -> tuple[RosterPlan, dict[str, RosterPlan], float]:
        """The best plan, that of each layout, and the cost that none can beat."""
        if not (forecast := experiment.demand.forecast):
            return self._weekly(experiment, self.layouts, bounded)[:3]
        weeks, found, layouts = weeks_of(experiment), {}, self.layouts
        cycle = week.Cycle.over(*forecast.period)
        whole = len(cycle.days) // 7
        for one in weeks:
            if one and id(one) not in found:
                found[id(one)] = self._weekly(one, layouts, bounded, cycle.days[7 * whole :])
                # One center keeps one layout.
                layouts = [found[id(one)].plan.layout]
        rules, [layout] = experiment.center.model.schedule or Schedule(), layouts
        menu, nobody = ShiftMenu(rules), np.zeros((week.HOURS, len(layout.costs)))
        fewest = with_minimums(nobody, layout, rules.minimum)
        plans = [found[id(experiment)].plan if experiment else None for experiment in weeks]
        rosters = [own.roster if own else menu.roster(menu.cheapest(fewest)) for own in plans]
        doing = partial(self.workers.progress, "Joining the weeks", 0, None)
        roster = dated_roster(cycle, rosters, menu, doing)
        count = max(round(self.replications * experiment.calls / sum(forecast.calls)), 10)
        fresh = RosterJudge(experiment, self.workers, range(_FRESH, _FRESH + min(count, 400)))
        seats = by_date(cycle, [own.seats if own else fewest for own in plans])
        days = np.bincount(np.array(cycle.days) % 7, minlength=7).clip(1).repeat(24)[:, None]
        plan = RosterPlan(
            layout,
            (seats.reshape(cycle.weeks, week.HOURS, -1).sum(axis=0) / days)
            .round()
            .astype(np.int64),
            roster,
            fresh.trying(roster, "Checking the dates"),
        )
        least = sum(found[id(experiment)].least for experiment in weeks[:whole] if experiment)
        least += found[id(weeks[-1])].least_of_rest if weeks[-1] else 0
        return plan, {plan.layout.name: plan}, least * 7 / len(cycle.days)
