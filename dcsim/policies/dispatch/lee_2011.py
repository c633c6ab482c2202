from dataclasses import dataclass
from functools import partial

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.dispatch import Choice, in_turn, minutes_to
from dcsim.policies.orders import Dispatcher
from dcsim.policies.preparedness import (
    LEAST_MINUTES,
    Preparedness,
    preparedness_of,
    weakest_without,
)
from dcsim.runtime.compiled import allocating


@dataclass(frozen=True)
class Lee2011:
    """Weigh the weakest zone's preparedness against the drive; from the queue, take the nearest.

    Lee (2011), as Guigues, Kleywegt and Nascimento describe it.
    """

    def dispatcher(self, setting: Setting) -> Dispatcher:
        return in_turn(partial(_merit, preparedness_of(setting)), _worth)


@allocating
def _merit(preparedness: Preparedness, fleet: Fleet, choice: Choice) -> Floats:
    minutes = np.maximum(choice.drive_s / 60, LEAST_MINUTES)
    return weakest_without(preparedness, fleet, choice.zones) / minutes


@allocating
def _worth(fleet: Fleet, freed: int, jobs: Ints) -> Floats:
    return -minutes_to(fleet, freed, jobs)
