from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats
from dcsim.fleet.queries import (
    is_covering,
    is_movable,
    movable_units,
    period_of,
    place_zone,
    spot_of,
)
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Reason, Relocator, propose
from dcsim.region.travel import nearest_point
from dcsim.runtime.compiled import allocating, select
from dcsim.runtime.structs import NONE, Matrix, Struct


@dataclass(frozen=True)
class Voronoi:
    """Spread all idle ambulances over the centers of the demand nearest to them, base or no base.

    The dynamic redeployment mechanism (DARM) proposed for Madrid's SUMMA112.
    """

    iterations: Annotated[int, Field(ge=1, le=1000)] = 50
    """Of Lloyd's algorithm, at most."""
    threshold_m: Annotated[float, Field(ge=0)] = 300.0
    """An ambulance keeps its place if the new one is no further from it than this."""

    moments: ClassVar = ("dispatch", "shift", "period")
    reason = "is the center of its demand"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        rule = Rule(
            spots=setting.travel.points,
            zones=setting.region.points,
            axes=setting.region.points.T,
            iterations=self.iterations,
            threshold_m=self.threshold_m,
        )
        return Relocator(relocate=partial(_spread, rule), rebalance=partial(_rebalance, rule))


class Rule(Struct):
    spots: Matrix[float]
    zones: Matrix[float]
    axes: Matrix[float]
    """The zones again: how far east they all are, and how far north."""
    iterations: int
    threshold_m: float


@allocating
def _rebalance(rule: Rule, fleet: Fleet) -> None:
    _spread(rule, fleet, NONE)


@allocating
def _spread(rule: Rule, fleet: Fleet, freed: int) -> None:
    movers = movable_units(fleet, freed)
    staying = [
        unit.number
        for unit in fleet.units
        if is_covering(fleet, unit) and not is_movable(fleet, unit)
    ]
    sites = np.empty((len(movers) + len(staying), 2))
    for site, number in enumerate(list(movers) + staying):
        spot = spot_of(fleet, fleet.units[number])
        sites[site, 0], sites[site, 1] = rule.spots[spot, 0], rule.spots[spot, 1]
    lloyd(sites, len(movers), rule.axes, period_of(fleet).demand, rule.iterations)
    for site, number in enumerate(movers):
        unit, x, y = fleet.units[number], sites[site, 0], sites[site, 1]
        zone = nearest_point(rule.zones, x, y)
        if unit.post != NONE:
            held = place_zone(fleet, unit.post)
            km = np.hypot(x - rule.zones[held, 0], y - rule.zones[held, 1])
            if zone == held or 1000 * km <= rule.threshold_m:
                continue
        propose(fleet, unit, len(fleet.room) + zone, np.nan, Reason.POLICY)


@allocating
def lloyd(sites: Floats, free: int, axes: Matrix[float], weights: Floats, iterations: int) -> None:
    """Move the first `free` sites to the centers of their points, until none moves."""
    east, north = axes[0], axes[1]
    owner, least = np.empty(len(east), np.int64), np.empty(len(east))
    for _ in range(iterations):
        least[:] = np.inf
        for site in range(len(sites)):
            x, y = sites[site, 0], sites[site, 1]
            for point in range(len(east)):
                squared = (x - east[point]) ** 2 + (y - north[point]) ** 2
                owner[point] = select(squared < least[point], site, owner[point])
                least[point] = min(squared, least[point])
        sums, moved = np.zeros((len(sites), 3)), False
        for point in range(len(east)):
            sums[owner[point], 0] += weights[point] * east[point]
            sums[owner[point], 1] += weights[point] * north[point]
            sums[owner[point], 2] += weights[point]
        for site in range(free):
            if sums[site, 2] > 0:
                x, y = sums[site, 0] / sums[site, 2], sums[site, 1] / sums[site, 2]
                moved |= x != sites[site, 0] or y != sites[site, 1]
                sites[site, 0], sites[site, 1] = x, y
        if not moved:
            return
