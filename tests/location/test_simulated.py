"""Placements by simulation, and those that start from today."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import dcsim
from dcsim.location.new_bases import Sites
from dcsim.location.swaps import PlacementSearch
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from tests.line import line, write_region


@pytest.fixture
def case():
    return "--model utrecht-urgent --rate 40 --hours 200 --region r"


@pytest.mark.parametrize("seed", range(3))
def test_swaps_reach_the_best_of_all_placements(seed):
    random = np.random.default_rng(seed)
    setting = line([2, 9, 15, 22, 28], dict(enumerate(random.gamma(0.5, 1, 31))), cct=240)
    swaps = PlacementSearch(setting, IncidentBatches(setting, seed, Workers(1), 2000))
    choices = itertools.combinations_with_replacement(range(5), 5)
    placements = [swaps.best(5), *(np.bincount(one, minlength=5) for one in choices)]
    found, *late = map(
        swaps.judge.shortfall, swaps.judge.evidence(list(map(tuple, placements)), 10)
    )
    assert found == pytest.approx(min(late), abs=0.003)


@pytest.mark.parametrize(("ambulances", "rate", "late"), [(19, 228, 0.057), (16, 180, 0.07)])
def test_utrechts_postcodes_reach_the_best_known(real_data, ambulances, rate, late):
    chi = {"model": "utrecht-urgent", "region": real_data / "utrecht-postcodes"}
    [found] = dcsim.locate("simulated", ambulances=ambulances, rate=rate, **chi).results
    assert found["kpis"]["late.high"]["value"] <= late + 0.002


@pytest.mark.parametrize("method", ["simulated", "mexclp", "on-time", "exhaustive", "q-plscp"])
def test_every_method_keeps_a_bases_minimum(cli, case, method):
    write_region("r", bases="id,zone,minimum\nedge,z0,3\nb2,z2,\nb5,z5,0")
    [found] = cli.results(f"locate {method} {case}" + " --ambulances 5" * (method != "q-plscp"))
    assert found["allocation"]["edge"] >= 3
    assert "add up to 3" in cli.error(f"locate mexclp {case} --ambulances 2")


@pytest.mark.parametrize("method", ["simulated", "mexclp"])
def test_a_new_base_goes_where_the_present_ones_do_not_reach(cli, case, method):
    write_region("r", 11, [1, 2])
    [found] = cli.results(f"locate {method} {case} --ambulances 5 --add 1")
    assert found["new_bases"] in (["z7"], ["z8"])
    assert found["allocation"].keys() == {"b1", "b2", *found["new_bases"]}


def test_todays_placement_is_kept_and_added_to(cli, case):
    write_region("r")
    Path("today.csv").write_text("base,ambulances\nb1,4\n")
    [found] = cli.results(f"locate simulated {case} --placement today.csv --add 2")
    assert (found["allocation"], found["added"]) == ({"b1": 4, "b5": 2}, {"b5": 2})


def test_the_base_beside_another_is_the_first_to_close(cli, case):
    write_region("r", 11, bases="id,zone,capacity\nwest,z2,9\ntwin,z2,9\neast,z8,9")
    Path("today.csv").write_text("base,ambulances\nwest,1\ntwin,1\neast,2\n")
    [found] = cli.results(f"locate simulated {case} --placement today.csv")
    first, second = found["closing_order"]
    assert first["base"] in ("west", "twin")
    assert first["late_change"]["value"] == pytest.approx(0, abs=1e-9)
    assert second["late_change"]["value"] > 0.2


def test_a_formulas_coverage_comes_with_the_simulated_late_share(cli, case):
    write_region("r")
    text = " ".join(cli(f"locate mexclp {case} --ambulances 3").stdout.split())
    assert "expects a coverage of" in text
    assert "no forecast: in simulation," in text


def test_the_smallest_fleet_by_simulation(cli, case):
    write_region("r")
    [found] = cli.results(f"locate simulated {case} --max-late 10%")
    late = {one["ambulances"]: one["kpis"]["late.high"]["value"] for one in found["fleets"]}
    assert late[found["ambulances"]] <= 0.1 < late[found["ambulances"] - 1]


def test_free_bases_are_compared_on_the_fleet_of_the_present_ones(cli):
    sizes = (
        cli.results(f"locate mexclp --hours 5 --replications 2 {option}")[0]["ambulances"]
        for option in ("", "--free-bases")
    )
    assert len(set(sizes)) == 1


def test_a_new_base_reaches_the_unserved_before_it_backs_up_a_full_base():
    """Only a site from 13 km on is within 7 minutes of the small village."""
    villages = {5: 3, 20: 1}
    sites = Sites(line([5], villages, target={"high": "7min"}, rate=800, busy_fraction=0.6))
    [new] = sites.opened(sites.one_by_one(1)).region.bases[1:]
    assert new.zone >= 13
