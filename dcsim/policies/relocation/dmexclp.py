from dataclasses import dataclass

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView
from dcsim.policies.relocation import BestBase


@dataclass(frozen=True)
class Dmexclp(BestBase):
    """Go to the base where one more ambulance adds most expected coverage.

    Section 4.3 of Jagtenberg, Efficiency and Fairness in Ambulance Planning.
    """

    reason = "adds most expected coverage"
    is_share_of_demand = True

    def worth(self, ambulance: Ambulance, fleet: FleetView) -> Floats:
        return fleet.coverage.marginal(fleet.idle_destinations, fleet.busy_fraction)
