"""Which of x and y runs north. Each grid position here is a city's center."""

from pathlib import Path

import pandas as pd
import pyproj
import pytest

import dcsim
from dcsim.files.coordinates import COLUMNS, located
from dcsim.files.table import read_table
from dcsim.notes import ALERT
from tests.files.exports import Fitted, times
from tests.line import write_region

# The system, the easting and the northing, and the latitude and longitude of an atlas.
WARSAW = (2180, 637_000, 487_000, (52.23, 21.01))
BERLIN = (31468, 4_595_500, 5_821_500, (52.52, 13.41))
STOCKHOLM = (3006, 674_500, 6_580_800, (59.33, 18.07))
UTRECHT = (28992, 136_800, 455_900, (52.09, 5.12))
LONDON = (27700, 530_000, 180_400, (51.51, -0.13))
PRAGUE = (5513, 742_900, 1_043_000, (50.09, 14.42))


def near(location):
    return pytest.approx(location, abs=0.02)


def read(header, *cells):
    Path("t.csv").write_text(f"id,{header}\nA,{','.join(map(str, cells))}")
    return located(read_table(Path("t.csv"), {"id": [], **COLUMNS}, ["id"], 9)).locations[0]


@pytest.mark.parametrize("city", [BERLIN, STOCKHOLM, UTRECHT, PRAGUE])
def test_the_area_of_the_system_settles_it(city, notes):
    crs, east, north, location = city
    assert read("X,Y,crs", east, north, crs) == near(location)
    notes.clear()
    assert read("X,Y,crs", north, east, crs) == near(location)
    [said] = notes
    assert f"x = {north} to the {'south' if city is PRAGUE else 'north'}" in said
    assert not said.startswith(ALERT)
    for pair in (f'"{east}, {north}"', f'"{north}, {east}"'):
        assert read("location,crs", pair, crs) == near(location)


@pytest.mark.parametrize("in_prj", [False, True])
def test_where_both_readings_fit_both_are_shown_with_the_way_to_choose(in_prj, notes):
    crs, east, north, _ = WARSAW
    Path("t.prj").write_text(pyproj.CRS(crs).to_wkt("WKT1_ESRI"))
    assert read("X,Y,crs", north, east, "" if in_prj else crs) == near((53.6, 18.8))
    [said] = notes
    assert said.startswith(ALERT) and "at 52.2" in said and "easting and northing" in said


def test_what_leaves_no_doubt_gets_no_note(notes):
    crs, east, north, location = WARSAW
    assert read("Northing,Easting,crs", north, east, crs) == near(location)
    assert read("POINT_X,POINT_Y,crs", east, north, crs) == near(location)
    assert read("WKT,crs", f"POINT ({east} {north})", crs) == near(location)
    for crs, east, north, location in (UTRECHT, LONDON, (4326, 5.12, 52.09, (52.09, 5.12))):
        assert read("X,Y,crs", east, north, crs) == near(location)
    assert not notes


def test_columns_that_say_what_they_are_are_never_swapped():
    crs, east, north, _ = BERLIN
    with pytest.raises(dcsim.InputError, match="outside the area"):
        read("easting,northing,crs", north, east, crs)


@pytest.mark.parametrize("is_x_north", [False, True])
def test_the_regions_other_places_settle_it(cli, is_x_north):
    crs, east, north, (lat, lon) = WARSAW
    x, y = (north, east) if is_x_north else (east, north)
    write_region(
        "r",
        zones=f"id,demand,X,Y,crs\nz,1,{x},{y},{crs}\nnext,1,{x + 900},{y + 900},{crs}",
        bases=f"id,lat,lon\nB,{lat},{lon}",
        hospitals=f"id,X,Y,crs\nH,{x},{y},{crs}",
    )
    said = " ".join(cli("region check r").stderr.split())
    assert said.count("near the region's other places") == 2 and "other way round" not in said


def test_a_log_is_read_likewise():
    def fitted(header, city, **options):
        crs, east, north, _ = city
        run = Fitted(header, [(at, north, east) for at in times()], crs=crs, **options)
        return pd.read_csv("model-region/zones.csv")[["lat", "lon"]].iloc[0].tolist(), run.said

    assert "other way round" in fitted("time,X,Y", WARSAW)[1]
    assert fitted("time,X,Y", BERLIN)[0] == near(BERLIN[-1])
    for header, columns in (("time,northing,easting", {}), ("time,X,Y", {"x": "Y", "y": "X"})):
        location, said = fitted(header, WARSAW, columns=columns)
        assert location == near(WARSAW[-1]) and "to the east" not in said
