"""The cheapest shifts that fill the seats. The week is a circle, so shifts run over its end."""

import math

import numpy as np

from dcsim import week
from dcsim.arrays import Ints
from dcsim.center.roster import Roster, Shift
from dcsim.model.schedule import Schedule
from dcsim.runtime.programs import Program
from dcsim.units import DAY_S, HOUR_S, WEEK_S

# Of rosters with as many hours, take the one with the fewest handovers.
_HOURS_A_SHIFT = 1e-3
_SECONDS = 20


class ShiftMenu:
    def __init__(self, rules: Schedule) -> None:
        starts_s = rules.starts or [hour * HOUR_S for hour in range(24)]
        self._spans = sorted(
            {
                ((day * DAY_S + s) % WEEK_S, length)
                for day in range(7)
                for s in starts_s
                for length in rules.lengths
            }
        )
        step_s = math.gcd(round(HOUR_S), *(round(part) for span in self._spans for part in span))
        slots_s = np.arange(0, WEEK_S, step_s)
        self._hour_of = (slots_s // HOUR_S).astype(np.int64)
        starts, self._lengths_s = np.transpose(self._spans)
        self._covers = (slots_s[:, None] - starts) % WEEK_S < self._lengths_s

    def uncovered(self, seats: Ints) -> list[str]:
        """The hours that need somebody, and that no shift covers in full."""
        hours = np.unique(
            self._hour_of[~self._covers.any(axis=1) & seats[self._hour_of].any(axis=1)]
        )
        return [week.format_time_of_week(hour * HOUR_S) for hour in hours]

    def cheapest(self, seats: Ints) -> Roster:
        """`seats` is by hour of the week and role."""
        shifts = []
        for role, needed in enumerate(seats[self._hour_of].T):
            if not needed.any():
                continue
            program = Program()
            worked = program.variables(self._lengths_s / HOUR_S + _HOURS_A_SHIFT)
            for covering, count in zip(self._covers, needed, strict=True):
                program.require([(worked[covering], 1)], least=count)
            counts = program.minimize(_SECONDS, gap=2e-4).whole(worked)
            shifts += [
                Shift(*span, role, int(n)) for span, n in zip(self._spans, counts, strict=True) if n
            ]
        return Roster(seats.shape[1], tuple(sorted(shifts)))
