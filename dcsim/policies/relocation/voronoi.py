import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView, Move
from dcsim.runtime.compiled import compiled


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

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        return self._spread([*fleet.movable, freed], fleet)

    def rebalance(self, fleet: FleetView) -> list[Move]:
        return self._spread(fleet.movable, fleet)

    def _spread(self, ambulances: list[Ambulance], fleet: FleetView) -> list[Move]:
        region, travel = fleet.setting.region, fleet.setting.travel
        sleepers = [one for one in fleet.covering if one.asleep]
        sites = travel.points[[fleet.spot_of(one) for one in (*ambulances, *sleepers)]]
        lloyd(
            sites,
            len(ambulances),
            region.points,
            fleet.coverage.demand,
            self.iterations,
            np.empty((len(sites), 3)),
        )
        moves = []
        for ambulance, site in zip(ambulances, sites.tolist(), strict=False):
            zone, held = travel.zone_near(site), ambulance.destination
            if not held or (
                zone != held.zone
                and 1000 * math.dist(site, region.points[held.zone]) > self.threshold_m
            ):
                moves.append(
                    Move(ambulance, region.base_at(-1, zone), reason="is the center of its demand")
                )
        return moves


@compiled
def lloyd(
    sites: Floats, free: int, points: Floats, weights: Floats, iterations: int, sums: Floats
) -> None:
    """Move the first `free` sites to the centers of their points, until none moves."""
    for _ in range(iterations):
        sums[:] = 0
        for point in range(len(points)):
            x, y, best, least = points[point, 0], points[point, 1], 0, np.inf
            for site in range(len(sites)):
                squared = (sites[site, 0] - x) ** 2 + (sites[site, 1] - y) ** 2
                if squared < least:
                    best, least = site, squared
            sums[best, 0] += weights[point] * x
            sums[best, 1] += weights[point] * y
            sums[best, 2] += weights[point]
        moved = False
        for site in range(free):
            if sums[site, 2] > 0:
                x, y = sums[site, 0] / sums[site, 2], sums[site, 1] / sums[site, 2]
                moved |= x != sites[site, 0] or y != sites[site, 1]
                sites[site, 0], sites[site, 1] = x, y
        if not moved:
            return
