"""What makes a map look like the place: water, roads and names, simplified for drawing.

`region build` saves them in the region's folder. Where they are not, the roads are all there is.
"""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from dcsim import limits
from dcsim.arrays import Flags, Floats
from dcsim.errors import InputError
from dcsim.files.text import read_text
from dcsim.notes import collecting, note
from dcsim.region.places import Region
from dcsim.region.reading import find_table
from dcsim.region.road_files import read_roads
from dcsim.wording import marked

FILE = "backdrop.geojson"
KINDS = ("land", "water", "shore", "road", "main_road", "ferry", "place")

_PIXELS = 1000
_MOST_STROKES = 60_000
_MAIN_SHARE = 0.12
_LAND_CELLS = 240
# Water is drawn simply, so a leg along a shore may seem to touch it.
_WADING_KM = 0.06


class Feature(NamedTuple):
    kind: str
    shape: Any
    """Shapely's."""
    name: str = ""


class Viewport:
    """The square on the plane that is drawn. Shapes in it are in kilometres."""

    def __init__(self, region: Region) -> None:
        self.plane, corners = region.plane, region.points
        if region.polygons is not None:
            corners = np.vstack(
                [corners, self.plane.km(shapely.get_coordinates(region.polygons)[:, ::-1])]
            )
        self.side_km = 1.3 * max(float(np.ptp(corners, axis=0).max()), 1.0)
        self.low = (corners.min(axis=0) + corners.max(axis=0) - self.side_km) / 2
        self.box = shapely.box(*self.low, *(self.low + self.side_km))
        self.pixel_km = self.side_km / _PIXELS

    def lines(self, starts: Floats, ends: Floats) -> Any:
        """Segments, joined into few lines. If there are too many to tell apart, there are none."""
        pixels = np.round((np.stack([starts, ends], axis=1) - self.low) / self.pixel_km).astype(
            np.int32
        )
        pixels = pixels[
            (pixels.max(axis=1) >= 0).all(axis=1) & (pixels.min(axis=1) <= _PIXELS).all(axis=1)
        ]
        ends_as_keys = np.sort(pixels.view(np.int64)[..., 0], axis=1)
        strokes = np.unique(ends_as_keys[ends_as_keys[:, 0] != ends_as_keys[:, 1]], axis=0)
        if not 0 < len(strokes) <= _MOST_STROKES:
            return shapely.MultiLineString()
        points = strokes.view(np.int32).reshape(-1, 2, 2) * self.pixel_km + self.low
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(points)))
        merged = shapely.simplify(
            merged[shapely.length(merged) > 1.5 * self.pixel_km], self.pixel_km
        )
        return shapely.multilinestrings(merged) if len(merged) else shapely.MultiLineString()

    def roads(self, starts: Floats, ends: Floats, is_main: Flags) -> Iterator[Feature]:
        for kind, own in (("road", ~is_main), ("main_road", is_main)):
            yield Feature(kind, self.lines(starts[own], ends[own]))

    def in_degrees(self, features: Sequence[Feature]) -> list[Feature]:
        digits = int(np.clip(np.ceil(-np.log10(self.pixel_km / 111 / 4)), 3, 6))

        def degrees(points: Floats) -> Floats:
            return self.plane.degrees(points)[:, ::-1].round(digits)

        return [
            feature._replace(shape=shapely.transform(feature.shape, degrees))
            for feature in features
            if not feature.shape.is_empty
        ]


def as_geojson(features: Sequence[Feature]) -> str:
    """Outer rings run counterclockwise and holes clockwise, as RFC 7946 requires."""
    rows = [
        {
            "type": "Feature",
            "properties": {"kind": kind, "name": name},
            "geometry": shapely.orient_polygons(shape).__geo_interface__,
        }
        for kind, shape, name in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows}, separators=(",", ":"))


