from dataclasses import dataclass

import numpy as np

from dcsim.fleet.queries import is_covering, period_of, place_zone
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Relocator
from dcsim.policies.preparedness import mean_of_lesser, nearest_drives
from dcsim.policies.relocation import best_base
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import NONE


@dataclass(frozen=True)
class Carvalho:
    """Go to the base that shortens the mean drive of the ambulance's own type most.

    Carvalho and Captivo, as Guigues, Kleywegt and Nascimento describe it.
    """

    reason = "shortens the mean drive most"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return best_base(_appraise)


@allocating
def _appraise(fleet: Fleet, number: int) -> None:
    period, alike = period_of(fleet), np.full(len(fleet.units), NONE)
    for unit in fleet.units:
        if is_covering(fleet, unit) and unit.type == fleet.units[number].type:
            alike[unit.number] = place_zone(fleet, unit.post)
    nearest_s = nearest_drives(fleet, alike).best
    for base, zone in enumerate(fleet.tables.base_zones):
        fleet.worth[base] = -mean_of_lesser(period.driving_s[zone], nearest_s, period.demand) / 60
