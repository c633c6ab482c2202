from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import FleetView
from dcsim.model.fields import PositiveSeconds
from dcsim.policies import preparedness
from dcsim.policies.dispatch import Choice, InTurn, time_left_s


@dataclass(frozen=True)
class Carvalho(InTurn):
    """Minimize the time past the target, plus the drives that the next period's incidents face.

    Carvalho and Captivo, as Guigues, Kleywegt and Nascimento describe it.
    """

    period: PositiveSeconds = 900.0
    """How far ahead those incidents are counted."""

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        incident, able, drive_s, idle = choice
        cost = np.maximum(drive_s - time_left_s(incident, fleet), 0) / 60
        for kind in dict.fromkeys(ambulance.type for ambulance in able):
            alike = [ambulance for ambulance in idle if ambulance.type == kind]
            zones = [fleet.zone_of(ambulance) for ambulance in alike]
            longer = preparedness.nearest_without_each(zones, fleet) - preparedness.nearest_minutes(
                zones, fleet
            )
            expected = preparedness.demand_for_type(kind, fleet) * self.period / 60
            cost[[able.index(ambulance) for ambulance in alike]] += (
                expected * longer @ fleet.coverage.demand
            )
        return -cost
