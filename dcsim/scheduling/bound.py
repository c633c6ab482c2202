"""A cost that no roster can beat.

Between two times at which a shift may start or end, the staff is constant. Each such stretch is
simulated at its best: it starts with nobody waiting, and an ample staff takes over after it. The
idea is that of Ingolfsson, Campello, Wu and Cabral, "Combining integer programming and the
randomization method to schedule employees". A staff that was not tried counts as flawless, unless a
larger one shows otherwise, so the bound holds however early the work stops.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.load import bottlenecks
from dcsim.center.roster import Roster, WeeklyShift
from dcsim.runtime.programs import Program
from dcsim.scheduling.judge import RosterEstimate
from dcsim.scheduling.planner import Planner, RosterPlan
from dcsim.staffing.dominance import Dominance
from dcsim.staffing.space import Layout, TooManyStaffsError
from dcsim.units import DAY_S, HOUR_S, WEEK_S
from dcsim.week import HOURS

METHOD = (
    "each stretch between two changes of shift is simulated by itself, with nobody waiting at its "
    "start and an ample staff after it. It is taken to need enough agents for its own work"
)
_ROUNDS = 20
_MOST_STAFFS = 3000
# In standard errors, by which an estimate is given the benefit of the doubt.
_BENEFIT = 1.0
# That noise adds more to a roster's use of the week's allowance than the bound allows for.
_RISK = 0.005


@dataclass
class _Stretch:
    start_s: float
    length_s: float
    hours: Ints
    """The whole ones."""
    ceiling: float = 0.0
    """What any staff costs at least that is not among `staffs`."""
    staffs: Ints = field(default_factory=lambda: np.empty((0, 0), np.int64))
    harms: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """By staff and target: the least of the week's allowance that it uses; infinite if it fails."""
    is_tried: Flags = field(default_factory=lambda: np.empty(0, bool))
    last_was_best: bool = True