def _saved(folder: Path) -> list[Feature] | None:
    if not (path := folder / FILE).is_file():
        return None
    try:
        features = [
            Feature(
                feature["properties"]["kind"],
                shapely.geometry.shape(feature["geometry"]),
                str(feature["properties"].get("name") or ""),
            )
            for feature in json.loads(read_text(path, limits.TABLE_BYTES))["features"]
        ]
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        shapely.errors.ShapelyError,
    ):
        raise InputError(
            f"{path} is not GeoJSON with a `kind` for each feature. Mend it, or remove it."
        ) from None
    if strange := {str(feature.kind) for feature in features} - set(KINDS):
        note(f"{path}: features of the kind {min(strange)!r} are not drawn.")
    return [feature for feature in features if feature.kind in KINDS]


def water_of(region: Region) -> Any:
    """In kilometres, or `None`."""
    shapes = [feature.shape for feature in _saved(region.folder) or () if feature.kind == "water"]
    if not shapes:
        return None
    flat = shapely.transform(shapes, lambda points: region.plane.km(points[:, ::-1]))
    water = shapely.union_all(shapely.make_valid(flat, method="structure"))
    shapely.prepare(water)
    return water


def crosses(points: Floats, legs: Floats, water: Any) -> Flags:
    """A zone's middle may lie in a harbor. Its people do not, so that is no crossing."""
    lines = np.asarray(shapely.linestrings(np.stack([points, points + legs], axis=1)))
    is_wet = shapely.intersects(water, lines) & ~shapely.contains_xy(
        water, points[:, 0], points[:, 1]
    )
    is_wet[is_wet] = shapely.length(shapely.intersection(water, lines[is_wet])) > _WADING_KM
    return np.asarray(is_wet)


def backdrop_of(region: Region) -> list[Feature]:
    if (saved := _saved(region.folder)) is not None:
        return saved
    links = find_table(region.folder, "road_links") if region.folder.is_dir() else None
    if not links:
        return []
    try:
        with collecting():
            return _of_roads(
                _SameRegion(
                    region, (links.resolve(), links.stat().st_mtime_ns, region.locations.tobytes())
                )
            )
    except InputError as error:
        note(f"The roads are not drawn. {marked(error)}")
        return []


class _SameRegion(NamedTuple):
    """A region that equals its copies with other bases."""

    region: Region
    key: object

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameRegion) and self.key == other.key


@lru_cache(maxsize=2)
def _of_roads(same: _SameRegion) -> list[Feature]:
    """The fastest are taken for the main roads, and what is near any for land."""
    frame, network = (
        Viewport(same.region),
        read_roads(same.region.folder, same.region.plane).network,
    )
    speed = network.km / np.maximum(network.normal_s, 1e-3)
    fast = np.quantile(speed, 1 - _MAIN_SHARE, weights=network.km + 1e-9, method="inverted_cdf")
    starts, ends = network.points[network.origins], network.points[network.targets]
    is_main = speed >= 0.98 * fast
    if network.km[is_main].sum() > 2 * _MAIN_SHARE * network.km.sum():
        is_main = speed > 1.02 * fast
    features = list(frame.roads(starts, ends, is_main))
    # Only roads that are drawn in detail show where the land ends.
    if (
        len(starts) > 20 * len(same.region.ids)
        and np.median(network.km) < frame.side_km / _LAND_CELLS
    ):
        along = (starts + share * (ends - starts) for share in (0, 0.25, 0.5, 0.75))
        features.insert(0, Feature("land", _land(frame, np.vstack([same.region.points, *along]))))
    return frame.in_degrees(features)


def _land(frame: Viewport, points: Floats) -> Any:
    cell_km, edges = frame.side_km / _LAND_CELLS, np.arange(_LAND_CELLS + 1)
    is_land = np.histogramdd((points - frame.low) / cell_km, bins=[edges, edges])[0] > 0
    holes, _ = ndimage.label(~ndimage.binary_dilation(is_land))
    # A hole is farmland or a park, unless it is as large as a bay.
    is_land = (holes == 0) | (np.bincount(holes.ravel()) < _LAND_CELLS**2 / 300)[holes]
    column, row = np.nonzero(np.diff(is_land, axis=1, prepend=False, append=False))
    boxes = shapely.box(column[::2], row[::2], column[::2] + 1, row[1::2])
    land = shapely.union_all(boxes).buffer(-0.4).buffer(0.4, quad_segs=2).simplify(0.6)
    return shapely.transform(land, lambda corners: corners * cell_km + frame.low)
