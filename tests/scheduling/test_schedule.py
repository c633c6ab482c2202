import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim.model.schedule import Schedule
from dcsim.scheduling.shifts import ShiftMenu
from dcsim.staffing.erlang import answered_within, erlang_c
from tests.center.test_weeks import telephone_model

TARGETS = {"answer": {"measure": "answer_time", "share": 0.9, "within": 15}}


def test_erlang_c_for_a_large_and_for_an_unstable_center():
    assert erlang_c(200, 180) == pytest.approx(0.0944712, abs=5e-8)
    assert erlang_c(14, 16) is None


@settings(max_examples=15)
@given(st.lists(st.integers(0, 3), min_size=7, max_size=7))
def test_the_cheapest_shifts_match_brute_force_across_the_end_of_the_week(noons):
    # A shift of 24 hours from 13:00 covers the rest of its day's afternoon and the next noon.
    seats = np.zeros((168, 1), np.int64)
    seats[12::24, 0], seats[20::24, 0] = noons, 1
    menu = ShiftMenu(Schedule.model_validate({"starts": ["13:00", "06:00"], "lengths": ["24h"]}))
    roster = menu.roster(menu.cheapest(seats))
    assert (roster.on_duty() >= seats).all()
    fewest = min(
        sum(late) + sum(max(noons[day] - late[day - 1], 1 - late[day], 0) for day in range(7))
        for late in itertools.product(range(2), repeat=7)
    )
    assert roster.hours.sum() == 24 * fewest


def schedule(cli, options, status=0):
    model = telephone_model(rate=600, demand={"hourly": [1] * 8 + [3] * 16}, targets=TARGETS)
    return cli.results(f"schedule --model {model} --replications 30 {options}", status=status)[0]


def test_every_hour_meets_the_targets_and_the_roster_reads_back(cli):
    result = schedule(cli, "--starts 00:00,08:00,16:00 --lengths 8h --minimum 3 --out roster.csv")
    noon = result["intervals"][12]
    assert noon["erlang_c"] == 4
    assert answered_within(3, 1.607, 180, 15) < 0.9 < answered_within(4, 1.607, 180, 15)
    assert min(one["staff"]["agent"] for one in result["intervals"]) == 3
    assert (
        min(one["kpis"]["answered_within_15s.all"]["value"] for one in result["intervals"]) >= 0.9
    )
    assert {(shift["start"][:2], shift["hours"]) for shift in result["shifts"]} == {
        ("00", 8),
        ("08", 8),
        ("16", 8),
    }
    [again] = cli.results("simulate --model m.toml --roster roster.csv --log 0")
    assert [one["staff"] for one in again["intervals"]] == [
        one["staff"] for one in result["intervals"]
    ]


def test_asking_it_only_of_the_whole_week_takes_fewer_hours(cli):
    hourly, weekly = (schedule(cli, option) for option in ("", "--whole-week"))
    assert weekly["agent_hours"] < hourly["agent_hours"]
    assert weekly["targets"][0]["met"]


def test_an_hour_that_no_shift_covers_is_named(cli):
    result = schedule(cli, "--starts 00:00,12:00 --lengths 11h --out roster.csv", status=1)
    assert "no allowed shift covers Mon 11:00, Mon 23:00" in result["reason"]
    assert not Path("roster.csv").exists()


@pytest.mark.parametrize("whole_week", [False, True])
def test_a_center_that_closes_has_shifts_for_its_open_hours(whole_week):
    hourly = [0] * 8 + [1] * 8 + [0] * 8
    model = telephone_model(rate=257, demand={"hourly": hourly}, targets=TARGETS, cost_per="seat")
    options = {"starts": "00:00,08:00,16:00", "lengths": "8h", "whole_week": whole_week}
    [result] = dcsim.schedule(model=model, replications=100, **options).results
    assert {shift["start"] for shift in result["shifts"]} == {"08:00"}
    # At this load, Erlang C asks for four agents in every open hour.
    assert whole_week or result["agent_hours"] == 4 * 8 * 7
    assert 1000 * 2 / 3 <= result["lower_bound"] <= result["cost"] <= 1000 * 4 / 3


def test_a_center_with_several_roles_gets_the_cheapest_layout(cli):
    [result] = cli.results("schedule --replications 8 --starts 07:00,15:00,23:00 --lengths 8h")
    assert result["cost"] == min(one["cost"] for one in result["layouts"].values())
    assert not any(one["missed"] for one in result["intervals"])
    assert 0.65 * result["cost"] < result["lower_bound"] <= result["cost"]


def test_no_roster_is_dearer_than_the_best_constant_staff():
    options = {"starts": "07:00,15:00,23:00", "lengths": "8h", "replications": 30}
    [result] = dcsim.schedule(500, whole_week=True, **options).results
    [constant] = dcsim.simulate("1,1,1", 500, log=0).results
    assert all(target["met"] for target in constant["targets"] + result["targets"])
    assert result["lower_bound"] <= result["payroll"] <= constant["payroll"] == 1_433_333


