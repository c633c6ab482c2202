"""`fit` finds the types and the response plans of a log with a row for each unit."""

import pytest

import dcsim
from scripts.inputs.simulated_logs import dispatch_log

TRUTH = {
    "road.rate": 150,
    "road.ambulances": 26,
    "road.types": {"ALS": 9, "BLS": 10, "car": 7},
    "road.units.car": {"transports": False, "chute": 20, "pace": 0.7},
    "road.dispatch.prefer_within": "10min",
    "road.chute": 60,
    "road.cleaned": 0,
    "remove": [
        f"road.emergencies.{name}" for name in ("high_als", "low_als", "high_any", "low_any")
    ],
    "road.emergencies.arrest": {"urgency": "high", "share": 3, "send": ["car", "ALS"]},
    "road.emergencies.stroke": {"urgency": "high", "share": 2, "send": ["ALS"]},
    "road.emergencies.fall": {"urgency": "low", "send": [["BLS", "ALS"]]},
    # Too rare to be a plan of its own.
    "road.emergencies.odd": {"urgency": "low", "share": 0.01, "send": ["car", ["BLS", "ALS"]]},
}


def test_the_types_and_plans_of_a_simulated_log_are_found_again():
    log = dispatch_log("mixed-fleet", TRUTH, days=21, with_types=True)
    run = dcsim.fit(log, "fitted.toml", region="utrecht", priorities="high,low")
    road = run.model["road"]
    plans = {
        (own["urgency"], str(own["send"])): own["share"] for own in road["emergencies"].values()
    }
    assert plans == pytest.approx(
        {
            ("high", "[['car'], ['ALS']]"): 0.6,
            ("high", "[['ALS']]"): 0.4,
            ("low", "[['BLS', 'ALS']]"): 1,
        },
        abs=0.05,
    )
    assert [name for name, own in road["units"].items() if not own["transports"]] == ["car"]
    assert road["units"]["car"]["pace"] == pytest.approx(0.7, abs=0.12)
    assert road["types"] == pytest.approx({"ALS": 9, "BLS": 10, "car": 7}, abs=1.5)
    assert road["dispatch"]["prefer_within"]["low"] >= 300
    assert run.results[0]["validation"]["passed"]


def test_a_wait_for_a_scarce_ambulance_changes_neither_a_cars_pace_nor_the_ranking():
    scarce = {"road.ambulances": 20, "road.types": {"ALS": 5, "BLS": 9, "car": 6}}
    log = dispatch_log("mixed-fleet", TRUTH | scarce, days=21, with_types=True)
    log["priority"] = log["priority"].map({"high": "P1", "low": "P2"})
    run = dcsim.fit(log, "fitted.toml", region="utrecht")
    assert run.model["urgencies"] == ["P1", "P2"]
    assert run.model["road"]["units"]["car"]["pace"] == pytest.approx(0.7, abs=0.07)


@pytest.mark.parametrize("where", [None, "Unit Type=MEDIC,PRIVATE,ENGINE"])
def test_san_franciscos_engines_are_first_responders_and_both_clocks_hold_a_week_later(
    real_data, where
):
    folder = real_data / "san-francisco-ems"
    sites = {kind: folder / f"{kind}.csv" for kind in ("bases", "hospitals")}
    run = dcsim.fit(folder / "calls.csv", "sf.toml", to="2020-04-13", where=where, **sites)
    assert list(run.model["road"]["units"]) == ["ambulance", "ENGINE"]
    [tried] = dcsim.validate(folder / "calls.csv", model="sf.toml", from_="2020-04-14").results
    checks = {check["kpi"]: check for check in tried["checks"]}
    for kpi, minutes in (("response_mean_s.3", 6.7), ("transport_response_mean_s.3", 8.9)):
        assert checks[kpi]["recorded"] / 60 == pytest.approx(minutes, abs=0.06)
        assert checks[kpi]["agrees"]
