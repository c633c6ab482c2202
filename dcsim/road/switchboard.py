"""What stands in for the center, where none is simulated."""

import numpy as np

from dcsim.road.control import Control
from dcsim.runtime.environment import Component, Process


class Switchboard(Component):
    """Hands over each incident when its call-center time is up."""

    def __init__(self, control: Control) -> None:
        self.control = control
        super().__init__(control.world.env, "switchboard")

    def process(self) -> Process:
        incidents = self.control.world.incidents
        ready_s = incidents.arrivals.at_s + incidents.cct_s
        for number in np.argsort(ready_s, kind="stable").tolist():
            yield self.hold(till=ready_s.item(number))
            self.control.receive(number)
