from dataclasses import dataclass

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView
from dcsim.policies import preparedness
from dcsim.policies.relocation import BestBase


@dataclass(frozen=True)
class Andersson(BestBase):
    """Go to the base that lifts the least prepared zone most.

    After Andersson and Värbrand (2007), in section 5 of Guigues, Kleywegt and Nascimento.
    """

    reason = "lifts the least prepared zone most"

    def worth(self, ambulance: Ambulance, fleet: FleetView) -> Floats:
        return preparedness.weakest_with_one_more(fleet)
