from dataclasses import dataclass

from dcsim.fleet.setting import Setting
from dcsim.policies.orders import Relocator
from dcsim.policies.relocation.dmexclp import most_coverage


@dataclass(frozen=True)
class Dmclp:
    """Go to the base that covers most of the demand that nobody covers.

    The myopic policy in section 4.3 of Jagtenberg, Efficiency and Fairness in Ambulance Planning.
    """

    reason = "covers most of what is uncovered"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return most_coverage(setting, busy_fraction=0.0)
