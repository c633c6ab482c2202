from dataclasses import dataclass
from functools import partial

from dcsim.fleet.queries import to_base_s, zone_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Relocator
from dcsim.policies.preparedness import (
    LEAST_MINUTES,
    Preparedness,
    preparedness_of,
    weakest_with_one_more,
)
from dcsim.policies.relocation import best_base
from dcsim.runtime.compiled import allocating


@dataclass(frozen=True)
class Lee2017:
    """Go to the base with the best preparedness of the weakest zone, per minute of driving.

    After Lee (2017), in section 5 of Guigues, Kleywegt and Nascimento.
    """

    reason = "gives most preparedness for the drive"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return best_base(partial(_appraise, preparedness_of(setting)))


@allocating
def _appraise(preparedness: Preparedness, fleet: Fleet, unit: int) -> None:
    zone = zone_of(fleet, fleet.units[unit])
    for base, weakest in enumerate(weakest_with_one_more(preparedness, fleet)):
        fleet.worth[base] = weakest / max(to_base_s(fleet, zone, base) / 60, LEAST_MINUTES)
