"""The road on salabim: a component for each slot of the calendar. They only keep time."""

from collections.abc import Callable

import numpy as np

from dcsim.road.engine.events import play
from dcsim.road.engine.state import Road
from dcsim.runtime.environment import Component, Environment, Process


def keep_time(road: Road) -> None:
    Clocks(Environment(), road, None).env.play()


class Clocks:
    def __init__(
        self, env: Environment, road: Road, after_event: Callable[[], None] | None
    ) -> None:
        self.road, self.env, self.after_event = road, env, after_event
        slots, calendar = len(road.events), np.asarray(road.calendar.at_s)
        self._due_s, self._set_for_s = (
            calendar[len(calendar) // 2 :][:slots],
            np.full(slots, np.inf),
        )
        names = ["timetable", *["ambulance."] * (slots - 3), "neighbor", "switchboard"]
        # At one instant they go in order, after a center's own events and before it places tasks.
        self._clocks = [
            Clock(self, name, slot, (slot + 1) / (slots + 1)) for slot, name in enumerate(names)
        ]
        self.follow_calendar()

    def follow_calendar(self, ringing: int | None = None) -> None:
        """Set each clock anew whose event has been scheduled, moved or canceled."""
        if self.road.is_swamped:
            self.env.give_up()
        is_changed = self._due_s != self._set_for_s
        if ringing is not None:
            is_changed[ringing] = True
        for slot in is_changed.nonzero()[0].tolist():
            self._clocks[slot].set_for(self._due_s.item(slot))
        self._set_for_s[:] = self._due_s


class Clock(Component):
    def __init__(self, clocks: Clocks, name: str, slot: int, priority: float) -> None:
        super().__init__(clocks.env, name)
        self._all, self._slot, self._priority = clocks, slot, priority
        self.passivate()

    def set_for(self, at_s: float) -> None:
        if at_s < np.inf:
            self.hold(till=at_s, priority=self._priority)
        else:
            self.passivate()

    def process(self) -> Process:
        while True:
            play(self._all.road, 1)
            if self._all.after_event:
                self._all.after_event()
            self._all.follow_calendar(self._slot)
            yield None
