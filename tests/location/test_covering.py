"""MEXCLP, the on-time placement, and the placements that are judged by simulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim.fleet.on_time import OnTimeModel
from dcsim.location.fleets import Placer
from dcsim.location.on_time import search_locally
from tests.line import ZONES, line, write_region
from tests.support import exponential

BASES = st.lists(st.integers(0, ZONES - 1), min_size=2, max_size=5, unique=True)
DEMAND = st.dictionaries(st.integers(0, ZONES - 1), st.integers(1, 9), min_size=1)


def by_definition(zones, demand, chance):
    """Over the ambulances, nearest first: the chance that it is the first free, and in time."""
    return sum(
        weight / sum(demand.values()) * 0.5 ** (1 + rank) * chance(minutes)
        for zone, weight in demand.items()
        for rank, minutes in enumerate(sorted(abs(zone - other) for other in zones))
    )


def best_by_brute_force(bases, count, demand, chance):
    choices = itertools.combinations_with_replacement(bases, count)
    allowed = (zones for zones in choices if max(map(zones.count, zones)) <= 2)
    return max(by_definition(zones, demand, chance) for zones in allowed)


@settings(max_examples=40)
@given(BASES, DEMAND, st.integers(1, 4))
def test_with_a_constant_delay_both_methods_reach_mexclps_optimum(bases, demand, count):
    setting = line(bases, demand, capacity=2, cct=180)
    best = best_by_brute_force(bases, count, demand, lambda minutes: minutes <= 7)
    mexclp, on_time = (Placer(one).place(setting, count).as_json() for one in ("mexclp", "on-time"))
    assert mexclp["expected_coverage"] == pytest.approx(best)
    assert on_time["expected_on_time"] == pytest.approx(best)
    assert max(mexclp["allocation"].values()) <= 2


@settings(max_examples=25)
@given(BASES, DEMAND, st.integers(1, 4))
def test_with_a_random_delay_on_time_matches_brute_force(bases, demand, count):
    setting = line(bases, demand, capacity=2, cct=exponential(180))
    best = best_by_brute_force(bases, count, demand, lambda m: max(1 - np.exp((m - 10) / 3), 0))
    found = Placer("on-time").place(setting, count).facts["expected_on_time"]
    model = OnTimeModel(setting.service, setting.coverage, setting.region.base_zones)
    counts = search_locally(model, setting.region.bases, count, 0.5)
    searched = model.share(0.5**counts)
    assert searched == pytest.approx(best, abs=0.006)
    assert searched - 0.005 <= found <= searched + 1e-9


@pytest.mark.parametrize("free_bases", [False, True])
def test_on_time_placement_has_a_fifth_fewer_late_arrivals_than_mexclp(real_data, free_bases):
    center = dcsim.simulate((3, 3, 2), 2000, engine="kernel", replications=2)
    chi = {"model": "utrecht-urgent", "region": real_data / "utrecht-postcodes", "cct": center}
    mexclp, on_time = (
        one["kpis"]["late.high"]["value"]
        for one in dcsim.locate("mexclp,on-time", **chi, free_bases=free_bases, hours=120).results
    )
    assert on_time <= 0.8 * mexclp


def test_a_saved_placement_is_used_as_it_is(cli):
    [found] = cli.results("locate --model utrecht-urgent --ambulances 9 --free-bases --out p.xlsx")
    [used] = cli.results("road --model utrecht-urgent --placement p.xlsx --hours 2")
    assert used["allocation"] == found["allocation"]


def test_the_smallest_fleet_meets_the_limit_and_one_fewer_does_not(cli):
    case = f"--model utrecht-urgent --region {write_region('r')} --rate 60 --hours 50"
    [found] = cli.results(f"locate {case} --max-late 10%")
    results = cli.results(
        f"road {case} --ambulances {found['ambulances'] - 1},{found['ambulances']}"
    )
    fewer, enough = (one["kpis"]["late.high"]["value"] for one in results)
    assert fewer > 0.1 >= enough


def test_a_limit_that_no_fleet_meets_has_no_answer(cli):
    case = f"--model utrecht-urgent --region {write_region('r', 12)} --rate 20 --hours 20"
    [found] = cli.results(f"locate {case} --max-late 1%", status=1)
    assert "even" in found["reason"]


def test_every_placement_is_ranked_and_the_obvious_one_wins(cli):
    case = f"--model utrecht-urgent --region {write_region('r', 7, [0, 1, 5])} --rate 10"
    [found] = cli.results(f"locate exhaustive {case} --ambulances 2")
    late = [one["kpis"]["late.high"]["value"] for one in found["ranking"]]
    assert (len(late), late == sorted(late)) == (6, True)
    assert found["allocation"] == {"b1": 1, "b5": 1}
    [moving] = cli.results(f"locate exhaustive {case} --ambulances 2 --relocation dmexclp")
    assert (moving["ranking"], moving["relocation"]) == (found["ranking"], "dmexclp")
    assert "ways" in cli.error("locate exhaustive --model utrecht-urgent")
