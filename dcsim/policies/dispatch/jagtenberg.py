from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.coverage import unmet_demand
from dcsim.fleet.queries import period_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.dispatch import Choice, in_turn, time_left_s
from dcsim.policies.orders import Dispatcher
from dcsim.runtime.compiled import allocating, weighed


@dataclass(frozen=True)
class Jagtenberg:
    """Of the ambulances that arrive in time, or else of all, send the one whose cover is least.

    Jagtenberg, Bhulai and Van der Mei (2017), as Guigues, Kleywegt and Nascimento describe it.
    """

    def dispatcher(self, setting: Setting) -> Dispatcher:
        return in_turn(_merit)


@allocating
def _merit(fleet: Fleet, choice: Choice) -> Floats:
    period, left_s = period_of(fleet), time_left_s(fleet, choice.job)
    unmet = unmet_demand(period.covers, period.demand, choice.zones, fleet.busy_fraction)
    merit, is_in_reach = np.full(len(choice.idle), -np.inf), choice.drive_s.min() <= left_s
    for index in range(len(merit)):
        if choice.drive_s[index] <= left_s or not is_in_reach:
            merit[index] = -weighed(period.covers[choice.zones[index]], unmet)
    return merit
