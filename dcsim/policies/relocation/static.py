from dataclasses import dataclass

from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Reason, Relocator, propose_home
from dcsim.runtime.compiled import compiled


@dataclass(frozen=True)
class Static:
    """Return to the home base.

    The usual rule of practice.
    """

    knows_types = True

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return Relocator(relocate=_relocate)


@compiled
def _relocate(fleet: Fleet, freed: int) -> None:
    propose_home(fleet, fleet.units[freed], Reason.RETURNS)
