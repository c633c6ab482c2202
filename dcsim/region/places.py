"""A region: zones with their demand, bases and hospitals."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.region.geography import Plane, distances, nearest

INVENTED = "assumed "
"""What the id starts with of a base or a hospital that `fit` has made up."""
URBAN_RELIABILITY, RURAL_RELIABILITY = 0.95, 0.80
_URBAN_DEMAND = 0.7
_NEIGHBORS = 4
_NEAR_KM = 3


class Base(NamedTuple):
    """A place to wait. Hospitals are described the same way."""

    number: int
    """Its index among the bases, or -1 for a waiting place that is no base."""
    id: str
    name: str
    zone: int
    capacity: float = np.inf
    minimum: int = 0
    """The fewest ambulances that a placement may give it."""

    @property
    def title(self) -> str:
        return self.id if self.name in ("", self.id) else f"{self.name} ({self.id})"


class Ward(NamedTuple):
    """How a hospital takes patients. NaN is what its table does not say."""

    bays: float = np.inf
    """How many handovers it has at once."""
    handover_s: float = np.nan
    """Their mean length."""
    share: float = np.nan
    """Its part of all patients, wherever they come from."""


@dataclass(frozen=True, eq=False)
class Region:
    folder: Path
    ids: list[str]
    names: list[str]
    locations: Floats
    """Latitude and longitude by zone."""
    demands: dict[str, Floats]
    """Weights by zone: `demand`, and any other column that a period of the day names."""
    bases: tuple[Base, ...]
    hospitals: tuple[Base, ...]
    origins: list[str] = field(default_factory=list)
    """The file and row of each zone."""
    given_areas: list[str] = field(default_factory=list)
    given_km2: Floats | None = None
    given_reliability: Floats | None = None
    """These three are empty, or NaN, where the file does not say."""
    polygons: Any = None
    """If some zones have one: shapely's, in degrees, for the zones of the file."""
    cut_off: tuple[int, ...] = ()
    """The zones that no road leads to."""
    wards: dict[str, Ward] = field(default_factory=dict)
    """By the id of a hospital, where its table says more than its place."""

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @cached_property
    def plane(self) -> Plane:
        return Plane.around(self.locations)

    @cached_property
    def points(self) -> Floats:
        return self.plane.km(self.locations)

    @cached_property
    def demand(self) -> Floats:
        return np.asarray(self.demands["demand"] / self.demands["demand"].sum())

    @cached_property
    def base_zones(self) -> Ints:
        return np.array([base.zone for base in self.bases], np.int64)

    @cached_property
    def is_cut_off(self) -> Flags:
        return np.isin(np.arange(len(self.ids)), self.cut_off)

    @cached_property
    def extent_km(self) -> Floats:
        """By zone: how far from its middle a place may be, and still be of it."""
        spacing_km = np.zeros(len(self.ids))
        if len(self.ids) > 1:
            spacing_km = nearest(self.points, self.points, rank=2)[0]
        width_km = np.sqrt(_filled(self.given_km2, 0 * spacing_km))
        return np.maximum(np.maximum(1.5 * spacing_km, width_km), _NEAR_KM)

    def zones_at(self, locations: Floats) -> tuple[Ints, Floats, Flags]:
        """The zone of each place, how far its middle is, and whether the place is outside all."""
        km, zone = nearest(self.plane.km(locations), self.points)
        is_outside = km > self.extent_km[zone]
        if self.polygons is not None:
            import shapely

            inside, own = shapely.STRtree(self.polygons).query(
                shapely.points(locations[:, ::-1]), "within"
            )
            zone[inside], is_outside[inside] = own, False
            km[inside] = np.hypot(*(self.plane.km(locations[inside]) - self.points[own]).T)
        return zone, km, is_outside

    def base_at(self, number: int, zone: int) -> Base:
        return Base(number, self.ids[zone], self.names[zone], zone)

    def title(self, zone: int) -> str:
        return self.base_at(-1, zone).title

    @cached_property
    def areas(self) -> list[str]:
        """A zone's area, else its name, else its nearest base."""
        closest = distances(self.points, self.points[self.base_zones]).argmin(axis=1)
        given = self.given_areas or [""] * len(self.ids)
        return [
            area or name or self.bases[base].name or self.bases[base].id
            for area, name, base in zip(given, self.names, closest, strict=True)
        ]

    @cached_property
    def area_names(self) -> list[str]:
        return sorted(set(self.areas))

    @cached_property
    def area_of(self) -> Ints:
        return np.searchsorted(np.array(self.area_names, object), np.array(self.areas, object))

    @cached_property
    def km2(self) -> Floats:
        """Where the file does not say: the square of the mean distance to the nearest zones."""
        inhabited = self.points[self.demand > 0]
        gaps = np.sort(distances(self.points, inhabited), axis=1)[:, 1 : _NEIGHBORS + 1]
        estimate = np.maximum(gaps.mean(axis=1) ** 2, 1e-4) if gaps.size else np.ones(len(gaps))
        return _filled(self.given_km2, estimate)

    @cached_property
    def reliability(self) -> Floats:
        """Where the file does not say: the densest zones that hold 70% of demand are urban."""
        order = np.argsort(-self.demand / self.km2, kind="stable")
        held_by_denser = np.empty(len(order))
        held_by_denser[order] = self.demand[order].cumsum() - self.demand[order]
        is_urban = held_by_denser < _URBAN_DEMAND - 1e-12
        return _filled(
            self.given_reliability, np.where(is_urban, URBAN_RELIABILITY, RURAL_RELIABILITY)
        )


def _filled(given: Floats | None, otherwise: Floats) -> Floats:
    return otherwise if given is None else np.where(np.isnan(given), otherwise, given)
