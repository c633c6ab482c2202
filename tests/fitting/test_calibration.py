"""Known parameters come back from logs that dcsim has simulated."""

from pathlib import Path

import pandas as pd
import pytest

import dcsim
from dcsim.api.repeating import as_toml
from dcsim.center.roster_file import read_roster
from scripts.inputs.simulated_logs import dispatch_log, telephone_log
from tests.support import ROOT, exponential, telephone_table

UTRECHT = ROOT / "inputs" / "utrecht"
TRUTH = """
extends = "utrecht-urgent"
urgencies = ["high", "low"]
[road]
rate = 200
ambulances = 20
urgency = { high = 0.6, low = 0.4 }
target = { high = "15min", low = "30min" }
cct = { distribution = "lognormal", mean = 120, sigma = 0.5 }
chute = { distribution = "exponential", mean = 60 }
canceled = 0.1
canceled_after = "3min"
second_unit = { share = 0.08, stay = "10min" }
driving = { start = 100, per_km = 70, spread = 0.25, to_scene.low = { pace = 1.4 } }
"""


def kpi(result, name):
    return result["kpis"][name]["value"]


@pytest.fixture
def log():
    Path("truth.toml").write_text(TRUTH)
    return dispatch_log("truth.toml", {}, days=21)


def test_the_road_that_made_a_log_is_found_again(log):
    run = dcsim.fit(log, "m.toml", region="utrecht")
    road, driving = run.model["road"], run.model["road"]["driving"]
    assert driving["per_km"] == pytest.approx(70, rel=0.1)
    assert driving["start"] == pytest.approx(100, abs=30)
    assert driving["spread"] == pytest.approx(0.25, abs=0.07)
    assert driving["to_scene"]["low"]["pace"] == pytest.approx(1.4, abs=0.15)
    assert road["ambulances"] == 20
    assert list(road["canceled"].values()) == pytest.approx([0.1, 0.1], abs=0.02)
    assert list(road["second_unit"]["share"].values()) == pytest.approx([0.08, 0.08], abs=0.02)
    assert run.results[0]["validation"]["passed"]
    [true], [fitted] = (
        dcsim.simulate_road(model=name, log=0).results for name in ("truth.toml", "m.toml")
    )
    assert fitted["allocation"] == true["allocation"]
    for name in ("response_mean_s.high", "response_p90_s.low", "busy.ambulance"):
        assert kpi(fitted, name) == pytest.approx(kpi(true, name), rel=0.04)


def test_day_shifts_are_read_from_the_unit_ids():
    Path("truth.toml").write_text(TRUTH)
    bases = pd.read_csv(UTRECHT / "bases.csv", dtype=str)["id"].tolist()
    rows = [(base, "00:00", "24:00") for base in bases] + [(b, "08:00", "20:00") for b in bases[:9]]
    shifts = pd.DataFrame(rows, columns=["base", "start", "end"])
    by_day = {"demand.hourly": [1] * 8 + [2] * 12 + [1] * 4}
    dcsim.fit(dispatch_log("truth.toml", by_day, 21, shifts=shifts), "m.toml", region="utrecht")
    [fitted] = dcsim.simulate_road(model="m.toml", replications=2, log=0).results
    assert fitted["ambulances"] == 20
    assert fitted["on_duty"] == pytest.approx(11 + 9 / 2, abs=0.6)


def test_invented_bases_are_named_at_the_top_of_every_later_result(cli, log):
    log.to_csv("log.csv", index=False)
    cli("fit log.csv --out m.toml")
    for command in ("road --replications 2 --hours 50", "locate mexclp"):
        said = cli(f"{command} --model m.toml").stdout.split("\n\n")[1]
        assert "Mind: The bases and hospitals are invented" in said
    # With the real ones in their place, the fitted shifts get new homes.
    zones = pd.read_csv("m-region/zones.csv")[["lat", "lon"]]
    zones[::20].rename_axis("id").to_csv("m-region/bases.csv")
    said = cli("road --model m.toml --replications 2 --hours 50").stdout
    assert "placed anew" in said
    assert "The hospitals are invented" in said


