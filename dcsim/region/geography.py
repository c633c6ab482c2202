"""Points on the earth, as kilometres on a plane that touches it at the region's middle.

Directions and distances from that middle are true. A thousand kilometres away, others are 0.4% off.
"""

from typing import NamedTuple, Self

import numpy as np

from dcsim.arrays import Floats, Ints

_RADIUS_KM = 111.195 * 180 / np.pi


class Plane(NamedTuple):
    lat: float
    lon: float

    @classmethod
    def around(cls, locations: Floats) -> Self:
        east = (locations[:, 1] - locations[0, 1] + 180) % 360
        lat = np.quantile(locations[:, 0], 0.5, method="lower")
        return cls(float(lat), float(locations[np.argsort(east)[(len(east) - 1) // 2], 1]))

    def _axes(self) -> Floats:
        """East, north and up."""
        return _directions(np.array([[0, self.lon + 90], [self.lat + 90, self.lon], self]))

    def km(self, locations: Floats) -> Floats:
        """East and north of the middle, for rows of latitude and longitude."""
        seen = _directions(locations) @ self._axes().T
        angle = np.arctan2(np.hypot(seen[..., 0], seen[..., 1]), seen[..., 2])
        return np.asarray((seen[..., :2] / np.sinc(angle / np.pi)[..., None] * _RADIUS_KM).round(9))

    def degrees(self, points: Floats) -> Floats:
        angle = np.hypot(points[..., 0], points[..., 1])[..., None] / _RADIUS_KM
        seen = np.concatenate(
            [points / _RADIUS_KM * np.sinc(angle / np.pi), np.cos(angle)], axis=-1
        )
        x, y, z = np.moveaxis(seen @ self._axes(), -1, 0)
        return np.asarray(
            np.degrees(np.stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)], axis=-1))
        )


def _directions(locations: Floats) -> Floats:
    """From the center of the earth."""
    lat, lon = np.radians(locations[..., 0]), np.radians(locations[..., 1])
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def great_circle_km(locations: Floats, others: Floats) -> Floats:
    """Between rows of latitude and longitude, which are broadcast."""
    ours, theirs = _directions(locations), _directions(others)
    chord = np.sqrt(sum((ours[..., axis] - theirs[..., axis]) ** 2 for axis in range(3)))
    return np.asarray(2 * _RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)))


def distances(points: Floats, others: Floats) -> Floats:
    """From each point to each of the others."""
    east, north = (points[:, None, axis] - others[:, axis] for axis in (0, 1))
    return np.asarray(np.hypot(east, north, out=east))


def nearest(points: Floats, candidates: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """For each point, the distance to the nearest candidate, and its index."""
    from scipy.spatial import KDTree

    km, index = KDTree(candidates).query(points, [rank])
    return np.asarray(km)[:, 0], np.asarray(index, np.int64)[:, 0]
