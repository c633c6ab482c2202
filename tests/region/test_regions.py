import numpy as np
import pytest

from dcsim.model.road import Driving
from dcsim.region.loading import load_region
from dcsim.region.reading import find_region
from tests.line import write_region

ZONES = "id,lat,lon,demand\n007,52,5,1\nNA,52,5.1,3\n1e3,52.1,5,0"
SITES = {"bases": "id,zone\n01,007", "hospitals": "id,lat,lon\nh,52,5.099"}
MATRIX = "from,NA,007,1e3\n007,400,0,2000\nNA,0,410,2100\n1e3,900,800,0"


@pytest.fixture
def folder(tmp_path):
    def write(**files):
        for stem, text in ({"zones": ZONES, **SITES} | files).items():
            (tmp_path / f"{stem}.csv").write_text(text)
        return tmp_path

    return write


def test_ids_stay_text_and_the_matrix_goes_by_them(folder):
    region, travel = load_region(folder(travel_s=MATRIX), None, Driving())
    assert (region.ids, region.bases[0].id) == (["007", "NA", "1e3"], "01")
    assert travel.siren_s.tolist() == [[0, 400, 2000], [410, 0, 2100], [800, 900, 0]]
    assert region.hospitals[0].zone == 1


def test_without_a_matrix_times_follow_from_the_distance(folder):
    _, travel = load_region(folder(), None, Driving())
    assert travel.siren_s[0, 2] / 60 == pytest.approx(4.64 + 0.767 * 11.12, abs=0.01)


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"bases": "id,lat,lon\na,52,5\nb,48.8,2.3"}, "bases.csv, row 3: (48.8, 2.3) is 4"),
        ({"bases": "id,lat,lon\na,5,52"}, "bases.csv, row 2: (5, 52) has latitude and longitude"),
        ({"zones": ZONES + "\nx,5.05,52,1"}, "zones.csv, row 5: (5.05, 52) has latitude and"),
        ({"zones": ZONES + "\nNA,52,5,1"}, "zones.csv, row 5: id 'NA' is also in row 3"),
        ({"zones": ZONES + "\nx,52,5,-1"}, "zones.csv, row 5: demand: '-1' is not a number"),
        ({"bases": "id,zone\na,7"}, "bases.csv, row 2: there is no zone '7'. There is '007'"),
        ({"travel_s": MATRIX.replace("\n1e3,", "\nx,")}, "travel_s.csv, row 4: there is no zone"),
        ({"travel_s": "from,007,NA\n007,0,1\nNA,1,0"}, "row 4: zone '1e3' has no column"),
        (
            {"travel_s": MATRIX.replace("2000", "").replace("2100", "inf")},
            "travel_s.csv, row 4: zone '1e3'",
        ),
        ({"travel_s": "from,007,NA,1e3\n007,0,7,9\nNA,7,0,9\n1e3,9,9,0"}, "Are they minutes"),
    ],
)
def test_a_fault_is_named_by_file_and_row(cli, folder, files, fault):
    assert fault in cli.error("region check", folder(**files))


def test_a_zone_out_of_reach_is_named(cli, folder):
    far = MATRIX.replace("007,400", "007,1000")
    [found] = cli.results("region check --model utrecht-urgent", folder(travel_s=far))
    assert found["reached_demand"] == 0.25
    [zone] = found["unreachable"]
    assert (zone["zone"], zone["origin"].endswith("zones.csv, row 3")) == ("NA", True)


def test_what_the_zones_leave_out_is_derived(tmp_path):
    region, _ = load_region(find_region(write_region(tmp_path, 9)), None, Driving())
    assert (region.areas[:3], region.areas[4:7]) == (["b1"] * 3, ["b5"] * 3)
    assert region.km2[4] == pytest.approx(4.5**2, rel=0.01)
    urban = region.demand[region.reliability == 0.95]
    assert 0.7 <= urban.sum() < 0.7 + urban.max()


def test_the_bundled_region_has_utrechts_bases_and_hospitals():
    region, _ = load_region(find_region("utrecht"), None, Driving())
    towns = [sorted(region.areas[s.zone] for s in own) for own in (region.bases, region.hospitals)]
    assert " ".join(towns[0]) == (
        "Amersfoort Amersfoort Doorn Maarssen Nieuwegein Rhenen Utrecht Utrecht Vinkeveen Woerden "
        "Zeist"
    )
    assert " ".join(towns[1]) == "Amersfoort Baarn Leusden Nieuwegein Utrecht Utrecht Woerden Zeist"
    assert np.max(region.demand) < 0.01
