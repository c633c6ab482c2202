"""Driving times, and where an ambulance is on its way.

A *spot* is a zone's number. On a road network it can also be a node, numbered after the zones.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.model.road import Driving
from dcsim.region.nearest import Cells, between, cells_of
from dcsim.region.places import Region
from dcsim.region.ways import Ways
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import Matrix, Structs


class Route(NamedTuple):
    origin: int
    zone: int
    seconds: float
    km: float
    spots: Ints | None = None
    """On a road network: each spot on the way."""
    progress: Floats | None = None
    """And the share of the time at which it is passed."""


class Travel:
    """Times between zones. A moving ambulance is at the zone nearest to its straight line."""

    def __init__(self, source: str, region: Region, siren_s: Floats, driving: Driving) -> None:
        self.source, self.siren_s = source, siren_s
        self.points = region.points
        """By spot."""
        self.slower, self.detour = 1 / driving.speed_without_siren, driving.detour
        self._zone_points = region.points
        self._coordinates: list[list[float]] = region.points.tolist()

    @cached_property
    def cells(self) -> Cells:
        return cells_of(self._zone_points)

    @cached_property
    def by_goal_s(self) -> Floats:
        return np.ascontiguousarray(self.siren_s.T, float)

    def ways(self, ambulances: int) -> Ways:
        """For one run of so many ambulances."""
        return Ways(
            cells=self.cells,
            by_goal_s=self.by_goal_s,
            slower=self.slower,
            detour=self.detour,
            has_roads=False,
            zone_of=np.arange(len(self.points)),
            graphs=Structs([]),
            trees=Structs([]),
            fetch_tree=None,
            spots=np.empty((0, 0), np.int64),
            progress=np.empty((0, 0)),
            lengths=np.empty(0, np.int64),
        )

    def zone_times(self, siren: bool) -> Floats:
        return self.siren_s if siren else self.siren_s * self.slower

    def times_to(self, zone: int, siren: bool) -> Floats:
        """From every spot."""
        return self.siren_s[:, zone] if siren else self.siren_s[:, zone] * self.slower

    def route(self, origin: int, zone: int, siren: bool) -> Route:
        seconds = self.siren_s.item(origin, zone) * (1 if siren else self.slower)
        km = math.dist(self._coordinates[origin], self._coordinates[zone]) * self.detour
        return Route(origin, zone, seconds, km)

    def spot_on(self, route: Route, share: float) -> int:
        """Where an ambulance is when this share of the route's time has passed."""
        return between(self.cells, route.origin, route.zone, share)

    def zone_of(self, spot: int) -> int:
        return spot

    def spot_near(self, point: Sequence[float]) -> int:
        return nearest_point(self.points, point[0], point[1])

    def path(self, route: Route, begun: float, done: float) -> Floats:
        """The part between two shares of the time: rows of east, north and share of that part."""
        start, end = self.points[route.origin], self.points[route.zone]
        return np.array(
            [[*(start + begun * (end - start)), 0], [*(start + done * (end - start)), 1]]
        )


@compiled
def nearest_point(points: Matrix[float], x: float, y: float) -> int:
    best, least = 0, np.inf
    for index in range(len(points)):
        squared = (points[index, 0] - x) ** 2 + (points[index, 1] - y) ** 2
        if squared < least:
            best, least = index, squared
    return best
