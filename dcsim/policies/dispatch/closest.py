from dataclasses import dataclass
from functools import partial

import numpy as np

from dcsim.fleet.queries import is_idle, spot_of, to_scene_s
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Job
from dcsim.policies.dispatch.preferences import dispatch_by_rules, rules_of
from dcsim.policies.orders import Dispatcher, order
from dcsim.runtime.compiled import compiled, inlined, select
from dcsim.runtime.structs import NONE


@dataclass(frozen=True)
class Closest:
    """Send the ambulance that can be there soonest; serve the queue by urgency, then age.

    The usual rule of practice. It honors preferred types and diverts units as `road.dispatch` says.
    """

    def dispatcher(self, setting: Setting) -> Dispatcher:
        service = setting.service
        if len(service.types) == 1 and not (service.road.dispatch or service.road.crews):
            return Dispatcher(dispatch=_dispatch)
        return Dispatcher(dispatch=partial(dispatch_by_rules, rules_of(service)))


@compiled
def _dispatch(fleet: Fleet, freed: int) -> None:
    """Where every unit can serve every job."""
    for number in fleet.queue[: fleet.waiting]:
        closest = _closest(fleet, fleet.jobs[number])
        if closest == NONE:
            return
        order(fleet, closest, number)


@inlined
def _closest(fleet: Fleet, job: Job) -> int:
    """Which units are idle is a coin toss, so this times them all and takes no branch on it."""
    closest, least_s = NONE, np.inf
    for unit in fleet.units:
        is_able = is_idle(unit)
        spot = spot_of(fleet, unit) if is_able & (unit.goal != NONE) else unit.spot
        drive_s = select(is_able, to_scene_s(fleet, unit, spot, job), np.inf)
        closest, least_s = select(drive_s < least_s, unit.number, closest), min(drive_s, least_s)
    return closest
