from dataclasses import dataclass
from functools import partial

from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Relocator
from dcsim.policies.preparedness import Preparedness, preparedness_of, weakest_with_one_more
from dcsim.policies.relocation import best_base
from dcsim.runtime.compiled import allocating


@dataclass(frozen=True)
class Andersson:
    """Go to the base that lifts the least prepared zone most.

    After Andersson and Värbrand (2007), in section 5 of Guigues, Kleywegt and Nascimento.
    """

    reason = "lifts the least prepared zone most"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return best_base(partial(_appraise, preparedness_of(setting)))


@allocating
def _appraise(preparedness: Preparedness, fleet: Fleet, unit: int) -> None:
    for base, weakest in enumerate(weakest_with_one_more(preparedness, fleet)):
        fleet.worth[base] = weakest
