from dataclasses import dataclass
from functools import partial

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.dispatch import Choice, in_turn, time_left_s
from dcsim.policies.orders import Dispatcher
from dcsim.policies.preparedness import Preparedness, preparedness_of, weakest_without
from dcsim.runtime.compiled import allocating


@dataclass(frozen=True)
class Andersson:
    """Of the ambulances that arrive in time, send the one that the weakest zone misses least.

    Andersson and Värbrand (2007), as Guigues, Kleywegt and Nascimento describe it.
    """

    closest_for_urgent: bool = False
    """Always send the closest to the most urgent incidents, as the original does."""

    def dispatcher(self, setting: Setting) -> Dispatcher:
        merit = _merit_unless_urgent if self.closest_for_urgent else _merit
        return in_turn(partial(merit, preparedness_of(setting)))


@allocating
def _merit(preparedness: Preparedness, fleet: Fleet, choice: Choice) -> Floats:
    merit = weakest_without(preparedness, fleet, choice.zones)
    for index in range(len(merit)):
        if choice.drive_s[index] > time_left_s(fleet, choice.job):
            merit[index] = -np.inf
    return merit


@allocating
def _merit_unless_urgent(preparedness: Preparedness, fleet: Fleet, choice: Choice) -> Floats:
    if choice.job.urgency <= fleet.tables.strictest:
        return -choice.drive_s
    return _merit(preparedness, fleet, choice)
