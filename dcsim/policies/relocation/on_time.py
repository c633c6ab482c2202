from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats
from dcsim.fleet import on_time
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, FleetView, Move
from dcsim.model.fields import PositiveSeconds, Share
from dcsim.policies.relocation import LEAST_GAIN
from dcsim.policies.relocation.quickest import quickest
from dcsim.region.places import Base

_REASON = "raises the on-time share most"


@dataclass(frozen=True)
class OnTime:
    """Go where the expected on-time share rises most, given the real spread of the delays.

    dcsim's own, with defaults after a search by Optuna on Utrecht and Auckland.
    """

    relay: bool = True
    """Let several ambulances share a long move, as `penalty` does."""
    busy_scale: Annotated[float, Field(gt=0, le=3)] = 0.45
    """Multiplies the fleet's busy fraction."""
    horizon: PositiveSeconds = 3500.0
    """A base is worth less by a factor of e for each such time that the drive to it takes."""
    rebalance_gain: Share = 0.0005
    """After a dispatch, one idle ambulance moves if that gains this share. At 100%, none does."""

    moments: ClassVar = ("dispatch",)
    anywhere: ClassVar = False

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        sites = _sites(self, fleet.setting, fleet.coverage, fleet.busy_fraction)
        [worth] = sites.worths([freed], sites.missing(fleet)[None], fleet)
        home = fleet.home_or_nearest(freed)
        best = int(np.where(sites.has_room(fleet), worth, -np.inf).argmax())
        place = sites.places[best] if sites.has_room(fleet)[best] else home
        return self._moves(Move(freed, place, worth[best] - worth[home.number], _REASON), fleet)

    def rebalance(self, fleet: FleetView) -> list[Move]:
        sites = _sites(self, fleet.setting, fleet.coverage, fleet.busy_fraction)
        movers = [one for one in fleet.movable if one.destination in sites.number_of]
        if not movers or self.rebalance_gain == 1:
            return []
        rows, here = np.arange(len(movers)), [sites.number_of[one.destination] for one in movers]
        without = np.tile(sites.missing(fleet), (len(movers), 1))
        without[rows, here] /= sites.busy
        worths = sites.worths(movers, without, fleet)
        gains = np.where(sites.has_room(fleet), worths - worths[rows, here][:, None], -np.inf)
        mover, place = np.unravel_index(gains.argmax(), gains.shape)
        if (gain := float(gains.max())) <= self.rebalance_gain + LEAST_GAIN:
            return []
        return self._moves(Move(movers[mover], sites.places[place], gain, _REASON), fleet)

    def _moves(self, change: Move, fleet: FleetView) -> list[Move]:
        return quickest(change, fleet) if self.relay else [change]


@dataclass(frozen=True)
class OnTimeAnywhere(OnTime):
    """The same as on-time, but waiting in any zone, as voronoi does, and not only at bases.

    dcsim's own.
    """

    anywhere: ClassVar = True


class _Sites:
    """The places to wait at, the bases first."""

    def __init__(self, policy: OnTime, setting: Setting, coverage: Coverage, busy: float) -> None:
        self.policy, region = policy, setting.region
        elsewhere = np.setdiff1d(range(len(region.ids) * policy.anywhere), region.base_zones)
        self.places = [*region.bases, *(region.base_at(-1, zone) for zone in elsewhere.tolist())]
        self.number_of: dict[Base | None, int] = {one: n for n, one in enumerate(self.places)}
        zones = [place.zone for place in self.places]
        self._drives_s = setting.normal_s[:, zones]
        self._model = on_time.OnTime(setting.service, coverage, np.array(zones))
        self.busy = min(policy.busy_scale * busy, 0.95)

    def has_room(self, fleet: FleetView) -> Floats:
        return np.append(fleet.room, np.ones(len(self.places) - len(fleet.bases)))

    def missing(self, fleet: FleetView) -> Floats:
        """By place: the chance that nobody there is free."""
        missing = np.ones(len(self.places))
        for one in fleet.covering:
            if (place := self.number_of.get(one.destination)) is not None:
                missing[place] *= self.busy
        return missing

    def worths(self, ambulances: list[Ambulance], missing: Floats, fleet: FleetView) -> Floats:
        """By ambulance and place. Each ambulance has its own row of `missing`."""
        gains = self._model.gains(missing) * (1 - self.busy)
        drives_s = self._drives_s[[fleet.zone_of(one) for one in ambulances]] * fleet.traffic
        return np.asarray(gains * np.exp(drives_s / -self.policy.horizon))


_sites = lru_cache(maxsize=4)(_Sites)
