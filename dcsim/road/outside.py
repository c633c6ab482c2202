"""What drives the control room from outside: the calls, where no center is simulated, and the
clock.
"""

from collections.abc import Callable, Sequence
from itertools import groupby

from dcsim.road.timetable import KINDS, Event, events_of, quiet_from_s
from dcsim.road.world import World
from dcsim.runtime.environment import Component, Process


class Switchboard(Component):
    """Hands over each job when its call-center time is up."""

    def __init__(self, world: World, receive: Callable[[int], None]) -> None:
        self.world, self._receive = world, receive
        super().__init__(world.env, "switchboard")

    def process(self) -> Process:
        order, ready_s = self.world.incidents.in_order()
        for number in order.tolist():
            yield self.hold(till=ready_s.item(number))
            self._receive(number)


class ShiftClock(Component):
    """Starts and ends shifts, sleep and the periods of the day, for as long as there is work."""

    def __init__(self, world: World, on_change: Callable[[Sequence[Event]], None]) -> None:
        self.world, self._on_change = world, on_change
        super().__init__(world.env, "clock", priority=-1)

    def process(self) -> Process:
        world, arrivals = self.world, self.world.incidents.arrivals
        rows = events_of(world.scenario, arrivals).tolist()
        for at_s, events in groupby(rows, key=lambda event: event[0]):
            yield self.hold(till=at_s, priority=-1)
            if at_s > quiet_from_s(arrivals) and not world.open_jobs:
                return
            world.now_s = self.env.now()
            self._on_change([Event(KINDS[kind], crew, step) for _, kind, crew, step in events])
