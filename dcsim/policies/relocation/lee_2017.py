from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView
from dcsim.policies import preparedness
from dcsim.policies.relocation import BestBase


@dataclass(frozen=True)
class Lee2017(BestBase):
    """Go to the base with the best preparedness of the weakest zone, per minute of driving.

    After Lee (2017), in section 5 of Guigues, Kleywegt and Nascimento.
    """

    reason = "gives most preparedness for the drive"

    def worth(self, ambulance: Ambulance, fleet: FleetView) -> Floats:
        minutes = np.maximum(fleet.to_bases_s(ambulance) / 60, preparedness.LEAST_MINUTES)
        return preparedness.weakest_with_one_more(fleet) / minutes
