from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView
from dcsim.policies import preparedness
from dcsim.policies.relocation import BestBase


@dataclass(frozen=True)
class Carvalho(BestBase):
    """Go to the base that shortens the mean drive of the ambulance's own type most.

    Carvalho and Captivo, as Guigues, Kleywegt and Nascimento describe it.
    """

    reason = "shortens the mean drive most"

    def worth(self, ambulance: Ambulance, fleet: FleetView) -> Floats:
        alike = [
            one.destination.zone
            for one in fleet.covering
            if one.destination and one.type == ambulance.type
        ]
        from_bases = preparedness.minutes_from(fleet.coverage.base_zones.tolist(), fleet)
        return np.asarray(
            -np.minimum(from_bases, preparedness.nearest_minutes(alike, fleet))
            @ fleet.coverage.demand
        )
