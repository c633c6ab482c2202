"""Quiet hours, groups of calls, trends, outlying days, forecasts, and what a month may show."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.files.logs.loading import read_log
from dcsim.files.sources import Frame
from dcsim.fitting.days import date_of, days_of, outliers_among, trend_and_season
from dcsim.fitting.forecast import forecast_of
from dcsim.fitting.hours import hours_of
from dcsim.model.loading import read_model

QUICK = {"starts": "00:00,04:00,08:00,12:00,16:00,20:00", "lengths": "8h", "replications": 20}


def calls_at(hourly, start="2026-01-05", seed=1, talk_s=150):
    random = np.random.default_rng(seed)
    hour = np.repeat(np.arange(len(hourly)), random.poisson(hourly))
    seconds = np.sort(3600 * (hour + random.random(len(hour)))).round()
    talk = random.exponential(np.resize(talk_s, len(hourly))[hour]).round() + 1
    return pd.DataFrame(
        {"received": pd.Timestamp(start) + pd.to_timedelta(seconds, "s"), "talk time": talk}
    )


def fitted(log, **more):
    return dcsim.fit(log, "m.toml", force=True, **more)


def test_an_hour_is_closed_only_if_that_is_beyond_chance():
    quiet = fitted(calls_at(np.tile([0.4] * 8 + [0] + [0.4] * 15, 7))).results[0]["hourly"]
    closed = fitted(calls_at(np.tile([0] * 8 + [20] * 16, 7))).results[0]["hourly"]
    assert min(quiet) > 0.05
    assert closed[:9] == pytest.approx([0] * 8 + [20], rel=0.2)


def test_a_day_that_the_log_barely_covers_is_like_the_others():
    log = calls_at([6] * (24 * 3 + 1), seed=2)
    burst = pd.DataFrame({"received": pd.date_range("2026-01-08 00:03:07", periods=8, freq="311s")})
    hourly = fitted(pd.concat([log, burst.assign(**{"talk time": 99})])).results[0]["hourly"]
    assert np.mean(hourly[24 * 3 + 1 : 24 * 4]) < 7.5


def test_calls_in_pairs_are_simulated_as_pairs():
    single = calls_at([3] * 24 * 56).assign(**{"talk time": 200})
    log = pd.concat([single, single])
    assert fitted(log).model["demand"]["together"][:2] == pytest.approx([0, 1], abs=0.01)
    replayed, modeled = (
        dcsim.simulate([3], model="m.toml", log=0, **more).results[0]["kpis"]
        for more in ({"replay": log}, {})
    )
    name = "answered_within_15s.all"
    assert modeled[name]["value"] == pytest.approx(replayed[name]["value"], abs=0.01)


def test_handling_follows_the_hour_only_where_it_does():
    assert "handling" not in fitted(calls_at([40] * 672)).model["demand"]
    fitted(calls_at([40] * 672, talk_s=[120] * 12 + [200] * 12))
    run = dcsim.simulate([20], model="m.toml", calls=30_000, replications=1, engine="kernel")
    work = run.contacts.assign(is_late=lambda rows: (rows["queued_s"] - 6 * 3600) % 86_400 > 43_200)
    means = (work["ended_s"] - work["started_s"]).groupby(work["is_late"]).mean()
    assert means.tolist() == pytest.approx([121, 201], rel=0.04)


def test_the_wait_for_a_dispatcher_is_not_taken_for_work():
    log = calls_at([25] * 336).drop(columns="talk time")
    log["entered"], free, done = log["received"] + pd.Timedelta("60s"), pd.Timestamp(0), []
    for entered in log["entered"]:
        done.append(free := max(free, entered) + pd.Timedelta("100s"))
    run = fitted(log.assign(dispatched=done))
    logged_s = run.results[0]["kpis"]["cct_mean_s.all"]["value"]
    assert read_model("m.toml").blocks["dispatch"].duration["default"].mean_s == pytest.approx(
        100, abs=1
    )
    assert run.model["targets"]["cct"]["mean"] == pytest.approx(logged_s, abs=1)
    found = dcsim.find_staff(model="m.toml", log=0)
    assert found.results[0]["kpis"]["cct_mean_s.all"]["value"] <= logged_s + 1
    assert any("how long a dispatcher works" in text for text in found.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_a_steady_log_has_no_trend_and_no_outlying_day(seed):
    random = np.random.default_rng(seed)
    week = np.outer([1, 1, 1, 1, 1.3, 1.5, 0.8], 2 + np.sin(np.arange(24) / 4)).ravel()
    days = [14, 28, 91, 200][seed % 4]
    hourly = np.resize(week, 24 * days) * 8 * random.gamma(100, 0.01, days).repeat(24)
    log = read_log(Frame(calls_at(hourly * random.gamma(40, 1 / 40, 24 * days), seed=seed)))
    counted = days_of(hours_of(log))
    assert (outliers_among(counted), trend_and_season(counted)) == ([], (None, None))


def test_growth_is_reported_with_every_result_and_a_forecast_carries_it_on():
    log = calls_at(np.linspace(30, 36, 24 * 91))
    assert fitted(log).results[0]["trend"]["change"] == pytest.approx(0.2, abs=0.03)
    later = dcsim.simulate([5], model="m.toml", replications=2, log=0)
    assert any(text.startswith("Mind: The calls grew") for text in later.warnings)
    [result] = fitted(log, forecast="2026-04-06:2026-05-03").results
    assert result["rate"] == pytest.approx(24 * (36 + 6 * 14 / 91), rel=0.02)
    assert [day["date"] for day in result["forecast"][::27]] == ["2026-04-06", "2026-05-03"]
    assert all(day["low"] < day["calls"] < day["high"] for day in result["forecast"])


@pytest.mark.parametrize("days", [14, 35])
def test_one_new_years_night_is_not_every_week(days):
    hourly = np.full(24 * days, 20)
    hourly[24 * 10 : 24 * 10 + 4] = 90
    [result] = fitted(calls_at(hourly, "2025-12-22")).results
    assert [one["date"] for one in result["outliers"]] == ["2026-01-01"]
    assert max(result["hourly"]) < 26


def test_a_forecast_gets_dated_shifts_that_follow_its_holiday(cli):
    hours = pd.date_range("2023-01-01", "2025-12-21", freq="h", inclusive="left")
    rates = np.where((hours.day_of_year == 1) & (hours.hour < 4), 150, 25)
    counts = pd.DataFrame({"hour": hours, "calls": np.random.default_rng(1).poisson(rates)})
    [result] = fitted(counts, forecast="2025-12-27:2026-01-05", country="NL").results
    by_date = {day["date"]: day for day in result["forecast"]}
    assert by_date["2026-01-01"]["calls"] == pytest.approx(1100, rel=0.06)
    assert by_date["2026-01-04"]["calls"] == pytest.approx(600, rel=0.03)
    run = dcsim.schedule(model="m.toml", **QUICK)
    shifts = run.shifts.drop(columns="result")
    starts = pd.to_datetime(shifts["date"] + " " + shifts["start"])

    def on_duty(at):
        return shifts["count"][(starts <= at) & (starts + pd.Timedelta("8h") > at)].sum()

    assert on_duty("2026-01-01 01:00") >= on_duty("2025-12-29 01:00") + 6
    assert min(map(on_duty, pd.date_range("2025-12-27", periods=240, freq="h"))) >= 3
    shifts.to_csv("dated.csv", index=False)
    [again] = cli.results("simulate --model m.toml --roster dated.csv --log 0")
    assert again["agent_hours"] == run.results[0]["agent_hours"]
    assert again["kpis"]["requests_per_day.all"]["value"] == pytest.approx(result["rate"], rel=0.02)
    assert all(target["met"] for target in again["targets"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--forecast soon", "is not like"),
        ("--forecast 2026-01-10:2026-01-20", "at least 14 whole days"),
        ("--forecast 2031-01-01:2031-01-31", "days after the log's end"),
        ("--forecast 2026-03-01:2026-03-31 --country Atlantis", "are not known"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(cli, options, message):
    calls_at([5] * 672).to_csv("log.csv", index=False)
    assert message in cli.error(f"fit log.csv --out m.toml {options}")
    assert not Path("m.toml").exists()


def test_the_range_of_a_month_holds_the_real_months():
    """Each model is fitted to one fortnight, and meets a month of the same true process."""
    hits = 0
    for seed in range(10):
        fitted(calls_at([30] * 336, seed=seed))
        [promised] = dcsim.simulate(
            [3], model="m.toml", replications=2, log=0, engine="kernel"
        ).results
        month = calls_at([30] * 720, seed=100 + seed)
        [shown] = dcsim.simulate([3], model="m.toml", replay=month, log=0).results
        own = promised["month"][0]
        hits += own["low"] <= shown["targets"][0]["value"] <= own["high"]
        assert own["high"] - own["low"] < 0.08
    assert hits >= 8


def test_a_roster_can_be_asked_to_hold_with_a_chance():
    fitted(calls_at(np.tile(30 + 20 * np.sin(np.arange(24) / 3.8), 14)))
    plain, safer = (
        dcsim.schedule(model="m.toml", whole_week=True, **QUICK, **more).results[0]
        for more in ({}, {"chance": "90%"})
    )
    assert min(one["chance"] for one in plain["month"]) < 0.8
    assert min(one["chance"] for one in safer["month"]) >= 0.9
    assert plain["agent_hours"] < safer["agent_hours"] < 1.15 * plain["agent_hours"]


def test_new_york_is_forecast_better_than_by_a_plain_regression(real_data):
    days = days_of(hours_of(read_log(real_data / "exports" / "new-york-hourly.csv")))
    real = {
        date_of(day).isoformat(): calls for day, calls in zip(days.number, days.calls, strict=True)
    }
    rows = [
        (abs(day["calls"] / real[day["date"]] - 1), day["low"] <= real[day["date"]] <= day["high"])
        for first in pd.date_range("2016-01", "2017-12", freq="MS").date
        for day in forecast_of(days, (first, date(first.year, first.month, 28)), "US").days
    ]
    error, held = np.mean(rows, axis=0)
    assert error < 0.041
    assert 0.9 <= held <= 0.98


def daily(calls, start="2026-01-05"):
    """A report by the hour."""
    counts = np.random.default_rng(4).poisson(np.repeat(calls, 24) / 24)
    hours = pd.date_range(start, periods=len(counts), freq="h")
    return pd.DataFrame({"received": hours, "count": counts})


@pytest.mark.parametrize(("days_since", "lowest"), [(7, 500), (28, 750)])
def test_a_new_level_is_neither_an_outlier_nor_a_trend(days_since, lowest):
    log = daily([600] * (84 - days_since) + [900] * days_since)
    run = fitted(log, forecast="2026-05-01:2026-05-28")
    [result] = run.results
    assert (result["outliers"], result["trend"]) == ([], None)
    assert result["step"]["change"] == pytest.approx(0.5, abs=0.06)
    assert result["rate"] == pytest.approx(900, rel=0.05)
    assert lowest < result["forecast"][0]["low"] < lowest + 120
    assert any("takes the new level to last" in note for note in run.warnings)


def test_a_storm_that_has_passed_is_no_new_level():
    assert fitted(daily([600] * 78 + [1500] * 3 + [600] * 3)).results[0]["step"] is None


def test_a_center_that_closes_at_the_weekend_has_a_forecast():
    log = calls_at(np.tile(([0] * 8 + [30] * 10 + [0] * 6) * 5 + [0] * 48, 4))
    days = fitted(log, forecast="2026-02-02:2026-02-08").results[0]["forecast"]
    assert [day["calls"] for day in days] == pytest.approx([300] * 5 + [0] * 2, rel=0.12)


def test_a_reports_mean_wait_is_that_of_the_answered():
    hours = pd.date_range("2026-01-05", periods=48, freq="h")
    rows = {"offered": [100, 100], "abandoned": [0, 50], "asa": [10, 40], "aht": [100, 100]}
    report = pd.DataFrame({"interval": hours} | {name: own * 24 for name, own in rows.items()})
    kpis = fitted(report).results[0]["kpis"]
    assert kpis["answer_mean_s.all"]["value"] == pytest.approx((1000 + 2000) / 150)
    assert kpis["abandoned.all"]["value"] == pytest.approx(0.25)


def test_the_chance_slope_of_four_weeks_is_not_carried_into_next_year():
    [result] = dcsim.fit("example", "m.toml", forecast="2027-03-01:2027-03-28").results
    assert np.mean([day["calls"] for day in result["forecast"]]) == pytest.approx(
        9056 / 28, rel=0.06
    )
