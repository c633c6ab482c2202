"""From OpenStreetMap to driving times, in cases worked by hand."""

import json
from pathlib import Path

import osmium
import pandas as pd
import pytest

import dcsim
from dcsim.region.osm import tags as osm
from dcsim.region.osm import tags as osm_tags
from tests.region.maps import KM, about, build, minutes, node, road, table, way

ISLAND = [
    node(1, 0),
    node(2, 2),
    node(5, 1),
    node(3, 5),
    node(4, 7),
    road(1, [1, 5, 2]),
    road(2, [3, 4]),
]
LEG = 60 / 47


@pytest.mark.parametrize("duration", ["00:30", "30", "0:30:00", "PT30M"])
def test_a_ferry_takes_its_duration(cli, duration):
    build(cli, [*ISLAND, way(3, [2, 3], route="ferry", duration=duration)], {"island": (6, 0)})
    assert minutes(cli)["island"] == about(33)


def test_a_ferry_may_have_its_duration_on_a_relation(cli):
    members = '<member type="way" ref="3"/><member type="way" ref="4"/>'
    route = (
        f'<relation id="1">{members}<tag k="route" v="ferry"/><tag k="duration" v="20"/></relation>'
    )
    build(cli, [*ISLAND, node(6, 3), way(3, [2, 6]), way(4, [6, 3]), route], {"island": (6, 0)})
    assert minutes(cli)["island"] == about(23)


@pytest.mark.parametrize("ferry", [[], [way(3, [2, 3], route="ferry", foot="yes")]])
def test_an_island_without_a_car_ferry_is_never_reached_and_always_late(cli, ferry):
    built = build(
        cli, ISLAND + ferry, {"island": (6, 0), "town": (1, 0)}, {"B": (0, 0), "I": (7, 0)}
    )
    assert "count as late: island" in built.stdout
    assert "left out: I" in built.output
    assert minutes(cli) == {"island": None, "town": about(1)}
    [result] = dcsim.simulate_road(
        model="utrecht-urgent", region="r", rate=10, ambulances=5
    ).results
    assert result["kpis"]["late.high"]["value"] == pytest.approx(0.5, abs=0.04)
    assert result["kpis"]["drive_mean_s.high"]["value"] <= 60.1
    assert result["by_zone"][0]["kpis"]["late.high"]["value"] == 1


def test_no_leg_crosses_water(cli):
    shore = [node(11, 2.2, -2), node(12, 2.8, -2), node(13, 2.8, 2), node(14, 2.2, 2)]
    lake = way(9, [11, 12, 13, 14, 11], natural="water")
    build(
        cli,
        [node(1, 0), node(2, 2), road(1, [1, 2]), *shore, lake],
        {"beyond": (3, 0), "here": (1, 0.47)},
    )
    assert minutes(cli) == {"beyond": None, "here": about(1.6)}


@pytest.mark.parametrize(
    "tags",
    [
        {"tunnel": "yes"},
        {"bridge": "viaduct"},
        {"layer": "-2"},
        {"highway": "motorway", "oneway": "no"},
    ],
)
def test_a_place_joins_the_nearest_point_of_a_road_that_one_can_leave(cli, tags):
    corners = [node(1, 0), node(2, 10), node(3, 10, 1), node(4, 2, 1), node(5, -1)]
    build(
        cli,
        [*corners, road(1, [1, 2], **tags), road(2, [2, 3, 4]), road(3, [1, 5])],
        {"village": (5, 0), "farm": (7, 1)},
    )
    assert minutes(cli) == {"village": about(16 + LEG), "farm": about(14)}


DETOUR = [node(1, 0), node(2, 0, 4), node(3, 2, 4), node(4, 2), road(1, [1, 2, 3, 4])]


@pytest.mark.parametrize(
    ("middle", "more", "tags", "expected"),
    [
        ({}, 'action="modify"', {}, 2),
        ({}, 'action="delete"', {}, 10),
        ({}, "", {"oneway": "reversible"}, 2),
        ({"barrier": "bollard"}, "", {}, 10),
        ({"barrier": "bollard", "emergency": "yes"}, "", {}, 2),
        ({"barrier": "lift_gate"}, "", {}, 2),
        ({"barrier": "gate", "access": "private"}, "", {}, 10),
        ({}, "", {"maxheight": "2.1"}, 10),
    ],
)
def test_a_short_cut_as_josm_saves_it(cli, middle, more, tags, expected):
    build(
        cli, [road(-5, [1, -1, 4], more, **tags), *DETOUR, node(-1, 1, **middle)], {"east": (2, 0)}
    )
    assert minutes(cli)["east"] == about(expected)


