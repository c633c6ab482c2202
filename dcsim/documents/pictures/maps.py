"""Maps as SVG, from what a run has stored. A zone without a polygon is the land nearest to it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from dcsim.arrays import Floats
from dcsim.documents.pictures.shapes import Shapes, corners_of, svg_path
from dcsim.fleet.setting import Setting
from dcsim.region.geography import Plane
from dcsim.results.columns import Json
from dcsim.road import map_tables
from dcsim.runtime.lazy import pd

WIDTH = 800
LAND = "#eef0ec"
_MARGIN = 24
_NEIGHBORS = 14
_MOST_LABELS = 16


class Map:
    def __init__(self, places: "pd.DataFrame", outlines: "pd.DataFrame") -> None:
        self.zones = places[(places["kind"] == "zone") & (places["demand"] > 0)]
        self.bases, self.hospitals = (
            places[places["kind"] == kind] for kind in ("base", "hospital")
        )
        self._plane = Plane.around(self.zones[["lat", "lon"]].to_numpy())
        self._cells = _cells(self._plane.km(self.zones[["lat", "lon"]].to_numpy()))
        self._shapes = Shapes(outlines, self._plane)
        self._own = [self._shapes.zones.get(id) for id in self.zones["id"]]
        cells = [
            cell if own is None else corners_of(own)
            for cell, own in zip(self._cells, self._own, strict=True)
        ]
        corners = np.vstack([*cells, self._plane.km(places[["lat", "lon"]].to_numpy())])
        self._low, self._high = corners.min(axis=0), corners.max(axis=0)
        size = self._high - self._low
        self._scale = (WIDTH - 2 * _MARGIN) / size.max()
        self._left = (WIDTH - size[0] * self._scale) / 2
        self.height = round(size[1] * self._scale) + 2 * _MARGIN + 20
        parts = self.zones[["lat", "lon"]].to_numpy().tobytes(), corners.tobytes()
        self._key = "m" + hashlib.sha256(b"".join(parts)).hexdigest()[:6]

    def _xy(self, km: Floats) -> Floats:
        x, y = (
            (km[..., 0] - self._low[0]) * self._scale + self._left,
            (self._high[1] - km[..., 1]) * self._scale + _MARGIN,
        )
        return np.stack([x, y], axis=-1).round(1)

    def xy(self, locations: Any) -> Floats:
        return self._xy(self._plane.km(np.asarray(locations, float)))

    def _at(self, places: "pd.DataFrame") -> list[list[float]]:
        return list(self.xy(places[["lat", "lon"]]).tolist())

    def drawing(
        self,
        shades: Mapping[str, Json] | None = None,
        counts: Mapping[str, object] | None = None,
        legend: Sequence[tuple[str, str]] = (),
    ) -> Json:
        """A zone's shade is a `fill`, a `title` and perhaps a `mark`. `counts` go in the bases."""
        path = partial(svg_path, to_pixels=self._xy, pixel_km=1 / self._scale)
        outlines = [
            "M" + "L".join(f"{x:g} {y:g}" for x, y in self._xy(cell).tolist()) + "Z"
            if own is None
            else path(own)
            for cell, own in zip(self._cells, self._own, strict=True)
        ]
        zones = [
            {
                "id": zone.id,
                "outline": outline,
                "at": at,
                "fill": LAND,
                "title": title_of(zone),
                "mark": "",
                **(shades or {}).get(str(zone.id), {}),
            }
            for outline, at, zone in zip(
                outlines, self._at(self.zones), self.zones.itertuples(), strict=True
            )
        ]
        bases = [
            {
                "id": base.id,
                "at": at,
                "title": title_of(base),
                "count": (counts or {}).get(str(base.id), ""),
            }
            for at, base in zip(self._at(self.bases), self.bases.itertuples(), strict=True)
        ]
        km = float(
            max(
                step
                for step in (0.1, 0.5, 1, 2, 5, 10, 20, 50, 100, 500)
                if step == 0.1 or step * self._scale <= WIDTH / 5
            )
        )
        return {
            "key": self._key,
            "layers": {kind: "".join(map(path, own)) for kind, own in self._shapes.layers.items()},
            "has_polygons": bool(self._shapes.zones),
            "width": WIDTH,
            "height": self.height,
            "zones": zones,
            "bases": bases,
            "hospitals": [
                {"id": one.id, "at": at, "title": title_of(one)}
                for at, one in zip(
                    self._at(self.hospitals), self.hospitals.itertuples(), strict=True
                )
            ],
            "labels": self._labels(),
            "scale": {"length": round(km * self._scale, 1), "text": f"{km:g} km"},
            "legend": list(legend),
        }

    def _labels(self) -> list[Json]:
        """The largest places, each where it covers no base and no other label."""
        taken = [(x, y, 11.0) for x, y in (*self._at(self.bases), *self._at(self.hospitals))]
        found: list[Json] = []
        for area, (x, y) in self._names():
            name = str(area)[:24]
            half = 4.2 * len(name)
            x = min(max(x, half), WIDTH - half)
            free = (
                y + dy
                for dy in (0, 22, -22, 36, -36)
                if all(abs(x - ox) > half + w or abs(y + dy - oy) > 19 for ox, oy, w in taken)
            )
            if (place := next(free, None)) is not None and len(found) < _MOST_LABELS:
                taken.append((x, place, half + 8))
                found.append({"at": [x, place], "text": name})
        return found

    def _names(self) -> Iterator[tuple[object, list[float]]]:
        """Those of the backdrop, or else of the areas."""
        for name, point in self._shapes.names:
            x, y = at = self._xy(point).tolist()
            yield from [(name, at)] * (0 < x < WIDTH and 40 < y < self.height - 60)
        areas = self.zones.groupby("area")["demand"].sum().sort_values(ascending=False)
        for area in areas.index[: 3 * _MOST_LABELS * (not self._shapes.names)]:
            own = self.zones[self.zones["area"] == area]
            yield area, np.average(self._at(own), axis=0, weights=own["demand"]).round().tolist()


