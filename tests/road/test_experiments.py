"""Whole runs of the road: against formulas, a separate implementation, and each other."""

from pathlib import Path

import numpy as np
import pytest

import dcsim
from dcsim.policies.catalog import CATALOG
from dcsim.staffing.erlang import erlang_c
from tests.line import write_region
from tests.support import exponential

SHORT = "--model utrecht-urgent --hours 30 --replications 2"
SHIFTS = """crew,base,days,start,end,sleep_start,sleep_end
{rows}
"""


def value(result, kpi):
    return result["kpis"][kpi]["value"]


def test_with_no_driving_and_exponential_jobs_it_is_erlang_c():
    region = write_region("point", 1, [0], hospitals="id,zone\nh,z0")
    jobs = {"road.transported": 0, "road.treatment": exponential(1800), "road.cct": 0}
    [result] = dcsim.simulate_road(
        model="utrecht-urgent",
        region=region,
        ambulances=4,
        rate=120,
        overrides=jobs,
        hours=1000,
        log=0,
    ).results
    waits = erlang_c(4, 2.5)
    exact = {"queued.all": waits, "response_mean_s.all": waits * 1200, "busy.ambulance": 0.625}
    for kpi, expected in exact.items():
        low, high = result["kpis"][kpi]["ci"]
        assert abs(value(result, kpi) - expected) < high - low < 0.25 * expected


def test_chis_setting_agrees_with_a_separate_implementation(real_data):
    chi = {"model": "utrecht-urgent", "region": real_data / "utrecht-postcodes"}
    for free, coverage in ((False, 0.9570), (True, 0.9872)):
        [found] = dcsim.locate(**chi, free_bases=free).results
        assert found["expected_coverage"] == pytest.approx(coverage, abs=5e-5)
    static, dmexclp = dcsim.simulate_road("static,dmexclp", **chi, log=0).results
    for result, late, mean_s in ((static, 0.088, 597), (dmexclp, 0.052, 562)):
        assert value(result, "late.high") == pytest.approx(late, abs=0.006)
        assert value(result, "response_mean_s.high") == pytest.approx(mean_s, abs=6)
    assert dmexclp["difference"]["late.high"]["ci"][1] < 0


def test_it_runs_on_auckland(cli, real_data):
    results = cli.results(
        f"road {SHORT} --relocation static,penalty --region", real_data / "auckland"
    )
    assert [0 < value(one, "late.high") < 0.2 for one in results] == [True, True]


def test_policies_meet_the_same_incidents_and_the_tables_bear_out_the_kpis():
    run = dcsim.simulate_road(
        "static,dmexclp", model="utrecht-urgent", hours=30, replications=2, log=2
    )
    static, dmexclp = (own.reset_index() for _, own in run.incidents.groupby("result"))
    assert static[["received_s", "zone"]].equals(dmexclp[["received_s", "zone"]])
    assert dmexclp["late"].mean() == pytest.approx(value(run.results[1], "late.high"))
    change = dmexclp["late"].mean() - static["late"].mean()
    assert run.results[1]["difference"]["late.high"]["value"] == pytest.approx(change)
    by_area = sum(area["incidents"] for area in run.results[0]["by_area"])
    assert by_area == len(static) == run.results[0]["incidents"]


def test_the_number_of_workers_changes_nothing(monkeypatch):
    monkeypatch.setattr("dcsim.road.assessment._WORTH_SPREADING", 0)
    one, two = (
        dcsim.simulate_road("dmexclp", model="utrecht-pilot", hours=20, workers=count).results
        for count in (1, 2)
    )
    assert one == two


def test_call_center_times_come_from_a_stored_run(cli):
    cli("simulate --staff 3,3,2 --rate 2000 --calls 2000 --replications 2")
    cli(f"road {SHORT} --cct run:1")
    calls, incidents = (
        dcsim.load_run(1).calls.query("urgency == 'high'"),
        dcsim.load_run(2).incidents,
    )
    stored, drawn = (
        calls.eval("dispatched_s - arrived_s"),
        incidents.eval("dispatched_s - received_s"),
    )
    assert drawn.nunique() > 100
    assert np.abs(drawn.to_numpy()[:, None] - stored.dropna().to_numpy()).min(axis=1).max() < 1e-6


def test_a_fleet_that_cannot_keep_up_is_reported_without_figures(cli):
    [result] = cli.results(f"road {SHORT} --ambulances 3", status=1)
    assert (result["stable"], result["kpis"]) == (False, {})


def test_random_driving_times_keep_their_mean():
    plain, spread = (
        dcsim.simulate_road(
            model="utrecht-urgent",
            rate=20,
            hours=1500,
            replications=1,
            overrides={"road.driving.spread": sd},
        ).incidents.eval("arrived_s - departed_s")
        for sd in (0, 0.3)
    )
    factors = (spread / plain).replace(np.inf, np.nan).dropna()
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.3), abs=0.04)