def test_a_roster_costs_the_same_when_it_is_simulated(cli):
    result = schedule(cli, "--set cost_per=person --out roster.csv")
    [again] = cli.results(
        "simulate --model m.toml --set cost_per=person --roster roster.csv --log 0"
    )
    assert (again["people"], again["payroll"]) == (result["people"], result["cost"])


def test_a_large_center_with_a_steep_morning_has_a_roster():
    model = telephone_model(
        rate=9000, demand={"hourly": [1] * 8 + [80] * 8 + [1] * 8}, targets=TARGETS
    )
    [result] = dcsim.schedule(
        model=model, replications=4, starts="00:00,08:00,16:00", lengths="8h"
    ).results
    load = 9000 * 80 / 656 * 180 / 3600
    needed = next(n for n in range(int(load) + 1, 99) if answered_within(n, load, 180, 15) >= 0.9)
    assert abs(result["intervals"][12]["staff"]["agent"] - needed) <= 4
    assert not any(one["missed"] for one in result["intervals"])


def test_the_bound_lies_under_the_exact_optimum():
    model = telephone_model(rate=771, demand={"hourly": [1] * 24}, targets=TARGETS)
    [result] = dcsim.schedule(model=model, replications=30, starts="00:00", lengths="24h").results
    assert answered_within(3, 1.607, 180, 15) < 0.9 < answered_within(4, 1.607, 180, 15)
    assert result["lower_bound"] == round(4 * 1000 * 168 / 36 / 0.7) <= result["cost"]


def bounds_and_costs(model, seeds, **options):
    runs = (
        dcsim.schedule(model=model, starts="00:00", lengths="24h", seed=seed, **options)
        for seed in seeds
    )
    return np.array([(run.results[0]["lower_bound"], run.results[0]["cost"]) for run in runs]).T


@pytest.mark.parametrize(
    ("whole_week", "replications", "at_least"),
    [(True, 1, 2000), (True, 30, 2700), (False, 1, 2000)],
)
def test_noise_does_not_lift_the_bound_over_a_staff_that_just_meets_the_target(
    whole_week, replications, at_least
):
    assert 0.752 < answered_within(3, 771 / 480, 180, 15) < 0.755
    targets = {"answer": TARGETS["answer"] | {"share": 0.752}}
    model = telephone_model(rate=771, demand={"hourly": [1]}, targets=targets, cost_per="seat")
    bounds, costs = bounds_and_costs(
        model, range(3, 8), whole_week=whole_week, replications=replications
    )
    # Noise makes the search hire more than those three agents, so the cost does not cap the bound.
    assert costs.max() > 3000
    assert at_least <= bounds.min() <= bounds.max() <= 3000


@pytest.mark.parametrize(("last_day", "open_days"), [(0, 7), (1, 8)])
def test_the_bound_of_a_forecast_counts_only_the_dates_of_its_last_week(last_day, open_days):
    demand = {"hourly": [1], "forecast": {"first": "2026-03-04", "calls": [1] * 7 + [last_day]}}
    rate = 771 * open_days / 8
    model = telephone_model(rate=rate, demand=demand, targets=TARGETS, cost_per="seat")
    [bound], _ = bounds_and_costs(model, [1], replications=30)
    # Each open day takes four agents.
    assert bound == 4000 * open_days / 8


@pytest.mark.parametrize("minimum", [0, 1])
def test_a_week_without_calls_gets_only_the_minimum(minimum):
    forecast = {"first": "2026-03-02", "calls": [0] * 7 + [1] * 7}
    model = telephone_model(rate=50, demand={"forecast": forecast}, targets=TARGETS)
    options = {"starts": "00:00", "lengths": "24h", "replications": 30, "minimum": minimum}
    [result] = dcsim.schedule(model=model, **options).results
    agents = [shift["count"] for shift in result["shifts"]]
    assert agents == [1] * 7 * minimum + [2] * 7


@pytest.mark.parametrize("option", ["", "--whole-week"])
def test_dates_that_miss_a_target_are_not_said_to_meet_it(cli, option):
    # Planned on one week with hardly a call, a single agent seems to do.
    forecast = {"first": "2026-03-02", "calls": [1] * 7}
    targets = {"answer": TARGETS["answer"] | {"share": 0.99}}
    model = telephone_model(rate=10, demand={"forecast": forecast}, targets=targets)
    line = f"schedule --model {model} --starts 00:00 --lengths 24h --replications 1 {option}"
    [result], said = cli.results(line), " ".join(cli("show").stdout.split())
    assert result["targets"][0]["met"] is False
    assert "that misses" in said and "That meets" not in said
