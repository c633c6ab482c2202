from dataclasses import dataclass
from functools import partial

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.model.fields import PositiveSeconds
from dcsim.policies.dispatch import Choice, in_turn, time_left_s
from dcsim.policies.orders import Dispatcher
from dcsim.policies.preparedness import drives_without_each
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import NONE, Struct
from dcsim.units import DAY_S


@dataclass(frozen=True)
class Carvalho:
    """Minimize the time past the target, plus the drives that the next period's incidents face.

    Carvalho and Captivo, as Guigues, Kleywegt and Nascimento describe it.
    """

    period: PositiveSeconds = 900.0
    """How far ahead those incidents are counted."""

    def dispatcher(self, setting: Setting) -> Dispatcher:
        service = setting.service
        shares = np.bincount(
            [list(service.types).index(kind.served_by[0]) for kind in service.kinds],
            [service.mix[kind.urgency] * kind.share for kind in service.kinds],
            len(service.types),
        )
        outlook = Outlook(incidents=shares * setting.rate / DAY_S * self.period)
        return in_turn(partial(_merit, outlook))


class Outlook(Struct):
    incidents: Floats
    """By type of unit: those of the next period that prefer it."""


@allocating
def _merit(outlook: Outlook, fleet: Fleet, choice: Choice) -> Floats:
    merit = np.empty(len(choice.idle))
    for index in range(len(merit)):
        merit[index] = -max(choice.drive_s[index] - time_left_s(fleet, choice.job), 0.0) / 60
    for kind in range(fleet.tables.types):
        zones = choice.zones.copy()
        for index in range(len(zones)):
            zones[index] = zones[index] if fleet.units[choice.idle[index]].type == kind else NONE
        longer = drives_without_each(fleet, zones)[1]
        for index in range(len(zones)):
            merit[index] -= outlook.incidents[kind] * longer[index]
    return merit
