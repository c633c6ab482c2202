from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import FleetView
from dcsim.policies import preparedness
from dcsim.policies.dispatch import Choice, InTurn, time_left_s


@dataclass(frozen=True)
class Andersson(InTurn):
    """Of the ambulances that arrive in time, send the one that the weakest zone misses least.

    Andersson and Värbrand (2007), as Guigues, Kleywegt and Nascimento describe it.
    """

    closest_for_urgent: bool = False
    """Always send the closest to the most urgent incidents, as the original does."""

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        incident, able, drive_s, idle = choice
        if self.closest_for_urgent and incident.urgency <= fleet.setting.service.strictest:
            return -drive_s
        weakest = preparedness.weakest_without(able, idle, fleet)
        return np.where(drive_s <= time_left_s(incident, fleet), weakest, -np.inf)
