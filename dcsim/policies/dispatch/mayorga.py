from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.view import FleetView
from dcsim.policies.dispatch import Choice
from dcsim.policies.dispatch.bandara import Bandara


@dataclass(frozen=True)
class Mayorga(Bandara):
    """Bandara's rule within the incident's district, and across districts if nobody is free there.

    Mayorga, Bandara and McLay (2013), as Guigues, Kleywegt and Nascimento describe it.
    """

    bases_per_district: Annotated[int, Field(ge=1)] = 3
    """The mean size of a district."""

    def merit(self, choice: Choice, fleet: FleetView) -> Floats:
        incident, able, _, _ = choice
        district = _districts(fleet.setting.coverage, self.bases_per_district)
        is_own = district[[ambulance.home.zone for ambulance in able]] == district[incident.zone]
        merit = super().merit(choice, fleet)
        return np.where(is_own, merit, -np.inf) if is_own.any() else merit


@lru_cache(maxsize=4)
def _districts(coverage: Coverage, size: int) -> Ints:
    """By zone. The seats are bases, added so that each shortens the mean drive most."""
    from_bases_s = coverage.driving_s[coverage.base_zones]
    seats: list[int] = []
    for _ in range(-(-len(from_bases_s) // size)):
        so_far_s = from_bases_s[seats].min(axis=0, initial=from_bases_s.max())
        seats.append(int((np.minimum(from_bases_s, so_far_s) @ coverage.demand).argmin()))
    of_base = from_bases_s[seats][:, coverage.base_zones].argmin(axis=0)
    return np.asarray(of_base[from_bases_s.argmin(axis=0)])
