"""The cheapest shifts that fill the seats. The week is a circle, so shifts run over its end."""

import math
from functools import cache, cached_property, partial

import numpy as np

from dcsim import week
from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.roster import Roster, WeeklyShift
from dcsim.model.schedule import Schedule
from dcsim.notes import note
from dcsim.runtime.programs import Program, Solution
from dcsim.units import DAY_S, HOUR_S, WEEK_S
from dcsim.wording import mention

# Of rosters with as many hours, take the one with the fewest handovers.
HOURS_A_SHIFT = 1e-3
_SECONDS = 20
_FURTHEST_MOVE_S = 2 * HOUR_S


def shift_counts(found: Solution, worked: Ints) -> Ints:
    """By span; none at all if the solver has no solution."""
    if not found.is_optimal and not found.is_infeasible:
        note(
            "The solver ran out of time while it chose shifts. Cheaper ones may exist, and another "
            f"run may give others. It is quicker with fewer {mention('starts')} or "
            f"{mention('lengths')}."
        )
    return 0 * worked if found.values is None else found.whole(worked)


class ShiftMenu:
    def __init__(self, rules: Schedule) -> None:
        starts_s = rules.starts or [hour * HOUR_S for hour in range(24)]
        self.spans = sorted(
            {
                ((day * DAY_S + s) % WEEK_S, length)
                for day in range(7)
                for s in starts_s
                for length in rules.lengths
            }
        )
        step_s = math.gcd(round(HOUR_S), *(round(part) for span in self.spans for part in span))
        slots_s = np.arange(0, WEEK_S, step_s)
        self._hour_of = (slots_s // HOUR_S).astype(np.int64)
        starts, lengths_s = np.transpose(self.spans)
        self.hours: Floats = lengths_s / HOUR_S
        self._covers = (slots_s[:, None] - starts) % WEEK_S < lengths_s
        self._cheapest_of = cache(self._solve)

    def covers_at(self, at_s: float) -> Flags:
        """By span."""
        return np.asarray(self._covers[int(at_s / WEEK_S * len(self._covers))])

    def on_duty(self, counts: Ints) -> Ints:
        """The fewest in each hour, by role. `counts` are by span and role."""
        used = np.flatnonzero(counts.any(axis=1))
        by_slot = self._covers[:, used] @ counts[used]
        return np.asarray(by_slot.reshape(week.HOURS, -1, counts.shape[1]).min(axis=1))

    @cached_property
    def touches(self) -> Floats:
        """By span: the part of each hour that it covers."""
        return np.asarray(self._covers.reshape(week.HOURS, -1, len(self.spans)).mean(axis=1).T)

    @cached_property
    def neighbors(self) -> list[list[int]]:
        """By span: the next shorter ones with its start or its end, and the next that are as
        long."""
        starts, lengths = np.transpose(self.spans)
        found = []
        for start_s, length_s in self.spans:
            later = (starts - start_s + WEEK_S / 2) % WEEK_S - WEEK_S / 2
            cut, is_near = length_s - lengths, np.abs(later) <= _FURTHEST_MOVE_S
            kinds = [(later == 0) & (cut > 0), (later == cut) & (cut > 0)]
            kinds += [(cut == 0) & is_near & (side * later > 0) for side in (1, -1)]
            distance = np.abs(later) + cut
            found.append(
                [int(np.where(kind, distance, np.inf).argmin()) for kind in kinds if kind.any()]
            )
        return found

    def roster(self, counts: Ints) -> Roster:
        shifts = (
            WeeklyShift(*self.spans[span], role, counts.item(span, role))
            for span, role in np.argwhere(counts).tolist()
        )
        return Roster(counts.shape[1], tuple(shifts))

    def uncovered(self, seats: Ints) -> list[str]:
        """The hours that need somebody, and that no shift covers in full."""
        hours = np.unique(
            self._hour_of[~self._covers.any(axis=1) & seats[self._hour_of].any(axis=1)]
        )
        return [week.format_time_of_week(hour * HOUR_S) for hour in hours]

    def cheapest(self, seats: Ints) -> Ints:
        """The shifts by span and role, for seats by hour of the week and role."""
        return np.column_stack([self._cheapest_of(tuple(own)) for own in seats.T.tolist()])

    def simplest(self, seats: Ints) -> Ints:
        """For one role, by span. If every day needs the same, every day has the same shifts.
        They overlap only where that saves hours."""
        is_daily = (seats.reshape(7, -1) == seats[:24]).all()
        solve = partial(self._solve, tuple(seats.tolist()), bool(is_daily), gap=0.02)
        loose, tight = solve(), solve(most=int(seats.max()))
        return tight if tight.any() and self.hours @ tight <= self.hours @ loose else loose

    def _solve(
        self,
        seats: tuple[int, ...],
        is_daily: bool = False,
        gap: float = 2e-4,
        most: float = np.inf,
    ) -> Ints:
        if not any(seats):
            return np.zeros(len(self.spans), np.int64)
        program, days = Program(), 7 if is_daily else 1
        hours = self.hours[: len(self.spans) // days]
        worked = np.tile(program.variables(hours + HOURS_A_SHIFT), days)
        for covering, hour in zip(self._covers, self._hour_of, strict=True):
            program.require([(worked[covering], 1)], seats[hour], most)
        # Rounding up could put more on duty than the most.
        solve = program.cover if most == np.inf else program.minimize
        return shift_counts(solve(_SECONDS, gap), worked)
