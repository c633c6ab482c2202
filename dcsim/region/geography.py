"""Points on the earth, as kilometres on a plane that touches it at the region's middle."""

from typing import NamedTuple, Self

import numpy as np

from dcsim.arrays import Floats, Ints

_KM_PER_DEGREE = 111.195


class Plane(NamedTuple):
    lat: float
    lon: float

    @classmethod
    def around(cls, locations: Floats) -> Self:
        lat, lon = np.quantile(locations, 0.5, axis=0, method="lower").tolist()
        return cls(lat, lon)

    def km(self, locations: Floats) -> Floats:
        """East and north of the middle, for rows of latitude and longitude."""
        east = ((locations[..., 1] - self.lon + 180) % 360 - 180) * np.cos(np.radians(self.lat))
        return np.stack([east, locations[..., 0] - self.lat], axis=-1) * _KM_PER_DEGREE

    def degrees(self, points: Floats) -> Floats:
        east, north = np.moveaxis(points / _KM_PER_DEGREE, -1, 0)
        lon = (self.lon + east / np.cos(np.radians(self.lat)) + 180) % 360 - 180
        return np.stack([self.lat + north, lon], axis=-1)


def distances(points: Floats, others: Floats) -> Floats:
    """From each point to each of the others."""
    east, north = (points[:, None, axis] - others[:, axis] for axis in (0, 1))
    return np.asarray(np.hypot(east, north, out=east))


def nearest(points: Floats, candidates: Floats) -> tuple[Floats, Ints]:
    """For each point, the distance to the nearest candidate, and its index."""
    from scipy.spatial import KDTree

    km, index = KDTree(candidates).query(points)
    return np.asarray(km), np.asarray(index, np.int64)
