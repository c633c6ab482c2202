from dataclasses import dataclass

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import FleetView
from dcsim.policies.dispatch import Choice, InTurn, time_left_s


@dataclass(frozen=True)
class Jagtenberg(InTurn):
    """Of the ambulances that arrive in time, or else of all, send the one whose cover is least.

    Jagtenberg, Bhulai and Van der Mei (2017), as Guigues, Kleywegt and Nascimento describe it.
    """

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        incident, able, drive_s, idle = choice
        coverage, busy = fleet.coverage, fleet.busy_fraction
        zone_of = {ambulance.number: fleet.zone_of(ambulance) for ambulance in idle}
        others = np.maximum(coverage.counts(list(zone_of.values())) - 1, 0)
        loss = coverage.covers[[zone_of[ambulance.number] for ambulance in able]] @ (
            coverage.demand * busy**others
        )
        in_time = drive_s <= time_left_s(incident, fleet)
        return np.where(in_time | ~in_time.any(), -loss, -np.inf)
