"""The cheapest roster: seats for each hour, shifts to fill them, and repair by simulation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.arrays import Flags, Ints
from dcsim.center.experiment import Experiment
from dcsim.center.roster import Roster
from dcsim.errors import listing
from dcsim.model.schedule import Schedule
from dcsim.runtime.workers import Workers
from dcsim.scheduling.seats import NoRosterError, Seats
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.scheduling.weeks import Tried, Weeks
from dcsim.staffing.space import Layout
from dcsim.units import HOUR_S

_MOST_REPAIRS = 40
_RELAXATIONS = 6


class UnplannableError(Exception):
    """Its text says why no roster exists."""


class Plan(NamedTuple):
    layout: Layout
    seats: Ints
    roster: Roster
    tried: Tried

    @property
    def cost(self) -> float:
        return float(self.roster.hours @ self.layout.costs)


class Planner:
    def __init__(
        self,
        experiment: Experiment,
        rules: Schedule,
        workers: Workers,
        replications: int,
        whole_week: bool,
    ) -> None:
        self.experiment, self.rules, self.workers = experiment, rules, workers
        self.replications, self.whole_week, self.menu = replications, whole_week, ShiftMenu(rules)

    def cheapest(self, layouts: Sequence[Layout]) -> tuple[Plan, dict[str, Plan]]:
        """The winner, repaired again on fresh weeks, and the best of each layout."""
        weeks = Weeks(self.experiment, self.workers, range(self.replications))
        plans: dict[str, Plan] = {}
        try:
            for layout in sorted(layouts, key=lambda layout: int(layout.hired.sum())):
                plans[layout.name] = self._plan(
                    Seats(weeks, layout, self.rules.minimum), list(plans.values())
                )
            best = min(plans.values(), key=lambda plan: plan.cost)
            del weeks
            fresh = Weeks(
                self.experiment, self.workers, range(self.replications, 2 * self.replications)
            )
            plans[best.layout.name] = self._filled(
                Seats(fresh, best.layout, self.rules.minimum), best.seats
            )
        except NoRosterError as error:
            raise UnplannableError(
                f"more agents do not meet the targets on {_named(error.args[0])}"
            ) from None
        return plans[best.layout.name], plans

    def _plan(self, seats: Seats, earlier: list[Plan]) -> Plan:
        """A wide layout starts from the best of the narrower ones, and is never worse."""
        known = min(
            (plan for plan in earlier if seats.allowed(plan.seats).all()),
            key=lambda plan: plan.cost,
            default=None,
        )
        start = known.seats if known else seats.first_guess()
        self._require_covered(start)
        needed = start if known and self.whole_week else seats.trimmed(seats.repaired(start))
        plan = self._filled(seats, needed)
        for attempt in range(_RELAXATIONS * self.whole_week):
            needed = seats.relaxed(plan.seats, plan.tried.of_week * 0.8 ** (1 + attempt))
            plan = min(
                plan, self._filled(seats, needed), key=lambda one: (one.cost, one.seats.sum())
            )
        return known._replace(layout=seats.layout) if known and known.cost <= plan.cost else plan

    def _require_covered(self, needed: Ints) -> None:
        if hours := self.menu.uncovered(needed):
            raise UnplannableError(
                f"no allowed shift covers {listing(hours)}. Allow more --starts or --lengths"
            )

    def _filled(self, seats: Seats, needed: Ints) -> Plan:
        for _ in range(_MOST_REPAIRS):
            self._require_covered(needed)
            roster = self.menu.cheapest(needed)
            tried = seats.weeks.trying(roster, f"Checking the shifts ({seats.layout.name})")
            if not (short := self._short_hours(tried)).any():
                return Plan(seats.layout, needed, roster, tried)
            on_duty = np.floor(roster.on_duty() + 1e-9).astype(np.int64)
            more = seats.best_additions(on_duty, tried, short)
            needed = np.where(more > 0, on_duty + more, np.where(short[:, None], on_duty, needed))
        raise NoRosterError(short)

    def _short_hours(self, tried: Tried) -> Flags:
        if not self.whole_week:
            return tried.failing
        # The hours that do most to a missed target, and more of them the worse it is missed.
        missed = tried.of_week < 0
        blame = ((1 - tried.margins) * tried.weights)[missed].sum(axis=0)
        count = int(missed.any()) + int(-100 * tried.of_week.min(initial=0))
        return np.isin(np.arange(week.HOURS), np.argsort(-blame, kind="stable")[:count])


def _named(hours: Flags) -> str:
    return listing(week.format_time_of_week(hour * HOUR_S) for hour in np.flatnonzero(hours))
