"""The cheapest roster: seats for each hour, shifts to fill them, and a search among the shifts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from dcsim import defaults, week
from dcsim.arrays import Flags, Ints
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.load import bottlenecks, overload
from dcsim.center.roster import Roster
from dcsim.errors import listing
from dcsim.model.schedule import Schedule
from dcsim.notes import note
from dcsim.runtime.workers import Workers
from dcsim.scheduling.descent import Descent, Holding
from dcsim.scheduling.judge import RosterEstimate, RosterJudge
from dcsim.scheduling.seats import NoRosterError, Seats, Strides
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.search.strategies import descent
from dcsim.staffing.answer import calls_for
from dcsim.staffing.feasibility import growing_staffs
from dcsim.staffing.search import StaffingSearch
from dcsim.staffing.space import Layout, savings
from dcsim.staffing.verdicts import StaffJudge
from dcsim.units import HOUR_S

_MOST_REPAIRS = 40
_SEARCH_CALLS = 15_000_000


class UnplannableError(Exception):
    """No roster exists, for the reason that its text gives."""


class RosterPlan(NamedTuple):
    layout: Layout
    seats: Ints
    """What each hour itself needs."""
    roster: Roster
    tried: RosterEstimate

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
        self._early = RosterJudge(experiment, workers, range(replications))
        self.screen = self._early.for_screening()
        self.weeks = RosterJudge(experiment, workers, range(replications, 2 * replications))
        """Every layout's roster holds on these, so that they can be ranked."""
        constant = replace(experiment, calls=calls_for(experiment.rate), is_weekly=False)
        self._judge = StaffJudge(constant, workers, defaults.REPLICATIONS)
        self._holding: list[tuple[Ints, Holding]] = []
        self._constant_holds: dict[Staff, bool] = {}

    def cheapest(self, layouts: Sequence[Layout]) -> tuple[RosterPlan, dict[str, RosterPlan]]:
        """The winner, and the best of each layout."""
        try:
            if not self.experiment.center.is_plain:
                self._mind_the_best_possible(max(layouts, key=lambda layout: layout.hired.sum()))
            # A wide layout starts from what the narrower ones have found, and is never worse.
            narrow_first = sorted(layouts, key=lambda layout: int(layout.hired.sum()))
            plans = {layout.name: self._plan(layout, len(layouts)) for layout in narrow_first}
        except NoRosterError as error:
            raise UnplannableError(
                f"more agents do not meet the targets on {_named(error.args[0])}"
            ) from None
        return min(plans.values(), key=lambda plan: plan.cost), plans

    def _mind_the_best_possible(self, layout: Layout) -> None:
        *_, ample = growing_staffs(self.experiment.center, self.experiment.rate, layout)
        roster = Roster.of_seats(np.tile(ample, (week.HOURS, 1)))
        for judge in (self.screen, self._early, self.weeks):
            out_of_reach = judge.excuse_bad_luck(roster, self.whole_week or judge is not self.weeks)
        if out_of_reach.any():
            raise NoRosterError(out_of_reach)
        if not self.whole_week and (unlucky := self.weeks.unlucky_hours).any():
            note(
                f"In {unlucky.sum()} hours even an ample staff comes near a target's limit by "
                "chance. They are staffed as if they had the week's luck, so they may show a miss."
            )

    def _cost(self, counts: Ints, layout: Layout) -> float:
        return float(self.menu.hours @ counts @ layout.costs)

    def _plan(self, layout: Layout, layouts: int) -> RosterPlan:
        # With several roles, most is gained among the shifts, so a rough need will do.
        is_simple = layouts == 1 and layout.hired.sum() == 1
        seats = Seats(self._early if is_simple else self.screen, layout, self.rules.minimum)
        known = [
            pair for pair in self._holding if seats.allowed(self.menu.on_duty(pair[1].counts)).all()
        ]
        known.sort(key=lambda pair: self._cost(pair[1].counts, layout))
        start = known[0][0] if known and seats.allowed(known[0][0]).all() else seats.first_guess()
        self._require_covered(start)
        needed = seats.trimmed(seats.repaired(start))
        starts = [self._filled(seats, needed), *(holding for _, holding in known[:1])]
        starts += filter(None, [self._constant(seats, needed)])
        best = min(starts, key=lambda holding: self._cost(holding.counts, layout))
        shifts = Descent(best, self.menu, layout, seats.allowed, self.screen, self.weeks)
        best = shifts.over_the_week() if self.whole_week else shifts.in_every_hour()
        self._holding.append((needed, best))
        # An hour that holds with less than its need has shown that it needs no more.
        on_duty = self.menu.on_duty(best.counts)
        needed = np.where(
            (on_duty @ layout.costs < needed @ layout.costs)[:, None], on_duty, needed
        )
        return RosterPlan(layout, needed, self.menu.roster(best.counts), best.tried)

    def _constant(self, seats: Seats, needed: Ints) -> Holding | None:
        """The same staff around the clock, made as cheap as holds."""
        one = np.ones((week.HOURS, 1), np.int64)
        if self.menu.uncovered(one):
            return None
        pattern, layout, swaps = self.menu.cheapest(one), seats.layout, savings(seats.layout, 3)
        starts = [needed[(needed @ layout.costs).argmax()], *self._searched(layout)]
        load = bottlenecks(self.experiment.center, self.experiment.rate, on_target=True)

        def may_hold(staff: Ints) -> bool:
            key = tuple(staff.tolist())
            if not seats.allowed(one * staff).all() or overload(load, key):
                return False
            failed = (own for own, holds in self._constant_holds.items() if not holds)
            if key not in self._constant_holds and not any((staff <= own).all() for own in failed):
                tried = self.screen.trying(
                    self.menu.roster(pattern * staff), "Trying a constant staff"
                )
                fails = (
                    tried.surely_misses_the_week if self.whole_week else tried.surely_failing.any()
                )
                self._constant_holds[key] = not fails
            return self._constant_holds.get(key, False)

        starts.sort(key=lambda staff: staff @ layout.costs)
        path = [needed.max(axis=0), *islice(filter(may_hold, starts), 1)]
        for size in range(int(path[-1].max() // 8).bit_length(), -1, -1):
            path[-1:] = descent(path[-1], partial(np.add, 2**size * swaps), may_hold)
        for staff in path[:-4:-1]:
            tried = self.weeks.trying(
                self.menu.roster(pattern * staff), "Checking a constant staff"
            )
            if not self._short_hours(tried).any():
                return Holding(pattern * staff, tried)
        return None

    def _searched(self, layout: Layout) -> list[Ints]:
        """What `staffing` would choose, and the same with one more agent."""
        if layout.hired.sum() == 1 or not (
            best := StaffingSearch(self._judge, layout).cheapest(_SEARCH_CALLS).best
        ):
            return []
        more = np.eye(len(layout.costs), dtype=np.int64)[layout.hired]
        return [np.array(best.staff), *(best.staff + more)]

    def _require_covered(self, needed: Ints) -> None:
        if hours := self.menu.uncovered(needed):
            raise UnplannableError(
                f"no allowed shift covers {listing(hours)}. Allow more starts or lengths"
            )

    def _filled(self, seats: Seats, needed: Ints) -> Holding:
        strides = Strides()
        for _ in range(_MOST_REPAIRS):
            self._require_covered(needed)
            counts = self.menu.cheapest(needed)
            roster, doing = self.menu.roster(counts), f"Checking the shifts ({seats.layout.name})"
            if not (short := self._short_hours(tried := self.weeks.trying(roster, doing))).any():
                return Holding(counts, tried)
            on_duty = self.menu.on_duty(counts)
            before = seats.trying(on_duty) if seats.layout.hired.sum() > 1 else tried
            more = seats.best_additions(on_duty, before, strides.next(short, on_duty))
            needed = np.where(short[:, None], on_duty + more, needed)
        raise NoRosterError(short)

    def _short_hours(self, tried: RosterEstimate) -> Flags:
        if not self.whole_week:
            return tried.failing
        # The hours that do most to a missed target, and more of them the worse it is missed.
        missed = tried.of_week < 0
        blame = tried.harm[missed].sum(axis=0)
        count = int(missed.any()) + int(-100 * tried.of_week.min(initial=0))
        return np.isin(np.arange(week.HOURS), np.argsort(-blame, kind="stable")[:count])


def _named(hours: Flags) -> str:
    return listing(week.format_time_of_week(hour * HOUR_S) for hour in np.flatnonzero(hours))