def test_every_form_of_an_extract_gives_the_same_region(cli):
    outline = [node(7, 1, 1), node(8, 1.2, 1), node(9, 1.1, 1.3)]
    hospital = (
        '<relation id="1"><member type="way" ref="2"/><tag k="amenity" v="hospital"/></relation>'
    )
    build(cli, [*DETOUR[:4], *outline, DETOUR[4], way(2, [7, 8, 9, 7]), hospital], {"east": (2, 0)})
    with osmium.SimpleWriter("map.osm.pbf") as writer:
        for thing in osmium.FileProcessor("map.osm"):
            writer.add(thing)

    def at(*points):
        return [{"lat": north * KM, "lon": east * KM} for east, north in points]

    street = {
        "type": "way",
        "id": 1,
        "nodes": [1, 2, 3, 4],
        "geometry": at((0, 0), (0, 4), (2, 4), (2, 0)),
    }
    member = {"type": "way", "ref": 2, "geometry": at((1, 1), (1.2, 1), (1.1, 1.3), (1, 1))}
    elements = [
        street | {"tags": {"highway": "primary", "maxspeed": "54.545"}},
        {"type": "relation", "id": 1, "members": [member], "tags": {"amenity": "hospital"}},
    ]
    Path("map.json").write_text(json.dumps({"elements": elements}))
    for name in ("map.osm", "map.osm.pbf", "map.json"):
        cli(f"region build {name} --zones zones.csv --bases sites.csv --out r --force")
        assert minutes(cli)["east"] == about(10)
        assert pd.read_csv("r/hospitals.csv")[["lat", "lon"]].to_numpy()[0] == pytest.approx(
            1.1 * KM, abs=1e-5
        )


def test_an_answer_that_overpass_broke_off_is_refused(cli):
    remark = "<remark>runtime error: Query timed out</remark>"
    assert "incomplete" in build(cli, [*DETOUR, remark], {"east": (2, 0)}, status=2).stderr


def test_ways_that_meet_at_the_date_line_are_joined(cli):
    half = 180 / KM
    things = [
        node(1, half - 1),
        node(2, half),
        node(3, -half),
        node(4, 2 - half),
        road(1, [1, 2]),
        road(2, [3, 4]),
    ]
    build(cli, things, {"east": (2 - half, 0)}, {"B": (half - 1, 0)})
    assert minutes(cli)["east"] == about(3)


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"maxspeed": "RO:urban"}, 50),
        ({"maxspeed": "RU:urban"}, 60),
        ({"maxspeed": "DE:zone:30"}, 30),
        ({"maxspeed": "GB:nsl_single"}, 96.56),
        ({"source:maxspeed": "FR:rural"}, 80),
        ({"maxspeed": "walk"}, 7),
        ({"maxspeed": "signals"}, 70),
        ({"maxspeed": "variable"}, 70),
        ({"maxspeed": "signals;100"}, 100),
        # From here on, as in OSRM's car profile.
        ({"highway": "motorway", "maxspeed": "none"}, 140),
        ({"highway": "trunk", "maxspeed": "100", "maxspeed:forward": "none"}, 140),
        ({"maxspeed": "PL:expressway"}, 120),
        ({"maxspeed": "BE-BRU:rural"}, 70),
        ({"maxspeed": "CA-ON:rural"}, 80),
        ({"source:maxspeed": "none"}, 70),
        # And as in SUMO's importer, for which a German motorway has no limit.
        ({"highway": "motorway", "maxspeed": "DE:motorway"}, 140),
        ({"maxspeed": "CZ:urban_motorway"}, 80),
        ({"maxspeed": "JP:nsl"}, 60),
        # A province has its country's limits.
        ({"maxspeed": "BE-VLG:living_street"}, 20),
        ({"maxspeed": "100", "surface": "gravel"}, 40),
    ],
)
def test_a_limit_may_be_implied(tags, kmh):
    assert osm.limit_kmh({"highway": "primary"} | tags, "forward") == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "service", "service": "emergency_access", "access": "no"}, True),
        ({"highway": "cycleway", "emergency": "designated"}, True),
        ({"highway": "footway", "access": "yes"}, False),
        ({"highway": "primary", "access": "no", "emergency": "phone"}, False),
        ({"highway": "residential", "motor_vehicle": "agricultural;forestry"}, False),
        ({"highway": "primary", "maxheight": "7'6\""}, False),
    ],
)
def test_access_is_read_for_an_ambulance(tags, is_open):
    assert osm.is_open(tags) == is_open