class Bound:
    def __init__(self, planner: Planner, layouts: Sequence[Layout], plan: RosterPlan) -> None:
        self.planner, self.layouts, self.plan = planner, layouts, plan
        self.center, self._costs = planner.experiment.center, plan.layout.costs
        self._dominance, self._targets = Dominance(self.center), list(self.center.model.targets)
        hourly = np.resize(planner.experiment.demand.hourly, HOURS)
        self._rates = hourly / hourly.mean() * planner.experiment.rate
        times_s = sorted(
            {t % WEEK_S for at, length in planner.menu.spans for t in (at, at + length)}
        )
        self._on_duty = np.ceil(plan.roster.on_duty() - 1e-9)
        ends_s = [*times_s[1:], times_s[0] + WEEK_S]
        self._stretches = list(map(self._stretch, times_s, ends_s))
        self._prices = np.zeros(len(self._targets))
        """Of the week's allowance, by target: Lagrange's multipliers."""
        self._allowed = 1 + self._noise()
        """By target: how much of it a roster that truly meets the target may seem to use."""

    def _noise(self) -> Floats:
        """By target, as a share of what is used. The plan shows it on more weeks than the bound
        has, and whole weeks show what their hours have in common, such as a busy day."""
        sample, shares = self.plan.tried.sample, []
        for target in self.center.model.targets.values():
            estimate = sample.estimate(target.kpi, _RISK)
            used = 0 if estimate.value is None else target.allowance - target.slack(estimate.value)
            shares.append(estimate.reach / used if estimate.reach and used > 0 else np.inf)
        return np.asarray(np.array(shares) * np.sqrt(len(sample) / len(self.planner.screen)))

    def _stretch(self, start_s: float, end_s: float) -> _Stretch:
        hours = np.arange(-int(-start_s // HOUR_S), int(end_s // HOUR_S)) % HOURS
        own = _Stretch(start_s, end_s - start_s, hours)
        inside = np.arange(int(start_s // HOUR_S), -int(-end_s // HOUR_S)) % HOURS
        rate = float(self._rates[hours].mean() if len(hours) else self._rates[inside].min())
        needs = (
            bottlenecks(self.center, rate, True, hours if len(hours) else inside) if rate else []
        )
        own.ceiling = min(layout.cheapest_to_carry(needs) for layout in self.layouts)
        budget = int((self._on_duty[inside] @ self._costs).max())
        budget += int(self._costs.max()) * self.planner.whole_week
        rows = np.empty((0, len(self._costs)), np.int64)
        with suppress(TooManyStaffsError):
            if len(hours) and rate:
                rows = np.vstack(
                    [layout.within(budget, needs, _MOST_STAFFS) for layout in self.layouts]
                )
                rows, own.ceiling = np.unique(rows, axis=0), budget + 1
        own.staffs = rows[rows.sum(axis=1) >= self.planner.rules.minimum]
        own.harms = np.zeros((len(own.staffs), len(self._targets)))
        own.is_tried = np.zeros(len(own.staffs), bool)
        return own

    def cost(self) -> float:
        """In hours a week, times the cost of their roles."""
        count = len(self._stretches)
        turns = [2 if count % 2 and number == count - 1 else number % 2 for number in range(count)]
        best = 0.0
        for _ in range(_ROUNDS):
            for turn in sorted(set(turns)):
                self._try(
                    [
                        stretch
                        for stretch, own in zip(self._stretches, turns, strict=True)
                        if own == turn
                    ]
                )
            if self.planner.whole_week:
                self._price_the_allowance()
                best = max(best, sum(map(self._least, self._stretches)) - self._worth(self._prices))
        return min(best if self.planner.whole_week else self._in_whole_shifts(), self.plan.cost)

    def cost_on(self, days: range) -> float:
        """The part of the bound that these days cannot do without, whatever the others bring. It
        follows a call of `cost`."""
        self._prices = np.zeros(len(self._targets))
        return sum(
            self._least(stretch)
            for stretch in self._stretches
            if (stretch.start_s - days.start * DAY_S) % WEEK_S + stretch.length_s
            <= len(days) * DAY_S
        )

    def _worth(self, prices: Floats) -> float:
        """Of the allowances. One whose noise is unknown can have no price."""
        return float(prices[prices > 0] @ self._allowed[prices > 0])

    def _values(self, stretch: _Stretch) -> Floats:
        harms = np.where(np.isinf(stretch.harms), 0, stretch.harms) @ self._prices
        own = stretch.staffs @ self._costs * stretch.length_s / HOUR_S + harms
        return np.asarray(np.where(np.isinf(stretch.harms).any(axis=1), np.inf, own))

    def _least(self, stretch: _Stretch) -> float:
        return float(self._values(stretch).min(initial=stretch.ceiling * stretch.length_s / HOUR_S))

    def _next(self, stretch: _Stretch) -> int | None:
        """A large staff that fails says most about the others. After a success, halve the rest."""
        values = self._values(stretch)
        open_ = np.flatnonzero(
            ~stretch.is_tried & (values < values[stretch.is_tried].min(initial=np.inf))
        )
        by_cost = open_[np.argsort(stretch.staffs[open_] @ self._costs, kind="stable")]
        return (
            int(by_cost[len(by_cost) // 2 if stretch.last_was_best else -1]) if len(open_) else None
        )

    def _try(self, stretches: list[_Stretch]) -> None:
        chosen = {id(one): row for one in stretches if (row := self._next(one)) is not None}
        if not chosen:
            return
        hired = np.any([layout.hired for layout in self.layouts], axis=0)
        ample = hired * int(self._on_duty.sum(axis=1).max() + 2)
        shifts = [
            WeeklyShift(one.start_s, one.length_s, role, agents)
            for one in self._stretches
            for role, agents in enumerate(
                (one.staffs[chosen[id(one)]] if id(one) in chosen else ample).tolist()
            )
            if agents
        ]
        tried = self.planner.screen.trying(
            Roster(len(ample), tuple(shifts)), "Finding a lower bound"
        )
        for stretch in stretches:
            if id(stretch) in chosen:
                self._learn(stretch, chosen[id(stretch)], tried)

    def _learn(self, stretch: _Stretch, row: int, tried: RosterEstimate) -> None:
        margins, errors, weights = (
            own[:, stretch.hours] for own in (tried.margins, tried.errors, tried.weights)
        )
        if self.planner.whole_week:
            harms = ((1 - margins) * weights).sum(axis=1)
        else:
            # An hour whose calls all came in one week has no interval, and so shows nothing.
            errors = np.where((errors == 0) & (margins < 1), np.inf, errors)
            # The worst of many hours is further off by chance.
            doubt = _BENEFIT + np.sqrt(2 * np.log(len(stretch.hours)))
            hoped = (margins + doubt * errors).min(axis=1)
            # If every hour holds, so do all together, and those have less noise.
            together = (margins * weights).sum(axis=1)
            together += doubt * np.linalg.norm(errors * weights, axis=1)
            harms = np.where((hoped < 0) | (together < 0), np.inf, 0)
        for column, name in enumerate(self._targets):
            staff = tuple(stretch.staffs[row].tolist())
            is_worse = self._dominance.rules_out(staff, {name: -np.inf}, stretch.staffs)
            stretch.harms[is_worse, column] = stretch.harms[is_worse, column].clip(harms[column])
        stretch.is_tried[row] = True
        values = self._values(stretch)
        stretch.last_was_best = values[row] <= values[stretch.is_tried].min() < np.inf

    def _price_the_allowance(self) -> None:
        """Any prices give a bound. These suit the staffs that were tried, one target at a time."""

        def dual(prices: Floats) -> float:
            total = -self._worth(prices)
            for stretch in self._stretches:
                own = stretch.staffs[stretch.is_tried] @ self._costs * stretch.length_s / HOUR_S
                total += (own + stretch.harms[stretch.is_tried] @ prices).min(
                    initial=stretch.ceiling * stretch.length_s / HOUR_S
                )
            return float(total)

        steps = np.append(0, self.plan.cost * np.geomspace(0.01, 3, 16))
        for column in range(len(self._targets)):
            options = [
                np.where(np.arange(len(self._prices)) == column, step, self._prices)
                for step in steps
            ]
            self._prices = max(options, key=dual)

    def _in_whole_shifts(self) -> float:
        """The least that shifts cost which put each stretch's cheapest staff on duty."""
        program, menu = Program(), self.planner.menu
        spent = program.variables(menu.hours, whole=False)
        for stretch in self._stretches:
            covering = spent[menu.covers_at(stretch.start_s)]
            if len(covering):
                program.require(
                    [(covering, 1)], least=self._least(stretch) * HOUR_S / stretch.length_s
                )
        return max(program.minimize().bound, 0)
