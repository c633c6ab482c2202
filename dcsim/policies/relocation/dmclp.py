from dataclasses import dataclass

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView
from dcsim.policies.relocation import BestBase


@dataclass(frozen=True)
class Dmclp(BestBase):
    """Go to the base that covers most of the demand that nobody covers.

    The myopic policy in section 4.3 of Jagtenberg, Efficiency and Fairness in Ambulance Planning.
    """

    reason = "covers most of what is uncovered"
    is_share_of_demand = True

    def worth(self, ambulance: Ambulance, fleet: FleetView) -> Floats:
        return fleet.coverage.marginal(fleet.idle_destinations, busy_fraction=0.0)