def test_a_report_draws_the_sea_the_roads_and_the_names(cli):
    coast = [node(21, 2.3, -9), node(22, 2.3, 9), way(8, [21, 22], natural="coastline")]
    build(
        cli,
        [*DETOUR, *coast, node(30, 1, 2, place="town", name="Town 01")],
        {"east": (2, 0), "north": (1, 4)},
    )
    features = json.loads(Path("r/backdrop.geojson").read_text())["features"]
    [sea] = [
        one["geometry"]["coordinates"][0]
        for one in features
        if one["properties"]["kind"] == "water"
    ]
    assert min(east for east, _ in sea) == pytest.approx(2.3 * KM, abs=1e-4)
    cli("road --model utrecht-urgent --region r --rate 2 --ambulances 1 --hours 12")
    cli("report --out page.html")
    page = Path("page.html").read_text("utf-8")
    assert all(
        words in page
        for words in ("backdrop water", "backdrop main_road", "Town 01", "too few to say")
    )
    assert "% late</title>" not in page


def across_a_river(**river):
    """The south bank has the base. The north bank's road is reached by a bridge 5 km east."""
    corners = [(0, 0), (5, 0), (5, 1), (0, 1), (-1, 0.3), (6, 0.3)]
    nodes = [node(id, *place) for id, place in enumerate(corners, 1)]
    return [*nodes, road(1, [1, 2, 3, 4]), way(2, [5, 6], waterway="river", **river)]


@pytest.mark.parametrize("river", [{}, {"width": "120"}])
def test_a_river_that_is_only_a_line_is_not_crossed(cli, river):
    build(cli, across_a_river(**river), {"north": (0, 0.45), "east": (5, 0)})
    assert minutes(cli)["north"] == about(11 + 0.55 / 47 * 60)


def test_a_grid_cell_has_a_zone_on_each_bank_and_its_incidents_stay_there(cli):
    Path("map.osm").write_text(f'<osm version="0.6">{"".join(across_a_river(width="100"))}</osm>')
    places = [(0.1, 0.1)] * 4 + [(0.1, 0.5)]
    rows = [
        f"2026-03-02 {hour:02}:{7 * hour % 60:02}:11,{north * KM},{(east + hour / 500) * KM}"
        for hour, (east, north) in enumerate(places * 4)
    ]
    Path("calls.csv").write_text("\n".join(["received,lat,lon", *rows]))
    sites = table("sites.csv", {"B": (0, 0)})
    cli(
        f"region build map.osm --incidents calls.csv --grid-km 3 --bases {sites} "
        f"--hospitals {sites} --out r"
    )
    [played] = cli.results(
        "road --region r --replay calls.csv --model utrecht-urgent --ambulances 5 "
        "--set road.target.high=10min --replications 2"
    )
    assert played["kpis"]["late.all"]["value"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    "tags",
    [
        {"maxweight": "2 st"},
        {"maxweight": "4,000 lbs"},
        {"maxheight": "200 cm"},
        {"width": "1.2"},
        {"route": "ferry", "motorcar": "yes", "maxweight": "2"},
    ],
)
def test_a_limit_closes_a_way_in_any_unit(tags):
    assert not osm_tags.is_open({"highway": "primary", **tags})


def test_access_in_one_direction_makes_a_one_way_street():
    assert osm_tags.directions({"highway": "primary", "motor_vehicle:forward": "no"}) == [
        "backward"
    ]
