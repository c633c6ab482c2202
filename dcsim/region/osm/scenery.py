"""The backdrop of a region, from its extract."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely

from dcsim.arrays import Floats, Ints
from dcsim.region.backdrop import Feature, Viewport
from dcsim.region.osm import tags as read
from dcsim.region.osm.extract import Extract, Thing
from dcsim.region.osm.roads import Segments

_MOST_NAMES = 60
_SEA_VOTES = 0.9


def scenery(extract: Extract, segments: Segments, frame: Viewport) -> list[Feature]:
    starts, ends = np.moveaxis(frame.plane.km(segments.locations), 1, 0)
    is_ferry = segments.is_ferry
    is_main = segments.of_way(
        [way.tags.get("highway", "").startswith(read.MAIN_ROADS) for way in segments.ways]
    )
    is_drawn = ~is_ferry & segments.of_way(
        [way.tags.get("highway") != "service" for way in segments.ways]
    )
    things = list(extract.things.values())
    coasts = list(
        _lines(
            extract, frame, (thing for thing in things if read.water_kind(thing.tags) == "coast")
        )
    )
    lakes = [
        shapely.build_area(shapely.union_all(list(_lines(extract, frame, extract.parts(thing)))))
        for thing in things
        if read.water_kind(thing.tags) == "area"
    ]
    lakes = [
        lake for lake in lakes if lake.area > 4 * frame.pixel_km**2 and lake.intersects(frame.box)
    ]
    rivers = [
        line.buffer(read.river_width_m(thing.tags) / 2000, quad_segs=2)
        for thing in things
        if read.water_kind(thing.tags) == "river"
        for line in _lines(extract, frame, [thing])
        if line.intersects(frame.box)
    ]
    water = shapely.union_all([*lakes, *rivers, *_sea(coasts, frame.box)]).intersection(frame.box)
    # Legs are checked against the water too, so it keeps some detail in a large region.
    tolerance_km = min(frame.pixel_km, max(0.03, frame.pixel_km / 4))
    features = [
        Feature("water", shapely.make_valid(water.simplify(tolerance_km), method="structure")),
        Feature(
            "shore",
            shapely.line_merge(shapely.union_all(coasts).intersection(frame.box)).simplify(
                frame.pixel_km
            ),
        ),
        *frame.roads(starts[is_drawn], ends[is_drawn], is_main[is_drawn]),
        Feature("ferry", frame.lines(starts[is_ferry], ends[is_ferry])),
        *_names(extract, frame),
    ]
    return frame.in_degrees(features)


def _lines(extract: Extract, frame: Viewport, ways: Iterable[Thing]) -> Iterator[Any]:
    for way in ways:
        locations = extract.locations(way.nodes)
        for part in np.split(locations, np.flatnonzero(np.isnan(locations[:, 0]))):
            if len(known := part[~np.isnan(part[:, 0])]) > 1:
                yield shapely.linestrings(frame.plane.km(known))


def _sea(coasts: list[Any], box: Any) -> list[Any]:
    """It lies to the right of a coastline. One that ends in the open is led on to the frame."""
    if not coasts:
        return []
    whole = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coasts), directed=True))
    tips = [shapely.get_point(one, end) for one in whole if not one.is_closed for end in (0, -1)]
    closing = [shapely.shortest_line(tip, box.exterior) for tip in tips if box.contains(tip)]
    closing = [
        shapely.affinity.scale(one, 1.01, 1.01, origin=shapely.get_point(one, 0)) for one in closing
    ]
    faces = shapely.get_parts(
        shapely.polygonize([shapely.union_all([*whole, *closing, box.exterior])])
    )
    points = [shapely.get_coordinates(one) for one in whole]
    starts, ends = (
        np.vstack([point[:-1] for point in points]),
        np.vstack([point[1:] for point in points]),
    )
    right = (ends - starts)[:, ::-1] * [1e-3, -1e-3]

    def votes(points: Floats) -> Ints:
        tree = shapely.STRtree(np.asarray(shapely.points(points)))
        return np.bincount(tree.query(faces, "contains")[0], minlength=len(faces))

    wet, dry = (votes((starts + ends) / 2 + side) for side in (right, -right))
    return list(faces[wet > _SEA_VOTES * (wet + dry)])


def _names(extract: Extract, frame: Viewport) -> list[Feature]:
    """The largest places first."""

    def rank(place: Thing) -> tuple[int, int]:
        people = place.tags.get("population", "")
        return read.PLACES.index(place.tags["place"]), -int(people) if people.isdecimal() else 0

    places = [
        thing
        for thing in extract.things.values()
        if thing.tags.get("place") in read.PLACES
        and "name" in thing.tags
        and thing.id[0] == "n"
        and thing.nodes
    ]
    features = [
        Feature(
            "place",
            shapely.points(frame.plane.km(extract.locations(place.nodes))[0]),
            place.tags["name"],
        )
        for place in sorted(places, key=rank)
    ]
    return [feature for feature in features if frame.box.contains(feature.shape)][:_MOST_NAMES]
