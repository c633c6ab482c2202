from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import FleetView
from dcsim.policies.dispatch import Choice, InTurn


@dataclass(frozen=True)
class Bandara(InTurn):
    """Send the closest to the most urgent incidents, and the least busy ambulance to the others.

    Bandara, Mayorga and McLay (2014), as Guigues, Kleywegt and Nascimento describe it.
    """

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        incident, able, drive_s, _ = choice
        if incident.urgency <= fleet.setting.service.strictest:
            return -drive_s
        homes = np.array(
            [ambulance.home.zone for ambulance in fleet.ambulances if ambulance.on_duty]
        )
        from_homes_s = fleet.coverage.driving_s[homes]
        is_closest = from_homes_s == from_homes_s.min(axis=0)
        shares = (is_closest / is_closest.sum(axis=0)) @ fleet.coverage.demand
        share_at = dict(zip(homes.tolist(), shares, strict=True))
        return -np.array([share_at[ambulance.home.zone] for ambulance in able])
