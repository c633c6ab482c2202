"""Coordinates on a national grid, as degrees.

A GIS calls the easting x in every system. Many national grids call the northing x, or put it first,
and their surveyors' tables do the same. So x and y, or a bare pair, can be read in two ways.
"""

import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.errors import InputError
from dcsim.notes import alert, note
from dcsim.wording import mention

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

Axes = Literal["stated", "x and y", "pair"]
"""How a file tells its two coordinates apart."""

# A grid is often used a little beyond the area that it was made for.
_MARGIN_DEGREES = 2
_SAMPLE = 200
_NEAR_KM = 5
# ArcGIS writes POINT_X, and nobody takes a column `y` for x but on purpose.
_EASTING = re.compile(r"east|rechts|lon|lng|(point|centroid).?x|(?<![a-z])y(?![a-z])")


def axes_of(x_header: str) -> Axes:
    return "stated" if _EASTING.search(x_header.lower()) else "x and y"


def to_degrees(
    points: Floats,
    crs: str,
    source: str | None = None,
    axes: Axes = "stated",
    known: Floats | None = None,
) -> Floats:
    """Rows of latitude and longitude, from rows of east and north. NaN stays NaN.

    Unless the `axes` are stated, the system's area or the `known` places may show them swapped.
    """
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        transformer = Transformer.from_crs(system, 4326, always_xy=True)
    except ProjError:
        raise InputError(
            f"There is no coordinate system {crs!r}. Write it like EPSG:28992."
        ) from None
    given = points[~np.isnan(points).any(axis=1)]
    if not len(given):
        return np.full_like(points, np.nan)
    like = f"{source or mention('crs', crs)}: places like ({given[0, 0]:.10g}, {given[0, 1]:.10g})"
    if system.is_projected and (np.abs(given) <= 180).all():
        raise InputError(
            f"{like} are in degrees already. Leave out "
            f"{'that system' if source else mention('crs')}."
        )
    if axes != "stated" and _are_swapped(given, system, transformer, source, axes, known):
        points = points[:, ::-1]
    found = _transformed(points, transformer)
    if 2 * _is_within(found, system, _MARGIN_DEGREES).sum() < len(given):
        raise InputError(
            f"{like} lie outside the area of {system.name}. Check the system, and which is x."
        )
    return found


def _transformed(points: Floats, transformer: "Transformer") -> Floats:
    found = np.column_stack(transformer.transform(*points.T.copy())[::-1])
    found[~np.isfinite(found).all(axis=1)] = np.nan
    return found


def _is_within(locations: Floats, system: "CRS", margin: float) -> Flags:
    lat, lon = locations.T
    if (area := system.area_of_use) is None:
        return np.asarray(np.abs(lat) <= 90)
    width = (area.east - area.west) % 360 or 360
    is_between = (area.south - margin <= lat) & (lat <= area.north + margin)
    return np.asarray(is_between & ((lon - area.west + margin) % 360 <= width + 2 * margin))


def _registered(system: "CRS") -> "CRS":
    """A .prj file gives neither the area nor the axes of its system, but the register does."""
    code = None if system.area_of_use else system.to_epsg()
    return system.from_epsg(code) if code else system


def _has_northing_as_x(system: "CRS") -> bool:
    """Or as its first axis. In degrees, x is the longitude to everybody."""
    northings = [axis for axis in system.axis_info if axis.direction in ("north", "south")]
    return (
        system.is_projected
        and len(northings) == 1
        and (northings[0].abbrev.lower() == "x" or northings[0].name == system.axis_info[0].name)
    )


def _median_km(locations: Floats, others: Floats) -> float:
    """From each location to the nearest of the others, roughly."""
    north, east = np.moveaxis(locations[:, None] - others[:: len(others) // 5_000 + 1], -1, 0)
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(locations[:, :1]))
    return 111.2 * float(np.nanmedian(np.hypot(north, east).min(axis=1)))


def _are_swapped(
    given: Floats,
    system: "CRS",
    transformer: "Transformer",
    source: str | None,
    axes: Axes,
    known: Floats | None,
) -> bool:
    """Whether the northing stands where the easting should. Any doubt about it is told."""
    system, sample = _registered(system), given[:: len(given) // _SAMPLE + 1]
    readings = [_transformed(points, transformer) for points in (sample, sample[:, ::-1])]
    # 2 is in the system's area, 1 is beside it, and 0 is nowhere near.
    fits = [
        sum(
            bool(_is_within(reading, system, margin).mean() >= 0.5)
            for margin in (0, _MARGIN_DEGREES)
        )
        for reading in readings
    ]
    is_open = _has_northing_as_x(system) or (axes == "pair" and system.is_projected)
    if not any(fits) or (fits[0] >= fits[1] and not is_open):
        return False
    is_swapped, is_sure = fits[1] > fits[0], not all(fits)
    why = f", which alone puts them in the area of {system.name}" * (fits[0] != fits[1])
    if all(fits) and known is not None and len(known):
        away_km = [_median_km(reading, known) for reading in readings]
        if max(away_km) > _NEAR_KM + 3 * min(away_km):
            is_swapped, is_sure = away_km[1] < away_km[0], True
            why = ", which alone puts them near the region's other places"
    # The Czech and South African grids count to the south and to the west.
    directions = [axis.direction for axis in (transformer.source_crs or system).axis_info]
    first, second = sample[0, ::-1] if is_swapped else sample[0]
    names = ("y", "x") if is_swapped else ("x", "y")
    labels = [f"{name} = " * (axes != "pair") for name in names]
    said = (
        f"{source or 'The log'}: its places are read like {labels[0]}{first:.10g} to the "
        f"{directions[0]} and {labels[1]}{second:.10g} to the {directions[1]}{why}."
    )
    if is_sure:
        note(said)
    else:
        here, there = (
            "{:.4f}, {:.4f}".format(*readings[at][0]) for at in (is_swapped, not is_swapped)
        )
        alert(
            f"{said} That is at {here}, and the other way round it would be at {there}. To say "
            "which is meant, give them in columns named easting and northing."
        )
    return is_swapped


def shapes_in_degrees(shapes: Any, crs: str, source: str) -> Any:
    """Shapely's, with the longitude first. A GIS writes a shape's easting first in any system."""
    import shapely

    return shapely.transform(shapes, lambda points: to_degrees(points, crs, source)[:, ::-1])
