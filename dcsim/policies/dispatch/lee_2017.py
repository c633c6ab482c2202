from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView, Incident
from dcsim.policies import preparedness
from dcsim.policies.dispatch import Choice, InTurn, minutes_to, ranked


@dataclass(frozen=True)
class Lee2017(InTurn):
    """Weigh this drive against the mean drive that is left; from the queue, take a central one.

    Lee (2017), as Guigues, Kleywegt and Nascimento describe it.
    """

    weight: Annotated[float, Field(ge=0, le=20)] = 1.0
    """The power of the mean drive that is left."""

    def order(self, freed: Ambulance | None, fleet: FleetView) -> Iterable[Incident]:
        if freed is None:
            return fleet.waiting
        return ranked(
            fleet,
            lambda own: preparedness.centrality(own, fleet) / (1 + minutes_to(freed, own, fleet)),
        )

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        _, able, drive_s, idle = choice
        left = preparedness.nearest_without_each(
            [fleet.zone_of(ambulance) for ambulance in idle], fleet
        )
        mean = (1 + left[[idle.index(ambulance) for ambulance in able]]) @ fleet.coverage.demand
        return np.asarray(-(1 + drive_s / 60) * mean**self.weight)