def test_a_fleet_changes_with_the_part_of_the_day():
    periods = {
        "night": {"start": "00:00", "ambulances": 10, "rate": 1},
        "day": {"start": "08:00", "ambulances": 20, "rate": 3},
    }
    run = dcsim.simulate_road(
        model="utrecht-urgent", hours=240, replications=1, overrides={"road.periods": periods}
    )
    spells = np.concatenate(
        [own.query("on_duty == 1")[["started_s", "ended_s"]] for own in (run.moves, run.stays)]
    )
    for hour, count in ((5 + 27, 10), (5 + 36, 20)):
        assert ((spells[:, 0] <= hour * 3600) & (hour * 3600 < spells[:, 1])).sum() == count
    by_hour = [entry["incidents"] for entry in run.results[0]["by_hour"]]
    assert np.mean(by_hour[8:]) / np.mean(by_hour[:8]) == pytest.approx(3, rel=0.15)


def test_a_week_with_shifts_and_sleep_loses_no_ambulance_and_no_incident(cli, real_data):
    region = real_data / "utrecht-postcodes"
    bases = [line.split(",")[0] for line in (region / "bases.csv").read_text().splitlines()[1:]]
    rows = [f"day {id},{id},,07:00,19:00,," for id in bases]
    rows += [f"whole {id},{id},,08:00,08:00,23:00,06:00" for id in bases[:6]]
    rows += [f"night {id},{id},,19:00,07:00,," for id in bases[5:]]
    Path("shifts.csv").write_text(SHIFTS.format(rows="\n".join(rows)))
    week = "road --model utrecht-pilot --hours 168 --replications 1 --shifts shifts.csv"
    [result] = cli.results(f"{week} --relocation penalty --region", region)
    run = dcsim.load_run()
    assert len(run.incidents) == result["incidents"] == pytest.approx(7 * 228, rel=0.1)
    assert run.incidents["free_s"].notna().all()
    spells = [
        own[["ambulance", "started_s", "ended_s", "on_duty"]] for own in (run.moves, run.stays)
    ]
    on_duty_s = dict.fromkeys((row.split(",")[0] for row in rows), 0.0)
    for name, start_s, end_s, on_duty in np.concatenate(spells):
        on_duty_s[name] += on_duty * np.diff(np.clip([start_s, end_s], 5 * 3600, 173 * 3600))[0]
    assert on_duty_s == pytest.approx(
        {name: 3600 * (168 if "whole" in name else 84) for name in on_duty_s}
    )
    assert value(result, "overtime_per_ambulance_day_s.all") > 0
    assert run.stays["asleep"].any()


def test_a_higher_minimum_gain_makes_fewer_relocations(cli):
    results = cli.results(f"road {SHORT} --relocation dmexclp --minimum-gain 0:4%:2%")
    moves = [value(one, "relocations_per_day.all") for one in results]
    assert [one["minimum_gain"] for one in results] == [0, 0.02, 0.04]
    assert moves[0] > moves[1] > moves[2]


def test_the_tournament_ranks_every_policy(cli):
    results = cli.results("tournament --model mixed-fleet --hours 12 --replications 2")
    for decision, names in CATALOG.items():
        assert {one[decision] for one in results} == set(names)
    for kpi in ("late.high", "response_mean_s.all", "allocation_cost.all"):
        ranks = [one["ranks"][kpi]["rank"] for one in sorted(results, key=lambda r: value(r, kpi))]
        assert ranks == sorted(ranks)
    cheapest = min(results, key=lambda one: value(one, "allocation_cost.all"))
    assert cheapest["dispatch"] == "markov"


def test_policies_that_do_the_same_tie_at_every_size(cli):
    results = cli.results(f"tournament {SHORT} --dispatch closest,bandara --ambulances 16:20:4")
    assert [one["ambulances"] for one in results] == [16, 16, 20, 20]
    assert all(rank["ties_best"] for one in results for rank in one["ranks"].values())


def test_every_policy_is_listed_with_its_source_and_parameters(cli):
    listed = {(one["decision"], one["name"]): one for one in cli.results("policies")}
    assert set(listed) == {(kind, name) for kind, names in CATALOG.items() for name in names}
    assert listed["relocation", "voronoi"]["parameters"]["threshold_m"]["default"] == 300
    assert "Guigues" in listed["dispatch", "markov"]["source"]


def test_a_center_that_honors_nothing_leaves_the_rate_to_be_given(cli):
    line = "road --hours 5 --set road.needed=0 --set road.urgency.high=1"
    assert "no rate of its own" in cli.error(line)
    assert cli.results(f"{line} --rate 20")[0]["rate"] == 20
