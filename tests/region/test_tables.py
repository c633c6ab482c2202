"""Regions as routing tools and GIS programs write them."""

import json
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import dcsim
from dcsim.region.geography import Plane, great_circle_km
from tests.line import write_region
from tests.region.maps import about, minutes

PAIRS = [(one, other, 4 * abs(one - other)) for one in range(7) for other in range(7)]
TO_GRID = pyproj.Transformer.from_crs(4326, 28992, always_xy=True).transform
SQUARES = [shapely.box(5 + 0.04 * n, 52, 5.04 + 0.04 * n, 52.02) for n in range(7)]
ON_GRID = shapely.transform(SQUARES, TO_GRID, interleaved=False)


def long_form(header, factor=1, row="z{},z{},{}"):
    return "\n".join([header, *(row.format(a, b, time * factor) for a, b, time in PAIRS if a != b)])


@pytest.mark.parametrize(
    "files",
    [
        {"travel_s": long_form("from_id,to_id,travel_time", 60)},
        {"travel_min": long_form("origin,destination,time")},
        {
            "travel": long_form(
                "OriginID,DestinationID,Total_Minutes,Total_Kilometers", row="z{},z{},{},7"
            )
        },
    ],
)
def test_a_matrix_may_have_a_row_for_each_pair(cli, files):
    assert minutes(cli, write_region("r", sites=[1], **files))["z6"] == 20


@pytest.mark.parametrize("stem", ["travel", "travel_s"])
def test_the_unit_of_a_matrix_is_asked_for(cli, stem):
    write_region("r", sites=[1], **{stem: long_form("from,to,time")})
    assert "--set road.driving.matrix_unit=min" in cli.error("region check r")
    assert minutes(cli, "r --set road.driving.matrix_unit=min")["z6"] == 20


@pytest.mark.parametrize("time", [0, 9999, 999999])
def test_a_time_that_no_road_could_give_is_named(cli, time):
    write_region(
        "r", travel_s=long_form("from,to,seconds", 60).replace("z0,z1,240", f"z0,z1,{time}")
    )
    assert f"from zone 'z0' to zone 'z1' is {time} for 3.0 km" in cli.error("region check r")


def test_a_base_is_not_moved_far_in_silence(cli):
    matrix = long_form("from,to,seconds", 60)
    write_region("r", travel_s=matrix, bases="id,lat,lon\nB,52.02,5")
    assert "2.2 km from the nearest zone" in cli("region check r").stderr
    write_region("r", travel_s=matrix, bases="id,lat,lon\nB,52.15,5")
    assert "16.7 km from the nearest zone" in cli.error("region check r")


def write_zones(form):
    write_region("r")
    Path("r/zones.csv").unlink()
    ids = [f"z{n}" for n in range(7)]
    if form in ("gpkg", "shp"):
        columns = [np.array(ids, object), np.ones(7)]
        pyogrio.raw.write(
            f"r/zones.{form}",
            shapely.to_wkb(ON_GRID),
            columns,
            ["id", "demand"],
            crs="EPSG:28992",
            geometry_type="Polygon",
        )
    elif form == "geojson":
        features = [
            {"id": id, "properties": {"demand": 1}, "geometry": one.__geo_interface__}
            for id, one in zip(ids, SQUARES, strict=True)
        ]
        Path("r/zones.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": features})
        )
    else:
        header, row = {
            "wkt": ("WKT", lambda one: f'"SRID=28992;{one.wkt}"'),
            "column": ("X,Y,EPSG", lambda one: f"{one.centroid.x},{one.centroid.y},28992"),
            "prj": ("easting,northing", lambda one: f"{one.centroid.x},{one.centroid.y}"),
        }[form]
        rows = [f"{id},1,{row(one)}" for id, one in zip(ids, ON_GRID, strict=True)]
        Path("r/zones.csv").write_text("\n".join([f"id,demand,{header}", *rows]))


@pytest.mark.parametrize("form", ["geojson", "gpkg", "shp", "wkt", "column", "prj"])
def test_zones_come_from_a_gis_in_any_stated_system(cli, form):
    write_zones(form)
    if form == "prj":
        assert "names no coordinate system" in cli.error("region check r")
        Path("r/zones.prj").write_text(pyproj.CRS(28992).to_wkt())
    km = 0.04 * 111.195 * np.cos(np.radians(52.01))
    assert minutes(cli)["z0"] == about((278.4 + 46.02 * km) / 60)


def test_polygons_are_exported_with_their_results(cli):
    write_zones("gpkg")
    cli("road --model utrecht-urgent --region r --rate 20 --hours 20 --relocation static,dmexclp")
    cli("export 1 --out zones.geojson")
    first = json.loads(Path("zones.geojson").read_text())["features"][0]
    assert shapely.geometry.shape(first["geometry"]).hausdorff_distance(SQUARES[0]) < 1e-6
    assert "dmexclp: late.high" in first["properties"]


@pytest.mark.parametrize(
    ("base", "said"),
    [("id,lat,lon\nB,52,5", "fit only as longitude"), ("id,zone\nB,z3", "read as [latitude")],
)
def test_the_order_of_a_pair_follows_the_evidence(cli, base, said):
    write_region("r", zones='id,coordinates,demand\nz3,"[5, 52]",1\nb,"[5.1, 52]",1', bases=base)
    assert said in cli("region check r").stderr


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(-700, 700), st.floats(-700, 700))
def test_distances_hold_over_a_whole_country(lat, lon, east, north):
    plane, points = Plane(lat, lon), np.array([[east, north], [east + 6, north - 8]])
    one, other = plane.degrees(points)
    np.testing.assert_allclose(plane.km(np.array([one, other])), points, atol=1e-6)
    metres = pyproj.Geod(a=6_371_004, b=6_371_004).inv(*one[::-1], *other[::-1])[2]
    assert great_circle_km(one, other) == pytest.approx(metres / 1000, rel=1e-5)
    assert metres == pytest.approx(10_000, rel=0.005)


def replayed(rows, **options):
    Path("log.csv").write_text("\n".join(["received,lat,lon", *rows]))
    return dcsim.simulate_road(
        model="utrecht-urgent",
        region=write_region("r", sites=[1]),
        replay="log.csv",
        ambulances=1,
        **options,
    )


def test_replayed_incidents_outside_the_region_are_left_out():
    run = replayed(
        [f"2026-03-02 0{hour}:1{hour},{lat},5" for hour, lat in enumerate([52, 52, 52.01, 52.2])],
        replications=1,
    )
    assert run.results[0]["incidents"] == 3
    assert any("1 of the 4 incidents lie outside" in text for text in run.warnings)


@pytest.mark.parametrize("engine", ["kernel", "salabim"])
def test_a_finite_replay_always_has_an_answer(engine):
    rows = [f"2026-03-02 08:{n // 60:02}:{n % 60:02},52,5.04383" for n in range(1100)]
    changes = {"road.treatment": 101, "road.transported": 0}
    [result] = replayed(rows, overrides=changes, engine=engine, replications=1, log=0).results
    assert result["kpis"]["response_mean_s.all"]["value"] == pytest.approx(180 + 100 * 1099 / 2)
