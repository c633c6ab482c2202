from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dcsim.arrays import Rows
from dcsim.fleet import on_time
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, FleetView, Move
from dcsim.model.fields import PositiveSeconds, Share
from dcsim.policies.on_time_choices import (
    MOVER,
    NOWHERE,
    Desk,
    WaitingSites,
    best_change,
    best_site,
    new_desk,
)
from dcsim.policies.relocation import LEAST_GAIN
from dcsim.policies.relocation.quickest import quickest
from dcsim.region.places import Base
from dcsim.runtime.compiled import compiled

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
        places = places_of(self, fleet.setting, fleet.coverage, fleet.busy_fraction)
        home = fleet.home_or_nearest(freed).number
        site, gain = _best_site(places.sites, places.desk(fleet), fleet.zone_of(freed), home)
        return self._moves(Move(freed, places.all[site], gain, _REASON), fleet)

    def rebalance(self, fleet: FleetView) -> list[Move]:
        places = places_of(self, fleet.setting, fleet.coverage, fleet.busy_fraction)
        movers = [
            (
                ambulance.number,
                places.number_of[ambulance.destination],
                fleet.zone_of(ambulance),
                0.0,
            )
            for ambulance in fleet.movable
            if ambulance.destination in places.number_of
        ]
        rows, least = np.array(movers, MOVER), self.rebalance_gain + LEAST_GAIN
        mover, site, gain = _best_change(places.sites, places.desk(fleet), rows, least)
        if mover == NOWHERE:
            return []
        ambulance = fleet.ambulances[movers[mover][0]]
        return self._moves(Move(ambulance, places.all[site], gain, _REASON), fleet)

    def _moves(self, change: Move, fleet: FleetView) -> list[Move]:
        return quickest(change, fleet) if self.relay else [change]


@dataclass(frozen=True)
class OnTimeAnywhere(OnTime):
    """The same as on-time, but waiting in any zone, as voronoi does, and not only at bases.

    dcsim's own.
    """

    anywhere: ClassVar = True


class Places:
    """The places to wait at, the bases first."""

    def __init__(self, policy: OnTime, setting: Setting, coverage: Coverage, busy: float) -> None:
        region = setting.region
        elsewhere = np.setdiff1d(
            range(len(region.ids) * policy.anywhere), [*region.base_zones, *region.cut_off]
        )
        self.all = [*region.bases, *(region.base_at(-1, zone) for zone in elsewhere.tolist())]
        self.number_of: dict[Base | None, int] = {base: n for n, base in enumerate(self.all)}
        zones = np.array([place.zone for place in self.all])
        traffic = setting.service.periods[setting.coverages.index(coverage)].driving
        self.sites = WaitingSites(
            on_time.OnTimeModel(setting.service, coverage, zones).ladders,
            np.exp(setting.normal_s.take(zones, axis=1) * traffic / -policy.horizon),
            min(policy.busy_scale * busy, 0.95),
        )

    def desk(self, fleet: FleetView) -> Desk:
        numbers = [
            self.number_of.get(ambulance.destination, len(self.all)) for ambulance in fleet.covering
        ]
        counts = np.bincount(np.array(numbers, np.int64), minlength=len(self.all) + 1)[:-1]
        return new_desk(counts, np.append(fleet.room, np.ones(len(self.all) - len(fleet.bases))))


places_of = lru_cache(maxsize=24)(Places)


@compiled
def _best_site(sites: WaitingSites, desk: Desk, zone: int, home: int) -> tuple[int, float]:
    return best_site(sites, desk, zone, home)


@compiled
def _best_change(
    sites: WaitingSites, desk: Desk, movers: Rows, least: float
) -> tuple[int, int, float]:
    return best_change(sites, desk, movers, least)