def test_fire_engines_are_told_from_ambulances(log):
    engines = log.drop_duplicates("incident id").assign(
        unit="E1", transport=pd.NaT, **{"at hospital": pd.NaT, "on scene": log["dispatched"]}
    )
    kept = log[log["incident id"] % 4 > 0]
    run = dcsim.fit(pd.concat([kept, engines]), "m.toml", region="utrecht")
    assert list(run.model["road"]["needed"].values()) == pytest.approx([0.75, 0.75], abs=0.03)
    first_s = (
        kept.groupby("incident id")["on scene"].min()
        - kept.groupby("incident id")["received"].min()
    )
    assert kpi(run.results[0], "response_mean_s.all") == pytest.approx(
        first_s.mean().total_seconds(), abs=1
    )
    [alone] = dcsim.simulate_road(model="m.toml", replications=2, log=0).results
    [coupled] = dcsim.simulate_ems(
        staff=[9, 9], model="m.toml", replications=2, hours=168, log=0
    ).results
    assert alone["rate"] == pytest.approx(150, rel=0.05)
    assert kpi(coupled, "busy.ambulance") == pytest.approx(kpi(alone, "busy.ambulance"), rel=0.1)


def test_the_road_needs_no_time_of_dispatch(log):
    run = dcsim.fit(log.drop(columns="dispatched"), "m.toml", region="utrecht")
    assert "blocks" not in run.model or not run.model["blocks"]
    assert run.results[0]["validation"]["passed"]


def test_validation_fails_a_model_that_is_wrong_and_says_which_days(cli, log):
    log.to_csv("log.csv", index=False)
    cli("fit log.csv --out m.toml --region utrecht --to 2026-03-15")
    [fair] = cli.results("validate log.csv --model m.toml --from 2026-03-16")
    assert (fair["passed"], fair["same_days"]) == (True, False)
    assert len(fair["by_hour"]) > 20
    assert fair["by_area"]
    [slow] = cli.results("validate log.csv --model m.toml --set road.driving.per_km=95")
    failed = {one["kpi"] for one in slow["checks"] if not one["agrees"]}
    assert (slow["passed"], slow["same_days"]) == (False, True)
    assert "response_mean_s.high" in failed
    cli("validate log.csv --model m.toml --ambulances 11 --record")
    assert "the model failed" in cli("road --model m.toml --replications 2 --hours 50").stdout


def test_a_fleet_by_period_is_as_large_as_its_largest():
    periods = {
        "day": {"start": "08:00", "ambulances": 19},
        "night": {"start": "20:00", "ambulances": 14},
    }
    run = dcsim.simulate_road(model="utrecht-urgent", overrides={"road.periods": periods}, hours=24)
    assert (run.results[0]["ambulances"], run.results[0]["on_duty"]) == (19, 16.5)


def center(between_s):
    table = telephone_table({"any": (1, exponential(150))}, rate=1400, demand={"hourly": [1]})
    Path("center.toml").write_text(dcsim_toml(table | {"between_calls": between_s}))
    return telephone_log("center.toml", [4], 30_000, between_s)


def dcsim_toml(table):
    return "\n".join(f"{key} = {as_toml(value)}" for key, value in table.items())


@pytest.mark.parametrize("who", ["agent", "agents"])
def test_the_time_between_calls_is_found_from_the_waits(who):
    log = center(30)
    log = log if who == "agent" else log.drop(columns="agent").assign(agents=4)
    run = dcsim.fit(log, "m.toml")
    assert run.model["between_calls"] == pytest.approx(30, abs=6)
    assert run.results[0]["validation"]["passed"]
    [result] = dcsim.simulate(roster="m-roster.csv", model="m.toml", replications=2, log=0).results
    assert result["staff"]["call_taker"] == pytest.approx(4, abs=0.15)


