from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView, Incident
from dcsim.policies import preparedness
from dcsim.policies.dispatch import Choice, InTurn, minutes_to, ranked


@dataclass(frozen=True)
class Lee2011(InTurn):
    """Weigh the weakest zone's preparedness against the drive; from the queue, take the nearest.

    Lee (2011), as Guigues, Kleywegt and Nascimento describe it.
    """

    def order(self, freed: Ambulance | None, fleet: FleetView) -> Iterable[Incident]:
        if freed is None:
            return fleet.waiting
        return ranked(fleet, lambda incidents: -minutes_to(freed, incidents, fleet))

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        _, able, drive_s, idle = choice
        minutes = np.maximum(drive_s / 60, preparedness.LEAST_MINUTES)
        return preparedness.weakest_without(able, idle, fleet) / minutes
