"""The stored outlines of a region, as paths of an SVG map."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dcsim.arrays import Floats
from dcsim.region.geography import Plane
from dcsim.runtime.lazy import pd


class Shapes:
    """Shapely's, in kilometres."""

    def __init__(self, outlines: "pd.DataFrame", plane: Plane) -> None:
        self.zones: dict[str, Any] = {}
        self.layers: dict[str, list[Any]] = {}
        self.names: list[tuple[str, Floats]] = []
        if outlines.empty:
            return
        import shapely

        shapes = shapely.from_geojson(outlines["geometry"].to_numpy(object))
        shapes = shapely.transform(shapes, lambda points: plane.km(points[:, ::-1]))
        for kind, name, shape in zip(outlines["kind"], outlines["name"], shapes, strict=True):
            if kind == "zone":
                self.zones[name] = shape
            elif kind == "place":
                self.names.append((name, corners_of(shape)[0]))
            else:
                self.layers.setdefault(kind, []).append(shape)


def corners_of(shape: Any) -> Floats:
    import shapely

    return np.asarray(shapely.get_coordinates(shape))


def svg_path(shape: Any, to_pixels: Callable[[Floats], Floats], pixel_km: float) -> str:
    """In steps from one corner to the next, which take fewer digits."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shape.simplify(0.4 * pixel_km)))
    is_area = shapely.get_dimensions(parts) == 2
    strokes = []
    for lines, end in ((shapely.get_rings(parts[is_area]), "z"), (parts[~is_area], "")):
        for line in lines:
            points = to_pixels(corners_of(line))
            steps = " ".join(
                f"{number:g}" for number in np.diff(points, axis=0).round(1).ravel().tolist()
            )
            strokes += [f"M{points[0, 0]:g} {points[0, 1]:g}l{steps}{end}"] if steps else []
    return "".join(strokes).replace(" -", "-")
