from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.queries import can_serve, place_zone
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.dispatch import Choice, in_turn
from dcsim.policies.dispatch.bandara import least_busy
from dcsim.policies.orders import Dispatcher
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import Struct


@dataclass(frozen=True)
class Mayorga:
    """Bandara's rule within the incident's district, and across districts if nobody is free there.

    Mayorga, Bandara and McLay (2013), as Guigues, Kleywegt and Nascimento describe it.
    """

    bases_per_district: Annotated[int, Field(ge=1)] = 3
    """The mean size of a district."""

    def dispatcher(self, setting: Setting) -> Dispatcher:
        districts = Districts(of_zone=_districts(setting.coverage, self.bases_per_district))
        return in_turn(partial(_merit, districts))


class Districts(Struct):
    of_zone: Ints


@allocating
def _merit(districts: Districts, fleet: Fleet, choice: Choice) -> Floats:
    merit, has_own = least_busy(fleet, choice), False
    within = np.full(len(merit), -np.inf)
    for index in range(len(merit)):
        unit = fleet.units[choice.idle[index]]
        district = districts.of_zone[place_zone(fleet, unit.home)]
        if district == districts.of_zone[choice.job.zone] and can_serve(unit, choice.job):
            within[index], has_own = merit[index], True
    return within if has_own else merit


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
