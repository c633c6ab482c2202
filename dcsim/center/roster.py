"""A roster: staff that changes through the week."""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcsim import limits, week
from dcsim.arrays import Floats, Ints
from dcsim.center.crew import DUTY_CHANGE, Agents, Staff, constant_crew
from dcsim.sampling.arrivals import Arrivals
from dcsim.units import DAY_S, HOUR_S

# Long enough for the last task of a shift, so that the next shift starts with an agent who is free.
_REST_S = 2 * HOUR_S


class WeeklyShift(NamedTuple):
    start_s: float
    length_s: float
    role: int
    agents: int


@dataclass(frozen=True)
class Roster:
    roles: int
    shifts: tuple[WeeklyShift, ...]
    cycle: week.Cycle = week.WEEKLY

    @classmethod
    def of_seats(cls, seats: Ints, cycle: week.Cycle = week.WEEKLY) -> "Roster":
        """From agents by step of the cycle and role. A seat that stays filled has no handover."""
        shifts, step_s = [], cycle.length_s / len(seats)
        for role, counts in enumerate(seats.T):
            if counts.min():
                shifts.append(WeeklyShift(0.0, math.inf, role, int(counts.min())))
            for level in range(counts.min(), counts.max()):
                is_on = counts > level
                starts, ends = (np.flatnonzero(own & ~np.roll(own, 1)) for own in (is_on, ~is_on))
                lengths = (np.roll(ends, -int(ends[0] < starts[0])) - starts) % len(seats)
                shifts += [
                    WeeklyShift(s * step_s, n * step_s, role, 1)
                    for s, n in zip(starts.tolist(), lengths.tolist(), strict=True)
                ]
        return cls(seats.shape[1], tuple(shifts), cycle)

    @property
    def hours(self) -> Floats:
        """A week's, by role."""
        lengths_s = np.zeros(self.roles)
        for _, length_s, role, agents in self.shifts:
            lengths_s[role] += agents * min(length_s, len(self.cycle.days) * DAY_S)
        return np.asarray((lengths_s / HOUR_S * 7 / len(self.cycle.days)).round(6))

    def on_duty(self) -> Floats:
        """The mean number of agents, by hour of the week and role."""
        is_used = np.isin(np.arange(7 * self.cycle.weeks), self.cycle.days).repeat(24)
        weights = is_used.reshape(self.cycle.weeks, week.HOURS, 1)
        return np.asarray((self.by_week() * weights).sum(axis=0) / weights.sum(axis=0).clip(1))

    def by_week(self) -> Floats:
        """The same, for each week of the cycle."""
        hours = self.cycle.weeks * week.HOURS
        found = np.zeros((2 * hours + 1, self.roles))
        for start_s, length_s, role, agents in self.shifts:
            end_s = start_s + min(length_s, self.cycle.length_s)
            first, last = int(start_s // HOUR_S), int(end_s // HOUR_S) + 1
            edges_s = np.clip(np.arange(first, last + 1) * HOUR_S, start_s, end_s)
            found[first:last, role] += agents * np.diff(edges_s) / HOUR_S
        return (found[:hours] + found[hours:-1]).reshape(self.cycle.weeks, week.HOURS, self.roles)

    def by_step(self, step_s: float) -> Ints:
        """The agents at the start of each step of the cycle, by role."""
        at_s = np.arange(0, self.cycle.length_s, step_s)
        counts = np.zeros((len(at_s), self.roles), np.int64)
        for start_s, length_s, role, agents in self.shifts:
            counts[(at_s - start_s) % self.cycle.length_s < length_s, role] += agents
        return counts

    def crew(self, arrivals: Arrivals) -> Agents:
        until_s = max(arrivals.end_s, arrivals.at_s.max(initial=0)) + self.cycle.length_s
        roles: list[int] = []
        changes = []
        for role in range(self.roles):
            spans = sorted(
                span
                for start_s, length_s, own, agents in self.shifts
                if own == role
                for span in (
                    [(0.0, length_s)]
                    if length_s == math.inf
                    else self.cycle.spans(
                        start_s, length_s, arrivals.monday_s, until_s, arrivals.week
                    )
                )
                * agents
            )
            rested: list[tuple[float, int]] = []
            for start_s, end_s in spans:
                if rested and rested[0][0] <= start_s:
                    agent = heapq.heappop(rested)[1]
                else:
                    agent = len(roles)
                    roles.append(role)
                heapq.heappush(rested, (end_s + _REST_S, agent))
                changes += [(start_s, agent, 1), *[(end_s, agent, -1)] * (end_s < math.inf)]
        limits.require("The number of agents in the roster", len(roles), 0, 3 * limits.AGENTS)
        return Agents(np.array(roles, np.int64), np.array(sorted(changes), DUTY_CHANGE))


Staffing = Staff | Roster


def crew_of(staffing: Staffing, arrivals: Arrivals) -> Agents:
    return staffing.crew(arrivals) if isinstance(staffing, Roster) else constant_crew(staffing)
