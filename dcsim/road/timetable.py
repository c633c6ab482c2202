"""What happens on the road by the clock, and not by chance."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.road.world import World
from dcsim.runtime.environment import Component, Process
from dcsim.units import DAY_S, WEEK_S


class Event(NamedTuple):
    kind: str
    """`shift`, `sleep` or `period`."""
    crew: int
    step: int
    """1 at its start, and -1 at its end."""


class Timetable(Component):
    """Starts and ends shifts, sleep and the periods of the day, for as long as there is work."""

    def __init__(self, world: World, on_change: Callable[[Sequence[Event]], None]) -> None:
        self.world, self._on_change = world, on_change
        super().__init__(world.env, "timetable", priority=-1)

    def _events(self, until_s: float) -> list[tuple[float, str, int, int]]:
        world, periods = self.world, self.world.setting.service.periods
        spans = [
            (kind, number, span, crew.cycle)
            for number, crew in enumerate(world.scenario.crews)
            for kind, own in (("shift", crew.shifts or ()), ("sleep", crew.sleeps))
            for span in own
        ]
        if len(periods) > 1:
            spans += [
                ("period", 0, (day * DAY_S + p.start, 0.0), week.WEEKLY)
                for day in range(7)
                for p in periods
            ]
        return sorted(
            (round(at_s, 6), kind, number, step)
            for kind, number, span, cycle in spans
            for times in cycle.spans(*span, world.monday_s, until_s, world.incidents.arrivals.week)
            for at_s, step in zip(times, (1, -1), strict=True)
        )

    def process(self) -> Process:
        world = self.world
        last_s = max(
            world.incidents.arrivals.end_s, np.max(world.incidents.arrivals.at_s, initial=0)
        )
        for at_s, events in groupby(self._events(last_s + 4 * WEEK_S), key=lambda event: event[0]):
            if at_s > last_s + DAY_S and not world.open_jobs:
                return
            yield self.hold(till=at_s, priority=-1)
            world.now_s = self.env.now()
            self._on_change([Event(*event[1:]) for event in events])
