"""RFC 7946, section 3.1.6: outer rings run counterclockwise, and holes clockwise."""

import json
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from tests.line import write_region
from tests.region.maps import build, node, road, way

# Both are wound the wrong way, as a shapefile has them.
SHELL, HOLE = (
    "(5 52, 5 52.1, 5.1 52.1, 5.1 52, 5 52)",
    "(5.01 52.01, 5.02 52.01, 5.02 52.02, 5.01 52.01)",
)
ISLAND = "(5.2 52, 5.2 52.1, 5.3 52, 5.2 52)"


def turns(geometry):
    """For each ring of each polygon, whether the shoelace formula finds it counterclockwise."""
    if geometry["type"] == "GeometryCollection":
        return [rings for part in geometry["geometries"] for rings in turns(part)]
    coordinates = geometry["coordinates"]
    polygons = {"Polygon": [coordinates], "MultiPolygon": coordinates}.get(geometry["type"], [])
    return [
        [sum(a[0] * b[1] - b[0] * a[1] for a, b in pairwise(ring)) > 0 for ring in rings]
        for rings in polygons
    ]


def turns_in(path):
    features = json.loads(Path(path).read_text())["features"]
    return sorted(rings for feature in features for rings in turns(feature["geometry"]))


def run_with_polygons(cli):
    zones = f'id,demand,wkt\nz3,1,"MULTIPOLYGON (({SHELL}, {HOLE}), ({ISLAND}))"'
    write_region("r", zones=zones, bases="id,zone\nB,z3", hospitals="id,zone\nH,z3")
    cli("road --model utrecht-urgent --region r --rate 5 --hours 5 --replications 1 --db r.sqlite")


def test_zones_are_stored_and_exported_by_the_right_hand_rule(cli):
    run_with_polygons(cli)
    with closing(sqlite3.connect("r.sqlite")) as database:
        [[stored]] = database.execute("select geometry from outlines")
    cli("export 1 --out zones.geojson --db r.sqlite")
    assert sorted(turns(json.loads(stored))) == turns_in("zones.geojson") == [[True], [True, False]]


def test_the_backdrop_follows_the_right_hand_rule(cli):
    corners = [(1, 0.5), (1, 1.5), (3, 1.5), (3, 0.5)]
    things = [node(1, 0), node(2, 4), *(node(id, *at) for id, at in enumerate(corners, 3))]
    things += [road(1, [1, 2]), way(2, [3, 4, 5, 6, 3], natural="water")]
    build(cli, things, {"west": (0, 0), "east": (4, 0)})
    found = turns_in("r/backdrop.geojson")
    assert found and all(outer and not any(holes) for outer, *holes in found)


def test_a_run_that_was_stored_with_clockwise_rings_is_exported_by_the_rule(cli):
    run_with_polygons(cli)
    shell = [[5, 52], [5, 52.1], [5.1, 52.1], [5.1, 52], [5, 52]]
    hole = [[5.01, 52.01], [5.02, 52.01], [5.02, 52.02], [5.01, 52.01]]
    stored = json.dumps({"type": "Polygon", "coordinates": [shell, hole]})
    with closing(sqlite3.connect("r.sqlite")) as database, database:
        database.execute("update outlines set geometry = ?", [stored])
    cli("export 1 --out zones.geojson --db r.sqlite")
    assert turns_in("zones.geojson") == [[True, False]]
