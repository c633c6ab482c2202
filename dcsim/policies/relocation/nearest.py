from dataclasses import dataclass

import numpy as np

from dcsim.fleet.queries import nearest_open_base
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Reason, Relocator, propose
from dcsim.runtime.compiled import compiled


@dataclass(frozen=True)
class Nearest:
    """Go to the nearest base that has room.

    The closest-available baseline of Guigues, Kleywegt and Nascimento (2026).
    """

    reason = "is the nearest base"
    knows_types = True

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return Relocator(relocate=_relocate)


@compiled
def _relocate(fleet: Fleet, freed: int) -> None:
    unit = fleet.units[freed]
    propose(fleet, unit, nearest_open_base(fleet, unit), np.nan, Reason.POLICY)
