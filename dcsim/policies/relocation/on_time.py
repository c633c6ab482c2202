from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.on_time import Ladders, OnTimeModel, find_gains
from dcsim.fleet.queries import find_room, home_or_nearest, is_covering, is_movable, zone_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Unit
from dcsim.model.fields import PositiveSeconds, Share
from dcsim.policies.orders import Reason, Relocator, propose
from dcsim.policies.relocation import LEAST_GAIN
from dcsim.policies.relocation.quickest import propose_in_relay
from dcsim.runtime.compiled import allocating, inlined, outlined
from dcsim.runtime.structs import NONE, Matrix, Struct, Structs, Vector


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
    reason = "raises the on-time share most"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        region = setting.region
        elsewhere = np.setdiff1d(
            np.arange(len(region.ids) * self.anywhere),
            np.array([*region.base_zones, *region.cut_off]),
        )
        places = np.append(np.arange(len(region.bases)), len(region.bases) + elsewhere)
        site_of = np.full(len(region.bases) + len(region.ids), NONE)
        site_of[places] = range(len(places))
        sites = Sites(
            periods=_periods(setting, (*region.base_zones, *elsewhere), self.horizon),
            places=places,
            site_of=site_of,
            busy=min(self.busy_scale * busy_fraction, 0.95),
            least_gain=self.rebalance_gain + LEAST_GAIN,
            relays=self.relay and not setting.service.road.relocation.chains,
        )
        return Relocator(relocate=partial(_relocate, sites), rebalance=partial(_rebalance, sites))


@dataclass(frozen=True)
class OnTimeAnywhere(OnTime):
    """The same as on-time, but waiting in any zone, as voronoi does, and not only at bases.

    dcsim's own.
    """

    anywhere: ClassVar = True


class SitesInPeriod(Struct):
    ladders: Ladders
    discount: Matrix[float]
    """By zone and site: what is left of a site's worth after the drive to it."""


class Sites(Struct):
    """The places to wait at, the bases first."""

    periods: Structs[SitesInPeriod]
    places: Ints
    site_of: Vector[int]
    """By place."""
    busy: float
    least_gain: float
    relays: bool


@lru_cache(maxsize=8)
def _periods(setting: Setting, zones: tuple[int, ...], horizon_s: float) -> Structs[SitesInPeriod]:
    return Structs(
        SitesInPeriod(
            ladders=OnTimeModel(setting.service, coverage, np.array(zones)).ladders,
            discount=np.exp(setting.normal_s.take(zones, axis=1) * period.driving / -horizon_s),
        )
        for period, coverage in zip(setting.service.periods, setting.coverages, strict=True)
    )


@allocating
def _relocate(sites: Sites, fleet: Fleet, freed: int) -> None:
    unit = fleet.units[freed]
    gains, home = _gains(sites, fleet, NONE), home_or_nearest(fleet, unit)
    site, gain = _best(sites, fleet, gains, unit, home)
    _propose(sites, fleet, unit, site, gain)


@allocating
def _rebalance(sites: Sites, fleet: Fleet) -> None:
    """Weighing a mover is dear, so they are taken in the order of the most that they could gain."""
    gains, hopes = _gains(sites, fleet, NONE), np.full(len(fleet.units), -np.inf)
    for unit in fleet.units:
        if is_movable(fleet, unit) and _site_of(sites, unit) != NONE:
            hopes[unit.number] = _hope(sites, fleet, gains, unit)
    mover, goal, left, most = NONE, NONE, NONE, sites.least_gain
    while hopes.max() > most:
        number = int(hopes.argmax())
        unit, hopes[number] = fleet.units[number], -np.inf
        if _site_of(sites, unit) != left:
            left = _site_of(sites, unit)
            gains = _gains(sites, fleet, number)
        site, gain = _best(sites, fleet, gains, unit, left)
        if gain > most:
            mover, goal, most = number, site, gain
    if mover != NONE:
        _propose(sites, fleet, fleet.units[mover], goal, most)


@inlined
def _site_of(sites: Sites, unit: Unit) -> int:
    return sites.site_of[unit.post] if unit.post < len(sites.site_of) else NONE


@allocating
def _gains(sites: Sites, fleet: Fleet, without: int) -> Floats:
    """By site: what a unit that is sure to be free would add there."""
    count = len(sites.places)
    missing, gains = np.ones(count), np.empty(count)
    for unit in fleet.units:
        if is_covering(fleet, unit) and unit.number != without and _site_of(sites, unit) != NONE:
            missing[_site_of(sites, unit)] *= sites.busy
    find_gains(sites.periods[fleet.period].ladders, missing, np.empty(count), gains)
    return gains


@inlined
def _hope(sites: Sites, fleet: Fleet, gains: Floats, unit: Unit) -> float:
    """A bound on what a move of this unit gains."""
    own, discount = (
        _site_of(sites, unit),
        sites.periods[fleet.period].discount[zone_of(fleet, unit)],
    )
    hope = 0.0
    for site in range(len(gains)):
        shared = min(gains[site], gains[own]) * (1 / sites.busy - 1)
        hope = max(hope, (gains[site] + shared) * discount[site])
    return float((hope - gains[own] / sites.busy * discount[own]) * (1 - sites.busy))


@outlined
def _best(
    sites: Sites, fleet: Fleet, gains: Floats, unit: Unit, otherwise: int
) -> tuple[int, float]:
    find_room(fleet, True)
    discount, room = sites.periods[fleet.period].discount[zone_of(fleet, unit)], fleet.room
    best, most = otherwise, -np.inf
    for site in range(len(gains)):
        if gains[site] * discount[site] > most and (site >= len(room) or room[site] > 0):
            best, most = site, gains[site] * discount[site]
    gain = gains[best] * discount[best] - gains[otherwise] * discount[otherwise]
    return best, gain * (1 - sites.busy)


@allocating
def _propose(sites: Sites, fleet: Fleet, unit: Unit, site: int, gain: float) -> None:
    if sites.relays:
        propose_in_relay(fleet, unit, sites.places[site], gain)
    else:
        propose(fleet, unit, sites.places[site], gain, Reason.POLICY)
