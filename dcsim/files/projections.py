"""Coordinates on a national grid, as degrees."""

from typing import Any

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError

# A grid is often used a little beyond the area that it was made for.
_MARGIN_DEGREES = 2


def to_degrees(points: Floats, crs: str, source: str | None = None) -> Floats:
    """Rows of latitude and longitude, from rows of east and north. NaN stays NaN."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        lon, lat = Transformer.from_crs(system, 4326, always_xy=True).transform(*points.T.copy())
    except ProjError:
        raise InputError(
            f"There is no coordinate system {crs!r}. Write it like EPSG:28992."
        ) from None
    found = np.column_stack([lat, lon])
    found[~np.isfinite(found).all(axis=1)] = np.nan
    given = points[~np.isnan(points).any(axis=1)]
    if not len(given):
        return found
    is_inside = ~np.isnan(lat) & np.isfinite(lat)
    if area := system.area_of_use:
        width = (area.east - area.west) % 360 or 360
        is_inside &= (area.south - _MARGIN_DEGREES <= lat) & (lat <= area.north + _MARGIN_DEGREES)
        is_inside &= (
            found[:, 1] - area.west + _MARGIN_DEGREES
        ) % 360 <= width + 2 * _MARGIN_DEGREES
    like = f"{source or f'--crs {crs}'}: places like ({given[0, 0]:.10g}, {given[0, 1]:.10g})"
    if system.is_projected and (np.abs(given) <= 180).all():
        raise InputError(
            f"{like} are in degrees already. Leave out {'that system' if source else '--crs'}."
        )
    if 2 * is_inside.sum() < len(given):
        raise InputError(
            f"{like} lie outside the area of {system.name}. Check the system, and which is x."
        )
    return found


def shapes_in_degrees(shapes: Any, crs: str, source: str) -> Any:
    """Shapely's, with the longitude first."""
    import shapely

    return shapely.transform(shapes, lambda points: to_degrees(points, crs, source)[:, ::-1])
