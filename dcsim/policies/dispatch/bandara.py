from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.queries import period_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.dispatch import Choice, in_turn
from dcsim.policies.orders import Dispatcher
from dcsim.runtime.compiled import allocating, weighed


@dataclass(frozen=True)
class Bandara:
    """Send the closest to the most urgent incidents, and the least busy ambulance to the others.

    Bandara, Mayorga and McLay (2014), as Guigues, Kleywegt and Nascimento describe it.
    """

    def dispatcher(self, setting: Setting) -> Dispatcher:
        return in_turn(least_busy)


@allocating
def least_busy(fleet: Fleet, choice: Choice) -> Floats:
    if choice.job.urgency <= fleet.tables.strictest:
        return -choice.drive_s
    period, homes = period_of(fleet), fleet.tables.base_zones
    nearest_s, sharing = np.full(len(period.demand), np.inf), np.zeros(len(period.demand))
    for unit in fleet.units:
        if unit.on_duty:
            from_home_s = period.driving_s[homes[unit.home]]
            for zone in range(len(nearest_s)):
                others = sharing[zone] if from_home_s[zone] >= nearest_s[zone] else 0.0
                sharing[zone] = others + (from_home_s[zone] <= nearest_s[zone])
                nearest_s[zone] = min(nearest_s[zone], from_home_s[zone])
    each, merit = period.demand / sharing, np.empty(len(choice.idle))
    for index in range(len(merit)):
        from_home_s = period.driving_s[homes[fleet.units[choice.idle[index]].home]]
        merit[index] = -weighed(from_home_s == nearest_s, each)
    return merit