def test_days_that_the_log_lacks_do_not_thin_the_roster():
    log = center(30)
    day = (log["received"] - log["received"].min().normalize()).dt.days
    dcsim.fit(log[~day.isin([8, 9])], "m.toml")
    assert read_roster(Path("m-roster.csv"), ["call_taker"]).on_duty()[24:72].mean() > 3.8


def test_a_report_by_the_half_hour_shows_it_too():
    log = center(30)
    report = log.groupby(log["received"].dt.floor("30min")).agg(
        offered=("wait", "size"), asa=("wait", "mean"), aht=("talk time", "mean")
    )
    run = dcsim.fit(report.assign(agents=4).round(1).reset_index(), "m.toml")
    assert run.model["between_calls"] == pytest.approx(30, abs=8)


def test_ringing_is_not_taken_for_a_queue():
    log = center(0).drop(columns="agent").assign(agents=9, wait=6)
    run = dcsim.fit(log, "m.toml")
    assert run.model.get("between_calls", 0) < 150
    assert run.model["pick_up"] == {"distribution": "constant", "value": pytest.approx(6, abs=0.5)}


def test_san_francisco_is_reproduced_on_a_week_that_the_model_never_saw(cli, real_data):
    folder = real_data / "san-francisco-ems"
    places = ["--bases", folder / "bases.csv", "--hospitals", folder / "hospitals.csv"]
    log, late = folder / "calls.csv", "--set road.target.3=10min --set road.target.2=20min"
    cli("fit --out m.toml --to 2020-04-13 --where 'Unit Type=MEDIC,PRIVATE'", log, *places)
    [tried] = cli.results(f"validate --model m.toml --from 2020-04-14 {late}", log)
    [plain] = cli.results(f"road --model m.toml --log 0 {late}")
    recorded = {one["kpi"]: one["recorded"] for one in tried["checks"]}
    for priority, figures in {"3": (535, 476, 827, 0.269), "2": (805, 756, 1275, 0.137)}.items():
        measures = ("response_mean_s", "response_p50_s", "response_p90_s", "late")
        margins = ({"rel": 0.05}, {"rel": 0.05}, {"rel": 0.08}, {"abs": 0.06})
        for measure, figure, margin in zip(measures, figures, margins, strict=True):
            name = f"{measure}.{priority}"
            assert recorded[name] == pytest.approx(figure, rel=0.003)
            assert [kpi(tried, name), kpi(plain, name)] == pytest.approx([figure] * 2, **margin)
    assert kpi(tried, "busy.ambulance") == pytest.approx(recorded["busy.ambulance"], abs=0.04)
    assert tried["passed"]


def test_the_banks_waits_come_out_by_type_and_in_a_later_fortnight(cli, real_data):
    def ratios(compared, measure):
        return {
            check["kpi"].partition(".")[2]: check["simulated"] / check["recorded"]
            for check in compared["checks"]
            if check["kpi"].startswith(measure)
        }

    log, later = (
        real_data / "exports" / "anonymous-bank.txt",
        "validate --model m.toml --from 1999-02-15",
    )
    own = ratios(
        cli.results("fit --out m.toml --to 1999-02-14", log)[0]["validation"], "answer_mean"
    )
    assert [own[name] for name in ("PS", "NW", "NE")] == pytest.approx([1] * 3, abs=0.25)
    [unaware] = cli.results(later, log)
    assert not unaware["passed"]
    longer = [
        f"--set=streams.{name}.triage={1 / ratio - 1:+.1%}"
        for name, ratio in ratios(unaware, "handling_mean").items()
        if name != "all"
    ]
    assert ratios(cli.results(later, log, *longer)[0], "answer_mean")["all"] == pytest.approx(
        1, abs=0.15
    )
