"""Searches and policies on a fleet whose types serve different calls."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.api.fleets import open_setting
from dcsim.api.requests.groups import RegionOptions
from dcsim.location.mixes import MixSearch
from dcsim.location.swaps import PlacementSearch
from dcsim.model.loading import read_model
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from tests.line import write_region

MODEL = """urgencies = ["high", "low"]
[road]
region = "./towns"
rate = {rate}
urgency = {{ high = "50%", low = "50%" }}
target = {{ high = "8min", low = "12min" }}
cct = "1min"
treatment = "15min"
transported = 0.7
transfer = "20min"
hours = 1000
replications = 4
units = {{ ALS = {{ cost = "900k" }}, BLS = {{ cost = "500k" }} }}
emergencies.als = {{ urgency = "high", served_by = ["ALS"] }}
emergencies.bls = {{ urgency = "low", served_by = ["BLS", "ALS"] }}
"""
BOTH = "W:ALS=1,E:ALS=1,W:BLS=1,E:BLS=1"


def two_towns(rate=6, more="", demand=(1, 1)):
    """They are 20 minutes apart, and a drive within one takes 4."""
    write_region(
        "towns",
        zones=f"id,lat,lon,demand\nw,52,5,{demand[0]}\ne,52,5.3,{demand[1]}",
        bases="id,zone\nW,w\nE,e",
        hospitals="id,zone\nH,w",
        travel_s="from,w,e\nw,240,1200\ne,1200,240",
    )
    Path("towns.toml").write_text(MODEL.format(rate=rate) + more)
    return {"model": "towns.toml"}


def late(result, urgency="high"):
    return result["kpis"][f"late.{urgency}"]["value"]


@pytest.mark.parametrize(
    "relocation", ["dmclp", "dmexclp", "compliance", "penalty", "on-time", "voronoi", "andersson"]
)
def test_no_policy_counts_a_basic_unit_as_cover_for_an_urgent_call(relocation):
    run = dcsim.simulate_road(f"static,{relocation}", placement=BOTH, log=0, **two_towns())
    static, moving = run.results
    assert late(moving) < late(static) + 0.03
    assert any(f"`{relocation}` knows one type" in text for text in run.warnings)


def test_advice_keeps_the_only_advanced_unit_of_a_town_there():
    state = pd.DataFrame(
        [
            ["A1", "waiting", "", "W", "ALS"],
            ["B1", "waiting", "", "E", "BLS"],
            ["A2", "free", "e", "", "ALS"],
        ],
        columns=["ambulance", "status", "zone", "destination", "type"],
    )
    asked = two_towns(more="busy_fraction = 0.2")
    advice = dcsim.advise(state, "dmexclp", **asked)
    assert [(move["ambulance"], move["to"], move["type"]) for move in advice.moves] == [
        ("A2", "E", "ALS")
    ]
    assert (advice.coverage_before, advice.coverage_after) == pytest.approx((0.4, 0.8))


def every_fleet(asked, most):
    """Simulated, by the counts at W and E of ALS and then of BLS."""
    for counts in itertools.product(range(most + 1), repeat=4):
        if sum(counts[:2]) and sum(counts) <= most:
            seats = zip(("W:ALS", "E:ALS", "W:BLS", "E:BLS"), counts, strict=True)
            [result] = dcsim.simulate_road(
                placement=dict(seats), log=0, hours=6000, **asked
            ).results
            if result["stable"]:
                yield counts, result


def counts_in(result):
    by_type = result["allocation_by_type"]
    return tuple(by_type.get(kind, {}).get(base, 0) for kind in ("ALS", "BLS") for base in "WE")


def test_a_small_mixed_fleet_is_placed_and_chosen_as_brute_force_has_it():
    asked = two_towns(12, "on_time = 0.85", demand=(3, 1))
    fleets = dict(every_fleet(asked, 5))
    mix = {"road.types": {"ALS": 2, "BLS": 2}}
    alike = [counts for counts in fleets if sum(counts[:2]) == sum(counts[2:]) == 2]
    best = min(alike, key=lambda counts: late(fleets[counts]))
    for result in dcsim.locate(
        "simulated,exhaustive", ambulances=4, overrides=mix, **asked
    ).results:
        assert counts_in(result) == best
    holding = [own for own in fleets.values() if all(target["met"] for target in own["targets"])]
    [found] = dcsim.locate("simulated", meet_targets=True, **asked).results
    assert found["fleet_cost"] == min(own["fleet_cost"] for own in holding)
    assert found["types"].keys() == {"ALS", "BLS"}


def test_a_placement_with_types_is_saved_read_back_and_added_to(cli):
    two_towns()
    [placed] = cli.results("locate mexclp --model towns.toml --ambulances 4 --out p.csv")
    [again] = cli.results("road --model towns.toml --placement p.csv")
    assert counts_in(placed) == counts_in(again) == (1, 1, 1, 1)
    [more] = cli.results("locate simulated --model towns.toml --placement W:ALS=1,W:BLS=2 --add 1")
    assert more["added_by_type"] == {"ALS": {"E": 1}}
    assert "names no types" in cli.error("road --model towns.toml --placement W=2,E=2")
    assert cli.error("road --model towns.toml --placement W:als=2").strip().endswith("mean 'ALS'?")
    shares = {"road.types": {"ALS": 1, "BLS": 1}}
    dealt = dcsim.simulate_road(model="towns.toml", placement="W=2,E=2", overrides=shares)
    assert counts_in(dealt.results[0]) == (1, 1, 1, 1)
    assert any("take turns" in text for text in dealt.warnings)
    assert "knows one type of unit" in cli.error("locate q-plscp --model towns.toml")


def test_shifts_buy_no_unit_that_no_target_needs(cli):
    two_towns(more="[schedule]\nbreak_length = 0")
    loose = "--set road.target.low=40min --set road.on_time=85%"
    [result] = cli.results(
        f"schedule --fleet --model towns.toml --lengths 12h --starts 07:00,19:00 {loose}"
    )
    assert (result["types"], result["unit_hours"], result["cost"]) == ({"ALS": 2}, 336, 1_800_000)
    assert result["on_duty_by_hour"] == {"ALS": [2] * 168}


def test_a_search_is_held_to_a_target_on_the_mean():
    asked = two_towns(more='on_time = 0\ntargets.mean = { group = "low", mean = "6min" }')
    [tight], [loose] = (
        dcsim.locate(
            "simulated", meet_targets=True, overrides={"road.targets.mean.mean": mean}, **asked
        ).results
        for mean in ("6min", "30min")
    )
    assert tight["kpis"]["response_mean_s.low"]["value"] <= 360
    assert loose["types"] == {"ALS": 1} != tight["types"]


def test_a_posting_plan_is_by_type_and_period_and_an_edit_of_it_is_followed(cli):
    two_towns(
        more='periods = { day = { start = "08:00" }, night = { start = "20:00" } }', demand=(1, 3)
    )
    [made] = cli.results(f"locate compliance --model towns.toml --placement {BOTH} --out plan.csv")
    postings = {
        (own["type"], own["period"], own["idle"]): own["bases"] for own in made["posting_plan"]
    }
    assert len(postings) == 8
    assert (postings["ALS", "night", 1], postings["ALS", "day", 2]) == ({"E": 1}, {"W": 1, "E": 1})
    line = f"road --model towns.toml --placement {BOTH} --relocation plan.csv"
    assert cli.results(line)[0]["kpis"] == made["kpis"]
    plan = pd.read_csv("plan.csv")
    plan.loc[(plan["type"] == "ALS") & (plan["period"] == "night"), "base"] = "W"
    plan.to_csv("plan.csv", index=False)
    by_hour = [late(hour) for hour in cli.results(line)[0]["by_hour"]]
    assert by_hour[2] > 0.6 > 0.35 > by_hour[14]


def test_the_posts_are_put_in_an_order_that_beats_going_home():
    """The formulas alone empty the outlying bases first, and lose half a minute."""
    [result] = dcsim.locate("compliance", model="tiered").results
    assert result["over_static"]["response_mean_s.C1"]["value"] < 0


def test_an_edited_posting_plan_says_what_it_leaves_out_and_keeps_its_name(cli):
    two_towns()
    line = f"road --model towns.toml --placement {BOTH} --relocation"
    for name, base in (("west", "W"), ("east", "E")):
        Path(f"{name}.csv").write_text(f"type,idle,base\nALS,1,{base}")
    said = " ".join(cli(f"{line} west.csv,east.csv").output.split())
    assert "up to 1 free of the 2 units of ALS" in said
    assert ("no rows for BLS" in said, "table=east.csv" in said) == (True, True)
    Path("half.csv").write_text("idle,base,name\n1,W,E")
    assert "its name that of 'E'" in cli.error(f"{line} half.csv")


def test_no_search_saves_by_taking_a_unit_out_of_a_plan():
    asked = two_towns()
    asked["overrides"] = {
        "remove": ["road.emergencies.als.served_by"],
        "road.emergencies.als.send": [["BLS"], ["ALS"]],
    }
    shrink = {"scenarios": {"Fewer": {"rate": "-50%", "restaff": True}}}
    gone = dcsim.what_if(shrink, placement="W:ALS=1,W:BLS=2,E:BLS=2", **asked).results[1]
    assert "ALS" not in gone["restaffed"]["extra_by_type"]
    for run in (
        dcsim.locate("simulated", meet_targets=True, **asked),
        dcsim.schedule(fleet=True, lengths="12h", **asked),
    ):
        assert run.results[0]["types"]["ALS"] == 1
        assert any("one unit of the type ALS" in text for text in run.warnings)


def test_a_further_unit_is_bought_for_the_goal_that_is_missed():
    """More ALS would still help the first goal, which is met."""
    two_towns(rate=30)
    model = read_model("towns.toml", {"road.emergencies.bls.served_by": ["BLS"]})
    setting = open_setting(RegionOptions(), model, None)
    swaps = PlacementSearch(setting, IncidentBatches(setting, 1, Workers(1), size=3000))
    counts = np.array([2, 2, 3, 1])
    assert (MixSearch(swaps).relieved(counts, np.array([0.9, 1.01])) - counts).tolist() == [
        0,
        0,
        0,
        1,
    ]


def test_crews_that_wind_down_change_at_different_times_or_the_hour_is_named(cli):
    two_towns(more='crews = { wind_down = "50min" }\n[schedule]\nbreak_length = 0')
    line = "schedule --fleet --model towns.toml --lengths 12h --set road.on_time=80%"
    [result] = cli.results(line)
    assert len({shift["start"] for shift in result["shifts"]}) > 2
    assert result["cost"] <= result["constant"]["cost"]
    said = " ".join(cli(f"{line} --starts 07:00,19:00", status=1).output.split())
    assert re.search("the hour from (06|18):00 .* give --whole-week", said)


def test_a_scenario_is_told_what_it_does_not_change():
    transfers = {"up": {"urgency": "low", "rate": 2, "origin": "home", "destination": "H"}}
    asked = two_towns() | {"overrides": {"road.transfers": transfers}, "placement": BOTH}
    Path("towns/hospitals.csv").write_text("id,zone\nH,w\nK,e")
    scenarios = {
        "Same": {"set": {"road.target": {"high": "8min"}}},
        "Out": {"hospital_out": {"hospital": "H", "start": "Mon 00:00", "length": "2d"}},
    }
    said = " ".join(dcsim.what_if({"scenarios": scenarios}, **asked).warnings)
    assert "of 'Same' leaves the model as it is" in said
    assert "In 'Out', booked transfers still go" in said


def test_restaffing_adds_the_type_that_is_short():
    scenario = {"remove_ambulances": [{"base": "E", "type": "ALS"}], "restaff": True}
    run = dcsim.what_if({"scenarios": {"Lost": scenario}}, placement=BOTH, **two_towns())
    assert run.results[1]["restaffed"]["extra_by_type"] == {"ALS": {"E": 1}}


@pytest.mark.parametrize(
    ("bases", "is_worth_having"), [("id,zone\nW,w", True), ("id,zone\nW,w\nE,e", False)]
)
def test_a_new_base_is_ranked_against_building_none(cli, bases, is_worth_having):
    write_region(
        "three",
        zones="id,lat,lon,demand\nw,52,5,10\ne,52,5.3,10\nf,52.4,5.3,0.1",
        bases=bases,
        hospitals="id,zone\nH,w",
    )
    line = (
        "locate simulated --model utrecht-urgent --region ./three --rate 20 --ambulances 3 --add 1"
    )
    [result] = cli.results(line)
    best = result["sites"][0]
    assert best["is_worth_having"] is is_worth_having
    assert best["change"]["value"] == pytest.approx(late(result) - late(result["building_none"]))
    assert ("No site is worth having" in cli("show 1").output) is not is_worth_having


def test_todays_own_shifts_cost_the_same_and_gain_nothing(cli):
    two_towns()
    line = "schedule --fleet --model towns.toml --lengths 12h --starts 07:00,19:00"
    cli(f"{line} --out shifts.csv")
    today = cli.results(f"{line} --set today.shifts=shifts.csv")[0]["today"]
    assert today["saving"] == 0
    assert today["difference"]["late.high"] == {"value": 0, "ci": [0, 0]}


def test_a_computed_table_is_made_anew_for_a_scenarios_fleet():
    more = {"More": {"add_ambulances": {"base": "E", "type": "ALS"}}}
    asked = two_towns() | {"relocation": "compliance"}
    scenario = dcsim.what_if({"scenarios": more}, placement="W:ALS=1,W:BLS=1", **asked)
    assert not any("compliance table" in text for text in scenario.warnings)
    assert late(scenario.results[1]) < 0.3
