from dataclasses import dataclass

import numpy as np

from dcsim.fleet.view import Ambulance, Assignment, FleetView
from dcsim.policies import preparedness
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.dispatch import by_urgency, servable
from dcsim.policies.forecast import response_s


@dataclass(frozen=True)
class Lee2014:
    """Match all ambulances, busy ones too, to the queue, favoring incidents near other incidents.

    Lee (2014), as Guigues, Kleywegt and Nascimento describe it.
    """

    def dispatch(self, freed: Ambulance | None, fleet: FleetView) -> list[Assignment]:
        left, assignments = [ambulance for ambulance in fleet.ambulances if ambulance.on_duty], []
        for incidents in by_urgency(servable(fleet.waiting, fleet.idle)):
            if all(ambulance.incident for ambulance in left):
                break
            worth = preparedness.centrality(incidents, fleet) / (
                1 + response_s(left, incidents, fleet) / 60
            )
            allowed = [
                [ambulance.type in incident.served_by for incident in incidents]
                for ambulance in left
            ]
            pairs = dict(cheapest_pairs(np.where(allowed, -worth, np.inf)))
            assignments += [
                Assignment(left[a], incidents[i]) for a, i in pairs.items() if not left[a].incident
            ]
            left = [ambulance for index, ambulance in enumerate(left) if index not in pairs]
        return assignments
