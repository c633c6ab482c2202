"""Where the rows of a table lie: in degrees or on a grid, as numbers or as shapes."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.files.inputs import used
from dcsim.files.projections import axes_of, shapes_in_degrees, to_degrees
from dcsim.files.sheet import LAYER_SUFFIXES
from dcsim.files.sources import opening
from dcsim.files.table import PLACE, Names, Table

COLUMNS: Names = {
    **PLACE,
    "x": ["easting", "x coord", "xcoord", "point x", "centroid x"],
    "y": ["northing", "y coord", "ycoord", "point y", "centroid y"],
    "geometry": ["wkt", "geom", "the geom", "wkt geom", "shape", "polygon"],
    "crs": ["srid", "epsg"],
}
_SRID = re.compile(r"SRID=([0-9]+);\s*", re.IGNORECASE)


class Coordinates(NamedTuple):
    locations: Floats
    """Latitude and longitude, or NaN."""
    polygons: Any = None
    """Shapely's, with the longitude first, and `None` for a row without one."""
    is_pair: bool = False
    """Whether they were bare pairs, which could be in either order."""


def located(table: Table, known: Floats | None = None) -> Coordinates:
    """A point of its own goes before the middle of a row's polygon. `known` are places nearby."""
    found, polygons = table.locations(), None
    is_pair = (
        "location" in table
        and "lat" not in table
        and not table.texts("location")[0].upper().startswith("POINT")
    )
    if np.isnan(found).all() and "x" in table and not ("geometry" in table and _is_layer(table)):
        found = np.column_stack([table.signed("y"), table.signed("x")])
        if crs := _system(table, found):
            axes = axes_of(table.headers.get("x", "x"))
            found = to_degrees(found[:, ::-1], crs, str(table.source), axes, known)
    elif (np.abs(found) > 360).any() and (crs := _system(table, found)):
        points, axes = (found, "pair") if is_pair else (found[:, ::-1], "stated")
        found, is_pair = to_degrees(points, crs, str(table.source), axes, known), False
    if "geometry" in table:
        middles, polygons = _shapes(table)
        is_point = np.array([polygon is None for polygon in polygons])[:, None] & ~np.isnan(middles)
        found = np.where(np.isnan(found) | is_point, middles, found)
    return Coordinates(found, polygons if polygons is not None and any(polygons) else None, is_pair)


def _is_layer(table: Table) -> bool:
    return isinstance(table.source, Path) and table.source.suffix.lower() in LAYER_SUFFIXES


def _system(table: Table, coordinates: Floats, stated: set[str] | None = None) -> str | None:
    """`None` for degrees."""
    stated = {*(stated or ()), *filter(None, table.texts("crs"))}
    if len(stated) > 1:
        raise InputError(f"{table.source} names more than one coordinate system. Use one.")
    if stated:
        [name] = stated
        return f"EPSG:{name}" if name.isdigit() else name
    source = table.source
    beside = (
        Path(source.parent, source.name.partition(".")[0] + ".prj")
        if isinstance(source, Path)
        else None
    )
    if beside and beside.is_file() and not _is_layer(table):
        used(beside)
        return beside.read_text("utf-8-sig", "replace").strip()
    if not (np.abs(coordinates) > 360).any():
        return None
    if crs := opening().crs:
        return crs
    raise InputError(
        f"{table.source}: its places are not in degrees, and it names no coordinate system. Add a "
        f"column crs with one like EPSG:28992, or write that in {beside or 'a .prj file'}."
    )


def _shapes(table: Table) -> tuple[Floats, Any]:
    import shapely

    stated: set[str] = set()

    def read(cell: str) -> Any:
        if system := _SRID.match(cell):
            stated.add(system[1])
        try:
            shape = shapely.from_wkt(_SRID.sub("", cell)) if cell else None
        except (shapely.errors.ShapelyError, NotImplementedError):
            raise ValueError(
                f"{cell[:30]!r} is no point or polygon, like POINT (5.1 52.1)"
            ) from None
        return None if shape is None or shape.is_empty else shapely.force_2d(shape)

    shapes = np.array(table.each("geometry", read), object)
    if crs := _system(table, shapely.get_coordinates(shapes), stated):
        shapes = shapes_in_degrees(shapes, crs, str(table.source))
    is_area = shapely.get_dimensions(shapes) == 2
    shapes[is_area] = shapely.make_valid(shapes[is_area], method="structure")
    middles = shapely.centroid(shapes)
    # The centroid of a bay's shore lies in the water.
    is_outside = is_area & ~shapely.contains(shapes, middles)
    middles[is_outside] = shapely.point_on_surface(shapes[is_outside])
    return shapely.bounds(middles)[:, 1::-1], np.where(is_area, shapes, None)  # type: ignore[call-overload]
