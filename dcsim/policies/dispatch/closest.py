from dataclasses import dataclass

import numpy as np

from dcsim.fleet.queries import can_serve, is_idle, spot_of, to_scene_s
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Job
from dcsim.policies.orders import Dispatcher, order
from dcsim.runtime.compiled import compiled, inlined, select
from dcsim.runtime.structs import NONE


@dataclass(frozen=True)
class Closest:
    """Send the ambulance that can be there soonest; serve the queue by urgency, then age.

    The usual rule of practice.
    """

    def dispatcher(self, setting: Setting) -> Dispatcher:
        return Dispatcher(dispatch=_dispatch)


@compiled
def _dispatch(fleet: Fleet, freed: int) -> None:
    perhaps_idle = (1 << fleet.tables.types) - 1
    for number in fleet.queue[: fleet.waiting]:
        job = fleet.jobs[number]
        if job.types & perhaps_idle:
            closest = _closest(fleet, job)
            if closest != NONE:
                order(fleet, closest, number)
            elif not (perhaps_idle := perhaps_idle & ~job.types):
                return


@inlined
def _closest(fleet: Fleet, job: Job) -> int:
    """Which units are idle is a coin toss, so this times them all and takes no branch on it."""
    closest, least_s = NONE, np.inf
    for unit in fleet.units:
        is_able = is_idle(unit) & can_serve(unit, job)
        spot = spot_of(fleet, unit) if is_able & (unit.goal != NONE) else unit.spot
        drive_s = select(is_able, to_scene_s(fleet, spot, job), np.inf)
        closest, least_s = select(drive_s < least_s, unit.number, closest), min(drive_s, least_s)
    return closest
