"""Zones as the cells of a grid over the places of incidents."""

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.notes import note
from dcsim.region.geography import Plane

_STRAY_KM = 100


def grid_zones(locations: Floats, km: float | None = None) -> pd.DataFrame:
    """A zone for each cell with an incident, at the middle of its incidents."""
    known = locations[~np.isnan(locations).any(axis=1)]
    plane = Plane.around(known)
    points = plane.km(known)
    radii = np.hypot(*points.T)
    usual_km = float(np.quantile(radii, 0.9))
    points = points[radii <= 5 * usual_km + _STRAY_KM]
    if strays := len(known) - len(points):
        note(f"{strays:,} incidents lie far outside the region, and are not on the map.")
    km = km or max(round(usual_km / 8, 1), 0.5)
    cells = np.floor(points / km).astype(np.int64)
    cells -= cells.min(axis=0)
    width = cells[:, 0].max() + 1
    numbers, cell_of, counts = np.unique(
        cells[:, 1] * width + cells[:, 0], return_inverse=True, return_counts=True
    )
    if len(numbers) > limits.ZONES:
        raise InputError(
            f"A grid of {km:g} km has {len(numbers):,} zones, over the limit of {limits.ZONES:,}. "
            "Widen it."
        )
    middles = np.column_stack([np.bincount(cell_of, axis) / counts for axis in points.T])
    lat, lon = plane.degrees(middles).round(5).T
    ids = [f"x{number % width}y{number // width}" for number in numbers]
    return pd.DataFrame(
        {"id": ids, "lat": lat, "lon": lon, "demand": counts, "km2": round(km * km, 6)}
    )