def map_of(setting: Setting) -> Map:
    """Of a region that no run has stored."""
    frame = pd.DataFrame(map_tables.places(setting)).astype(
        dict.fromkeys(["lat", "lon", "demand"], float)
    )
    return Map(frame, pd.DataFrame(map_tables.outlines(setting.region)))


def title_of(place: Any) -> str:
    return (
        str(place.id)
        if pd.isna(place.name) or place.name in ("", place.id)
        else f"{place.name} ({place.id})"
    )


def _cells(points: Floats) -> list[Floats]:
    """Voronoi cells, cut off by a circle so that the edge of the region does not run out."""
    from scipy.spatial import KDTree

    ranks = list(range(1, min(_NEIGHBORS, len(points)) + 1))
    gaps, neighbors = map(np.asarray, KDTree(points).query(points, ranks))
    usual = float(np.quantile(gaps[:, min(3, len(points) - 1)], 0.85)) or 0.3
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    cells = []
    for point, others in zip(points, neighbors, strict=True):
        cell = np.column_stack([np.cos(angles), np.sin(angles)]) * usual * 0.8
        for offset in points[others] - point:
            if offset.any():
                cell = _cut(cell, cell @ offset - offset @ offset / 2)
        cells.append(cell + point)
    return cells


def _cut(corners: Floats, beyond: Floats) -> Floats:
    """The part of a polygon where `beyond` is at most zero."""
    if (beyond <= 0).all():
        return corners
    kept = []
    for here in range(len(corners)):
        if (beyond[here - 1] > 0) != (beyond[here] > 0):
            kept.append(
                corners[here - 1]
                + (corners[here] - corners[here - 1])
                * beyond[here - 1]
                / (beyond[here - 1] - beyond[here])
            )
        if beyond[here] <= 0:
            kept.append(corners[here])
    return np.array(kept)
