from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dcsim.fleet.view import Ambulance, Assignment, FleetView, Incident
from dcsim.model.fields import Seconds
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.dispatch import by_urgency, servable
from dcsim.policies.forecast import arrives_in_s

# Without this edge, equal totals could swap two ambulances back and forth.
_KEEPING_S = 1e-3


@dataclass(frozen=True)
class Auction:
    """Reassign all unreached patients, to make the total of their drives least.

    The dynamic allocation mechanism (DAAM) proposed for Madrid's SUMMA112.
    """

    patience: Seconds = 1800.0
    """A patient who has waited this long goes first in their urgency, and keeps the ambulance."""

    reassigns = True

    def dispatch(self, freed: Ambulance | None, fleet: FleetView) -> list[Assignment]:
        under_way = [
            ambulance
            for ambulance in fleet.under_way
            if ambulance.incident and not self._is_overdue(ambulance.incident, fleet)
        ]
        patients = sorted(
            [*fleet.waiting, *(ambulance.incident for ambulance in under_way if ambulance.incident)]
        )
        left, assignments = [*fleet.idle, *under_way], []
        for incidents in self._rounds(servable(patients, left), fleet):
            if not left:
                break
            cost = np.array(
                [
                    [_cost_s(ambulance, incident, fleet) for incident in incidents]
                    for ambulance in left
                ]
            )
            pairs = dict(cheapest_pairs(cost))
            assignments += [Assignment(left[a], incidents[i]) for a, i in pairs.items()]
            left = [ambulance for index, ambulance in enumerate(left) if index not in pairs]
        return assignments

    def _is_overdue(self, incident: Incident, fleet: FleetView) -> bool:
        return fleet.now_s - incident.received_s > self.patience

    def _rounds(self, patients: list[Incident], fleet: FleetView) -> Iterator[list[Incident]]:
        for incidents in by_urgency(patients):
            yield from ([incident] for incident in incidents if self._is_overdue(incident, fleet))
            yield [incident for incident in incidents if not self._is_overdue(incident, fleet)]


def _cost_s(ambulance: Ambulance, incident: Incident, fleet: FleetView) -> float:
    if ambulance.type not in incident.served_by:
        return np.inf
    return arrives_in_s(ambulance, incident, fleet) - _KEEPING_S * (ambulance.incident == incident)
