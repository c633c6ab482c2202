"""Zones as the cells of a grid over the places of incidents."""

from typing import Any

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError
from dcsim.notes import note
from dcsim.region.geography import Plane

_STRAY_KM = 100
_BANKS = 100


def grid_zones(locations: Floats, km: float | None = None, water: Any = None) -> pd.DataFrame:
    """A zone for each cell with an incident, at the middle of its incidents. `water`, in degrees,
    parts a cell into a zone for each bank."""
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
    bank = np.zeros(len(points), np.int64)
    if water is not None:
        import shapely

        flat = shapely.transform(water, lambda corners: plane.km(corners[:, ::-1]))
        bank = _banks(points, cells, km, shapely.make_valid(flat, method="structure"))
    cells -= cells.min(axis=0)
    width = cells[:, 0].max() + 1
    numbers, cell_of, counts = np.unique(
        (cells[:, 1] * width + cells[:, 0]) * _BANKS + bank, return_inverse=True, return_counts=True
    )
    if len(numbers) > limits.ZONES:
        raise InputError(
            f"A grid of {km:g} km has {len(numbers):,} zones, over the limit of {limits.ZONES:,}. "
            "Widen it."
        )
    middles = np.column_stack([np.bincount(cell_of, axis) / counts for axis in points.T])
    lat, lon = plane.degrees(middles).round(5).T
    ids = [
        f"x{cell % width}y{cell // width}" + f"-{side + 1}" * bool(side)
        for cell, side in zip(*np.divmod(numbers, _BANKS), strict=True)
    ]
    return pd.DataFrame(
        {"id": ids, "lat": lat, "lon": lon, "demand": counts, "km2": round(km * km, 6)}
    )


def _banks(points: Floats, cells: Ints, km: float, water: Any) -> Ints:
    """By point: which piece is nearest, of the land among its cell's incidents."""
    import shapely

    used, cell_of = np.unique(cells, axis=0, return_inverse=True)
    boxes, bank = shapely.box(*(km * used.T), *(km * (used + 1).T)), np.zeros(len(points), np.int64)
    for cell in np.flatnonzero(shapely.intersects(water, boxes)):
        own = np.asarray(shapely.points(points[cell_of == cell]))
        among = shapely.convex_hull(shapely.MultiPoint(points[cell_of == cell])).buffer(0.01)
        if len(pieces := shapely.get_parts(among.difference(water))[:_BANKS]) > 1:
            bank[cell_of == cell] = shapely.STRtree(pieces).nearest(own)
    return bank
