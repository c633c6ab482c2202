"""`plan` with types, and the way to it from today."""

import pytest

import dcsim
from tests.line import write_region

SMALL = {
    "rate": 120,
    "road.region": "./line",
    "road.on_time": 0.85,
    "remove": ["road.base_cost"],
    "road.hours": 300,
}


def late(figure):
    return figure["value"]


def test_the_steps_lead_from_today_to_the_plan_and_today_comes_first(cli):
    write_region("line")
    today = {"today": {"staff": "0,0,3", "placement": {"b1": 7}}}
    run = dcsim.plan(relocation="static", overrides=SMALL | today, log=0, replications=8)
    [plan] = run.results
    way = plan["from_today"]
    assert sum(step["cost"] for step in way["steps"]) == pytest.approx(
        -plan["today"]["saving"], abs=2
    )
    assert late(way["steps"][-1]["late"]) == pytest.approx(
        late(plan["kpis"]["late.high"]), abs=0.025
    )
    assert "b5" in way["steps"][0]["step"]
    assert late(way["steps"][0]["late_change"]) < -0.05
    # What gains for nothing comes before what costs money.
    assert [step["cost"] > 0 for step in way["steps"]] == [False, False, True]
    best = min(way["next_euro"], key=lambda addition: late(addition["per_100k"]))
    assert best["one_more"] == "ambulance at b5"
    assert plan["today"]["difference"]["late.high"]["ci"][1] < 0
    run.save()
    assert cli("show 1").output.splitlines()[2].startswith("Today, the next money buys most")


def test_a_plan_chooses_its_mix_by_cost_and_meets_every_target():
    write_region("line")
    tiers = {
        "road.units": {"ALS": {"cost": "900k"}, "BLS": {"cost": "300k"}},
        "road.emergencies.urgent": {"urgency": "high", "served_by": ["ALS"]},
        "road.emergencies.booked": {"urgency": "low", "served_by": ["BLS", "ALS"]},
        "road.emergencies.other": {"urgency": "medium", "served_by": ["BLS", "ALS"]},
        "road.targets.low": {"group": "low", "mean": "25min"},
    }
    asked = {"relocation": "static", "log": 0, "replications": 8}
    [plan] = dcsim.plan(overrides=SMALL | tiers, **asked).results
    types = plan["types"]
    assert plan["cost"] == plan["payroll"] + 900_000 * types["ALS"] + 300_000 * types["BLS"]
    assert {target["kpi"]: target["met"] for target in plan["targets"]}["response_mean_s.low"]
    assert {"ALS", "BLS"} <= {addition["one_more"] for addition in plan["next_euro"]}
    assert min(design["cost"] for design in plan["frontier"]) <= plan["cost"]
    [dear] = dcsim.plan(overrides=SMALL | tiers | {"road.units.BLS.cost": "2M"}, **asked).results
    assert "BLS" not in dear["types"]


def test_the_loop_with_a_center_has_transfers_and_tiers_on_both_engines():
    write_region("line")
    tiers = {
        "road.units": {"ALS": {}, "car": {"transports": False}},
        "road.emergencies.urgent": {"urgency": "high", "send": ["car", "ALS"]},
        "road.transfers.home": {"urgency": "low", "rate": 10},
        "road.mutual_aid": {"after": "5min", "response": "20min"},
    }
    asked = {
        "staff": "0,0,3",
        "placement": "b1:ALS=3,b5:ALS=3,b5:car=1",
        "hours": 72,
        "replications": 2,
    }
    kernel, salabim = (
        dcsim.simulate_ems(overrides=SMALL | tiers, engine=engine, **asked)
        for engine in ("kernel", "salabim")
    )
    assert kernel.results[0]["kpis"] == salabim.results[0]["kpis"]
    incidents = kernel.incidents
    assert (incidents["call_id"].isna() == (incidents["emergency"] == "home")).all()
    assert 15 < (incidents["emergency"] == "home").sum() < 45
    assert incidents["mutual_aid"].any()


def test_the_example_has_the_thesis_s_time_until_the_wheels_turn():
    run = dcsim.simulate_ems(model="utrecht-2015", staff="1,1,1", log=0)
    kpis = run.results[0]["kpis"]
    response_s, drive_s = (late(kpis[f"{name}_mean_s.high"]) for name in ("response", "drive"))
    assert response_s - drive_s == pytest.approx(171, abs=5)
    assert response_s == pytest.approx(572, rel=0.06)
    assert run.warnings[0].startswith("Mind: The map is approximate")
