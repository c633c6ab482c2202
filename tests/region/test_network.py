"""Driving on roads, choosing a route, and making a network from OpenStreetMap."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate

import dcsim
from dcsim.api.fleets import open_setting
from dcsim.api.requests.groups import RegionOptions
from dcsim.model.loading import read_model
from dcsim.model.road import Driving
from dcsim.policies.route_choice import time_in_reach
from dcsim.region.loading import load_region
from dcsim.region.osm import tags as osm
from tests.line import Job, freed, play, scenario, view, write_region

KM = 1 / 111.195


def network(nodes, links, zones, **road):
    """Nodes by name, in km. A link is (from, to, minutes, is two-way), and zones are at nodes."""
    place = {name: f"{north * KM},{east * KM}" for name, (east, north) in nodes.items()}
    ways = [
        (*ends, minutes) for a, b, minutes, both in links for ends in [(a, b), (b, a)][: 1 + both]
    ]
    tables = {
        "zones": ["id,lat,lon,demand", *(f"{n},{place[n]},{share}" for n, share in zones.items())],
        "bases": ["id,zone", *(f"{name},{name}" for name in list(zones)[:2])],
        "hospitals": ["id,zone", f"h,{next(iter(zones))}"],
        "road_nodes": ["id,lat,lon", *(f"{name},{place[name]}" for name in nodes)],
        "road_links": [
            "from,to,km,siren_s,normal_s",
            *(f"{a},{b},{minutes},{60 * minutes},{60 * minutes}" for a, b, minutes in ways),
        ],
    }
    folder = write_region("roads", **{stem: "\n".join(rows) for stem, rows in tables.items()})
    overrides = {f"road.{key}": value for key, value in {"cct": 0, **road}.items()}
    return open_setting(RegionOptions(region=folder), read_model("utrecht-urgent", overrides), None)


def ring():
    nodes = {"a": (0, 0), "b": (4, 0), "c": (4, 4), "d": (0, 4), "island": (0, 4.1)}
    links = [("a", "b", 4, False), ("b", "c", 4, False), ("c", "d", 4, False), ("d", "a", 4, False)]
    return network(nodes, [*links, ("a", "b", 9, False)], {"a": 1, "b": 1, "c": 1, "island": 1})


def test_links_have_a_direction_and_points_snap_to_the_connected_part():
    seconds = ring().travel.siren_s
    assert [seconds[0, 1], seconds[1, 0]] == pytest.approx([240, 720], abs=0.01)
    assert seconds[0, 3] == pytest.approx(720 + 0.1 / 47 * 3600, abs=0.01)


def test_a_moving_ambulance_is_on_its_route_and_not_on_the_straight_line():
    # Going home from b it is at d after 8 minutes, so c is three quarters of the ring away.
    world = play(scenario(ring(), [0]), Job(0, 1, 60), Job(300 + 480, 2))
    assert world.marks["arrived"][1] == pytest.approx(780 + 720, abs=0.1)


def two_ways(**road):
    """West to east in 20 minutes, or in 22 by the north, which alone is near the town."""
    nodes = {"west": (0, 0), "east": (20, 0), "town": (10, 8), "south": (10, 0), "north": (10, 6)}
    nodes |= {"farm": (10, -1)}
    roads = [("west", "south", 10), ("south", "east", 10), ("west", "north", 11)]
    roads += [("north", "east", 11), ("north", "town", 2), ("south", "farm", 1)]
    zones = {"west": 0, "east": 1, "town": 9}
    return network(nodes, [(*one, True) for one in roads], zones, target={"high": 480}, **road)


@pytest.mark.parametrize(("in_town", "minutes"), [(0, 22), (5, 20)])
def test_route_choice_takes_the_way_past_the_town_unless_others_cover_it(in_town, minutes):
    setting = two_ways(route_choice={"main_road_kmh": 0})
    fleet = view(setting, [freed(setting, 0, 1), *[freed(setting, 2, 1)] * in_town])
    route = scenario(setting, [1]).route_chooser.choose(fleet.ambulances[0], fleet.bases[1], fleet)
    assert route.seconds == pytest.approx(60 * minutes, abs=0.1)


def test_a_route_that_overlaps_too_much_or_doubles_back_is_not_in_the_set():
    nodes = {"west": (0, 0), "east": (20, 0), "middle": (10, 0), "spur": (10, 1)}
    nodes |= {"x": (9, 2), "y": (11, 2)}
    roads = [("west", "middle", 10), ("middle", "east", 10), ("middle", "spur", 1)]
    roads += [("spur", "x", 1), ("spur", "y", 1)]
    rules = {"main_road_kmh": 0}
    setting = network(
        nodes, [(*r, True) for r in roads], {"west": 1, "east": 1}, route_choice=rules
    )
    assert len(scenario(setting, [1]).route_chooser._atlas.route_set(0, 1)) == 1
    assert (
        len(scenario(two_ways(route_choice=rules), [1]).route_chooser._atlas.route_set(0, 1)) == 2
    )


@given(arrays(np.uint16, (6, 2), elements=st.integers(0, 1200)), st.floats(1e-4, 1e-2))
def test_the_coverage_value_matches_numerical_integration(to_zones_s, discount):
    passed_s, found = np.array([0.0, 50, 300, 310, 700, 900]), np.empty(2)
    time_in_reach(to_zones_s, np.arange(6), passed_s, 600.5, discount, found)
    times_s = np.linspace(0, 900, 90_001)
    for zone, drives_s in enumerate(to_zones_s.T):
        in_reach = np.interp(times_s, passed_s, drives_s) <= 600.5
        on_the_way = integrate.trapezoid(in_reach * np.exp(-discount * times_s), times_s)
        at_the_base = in_reach[-1] * math.exp(-discount * 900) / discount
        assert found[zone] == pytest.approx(on_the_way + at_the_base, abs=0.05)


def test_aucklands_roads_agree_with_its_matrix(real_data):
    matrix, roads = (
        load_region(real_data / "auckland", source, Driving())[1].siren_s[:256, :256]
        for source in ("matrix", "roads")
    )
    assert np.median(np.abs(roads[matrix > 0] / matrix[matrix > 0] - 1)) < 0.05


@pytest.mark.parametrize(
    ("tags", "directions", "kmh"),
    [
        ({}, ["forward", "backward"], 30),
        ({"oneway": "yes", "maxspeed": "50"}, ["forward"], 50),
        ({"oneway": "-1", "maxspeed": "25 mph"}, ["backward"], 40.2336),
        ({"junction": "roundabout", "maxspeed": "none"}, ["forward"], 30),
        ({"oneway": "yes", "oneway:emergency": "no"}, ["forward", "backward"], 30),
    ],
)
def test_a_roads_tags_give_its_directions_and_speed(tags, directions, kmh):
    road = {"highway": "residential"} | tags
    assert osm.directions(road) == directions
    assert osm.limit_kmh(road, "forward") == pytest.approx(kmh)


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "primary", "access": "no"}, False),
        ({"highway": "primary", "access": "no", "emergency": "yes"}, True),
        ({"highway": "construction"}, False),
        ({"highway": "footway"}, False),
    ],
)
def test_closed_roads_are_left_out(tags, is_open):
    assert osm.is_open(tags) == is_open


EXTRACT = """<osm version="0.6">
<node id="1" lat="52" lon="5"><tag k="emergency" v="ambulance_station"/></node>
<node id="2" lat="52.01" lon="5"><tag k="amenity" v="hospital"/></node>
<node id="3" lat="52.01" lon="5.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/><nd ref="404"/>
<tag k="highway" v="primary"/><tag k="junction" v="roundabout"/><tag k="maxspeed" v="50"/></way>
</osm>"""


def test_a_region_is_built_from_an_extract_and_a_logs_places(cli):
    Path("town.osm").write_text(EXTRACT)
    places = ['"(52.0, 5.0)"'] * 3 + ['"(52.01, 5.01)"']
    rows = [f"2026-03-02 0{hour}:00,{place}" for hour, place in enumerate(places)]
    Path("log.csv").write_text("\n".join(["received,location", *rows]))
    cli("region build town.osm --incidents log.csv --grid-km 0.2 --out town")
    links = pd.read_csv("town/road_links.csv")
    assert links[["from", "to"]].to_numpy().tolist() == [[1, 2], [2, 3], [3, 1]]
    assert links["normal_s"][0] == pytest.approx(1.11195 / (0.8 * 50) * 3600, abs=0.01)
    assert sorted(pd.read_csv("town/zones.csv")["demand"]) == [1, 3]
    run = dcsim.simulate_road(model="utrecht-urgent", region="town", hours=5, replications=1)
    assert run.results[0]["travel"] == "roads"
    assert "exists" in cli.error("region build town.osm --incidents log.csv --out town")
