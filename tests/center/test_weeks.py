"""Rates by hour, rosters and callers who hang up."""

import math
from pathlib import Path

import numpy as np
import pytest
import tomlkit

import dcsim
from dcsim.center.crew import DUTY_CHANGE, Agents
from dcsim.model.demand import Demand
from dcsim.sampling.arrivals import timed_arrivals
from dcsim.sampling.randomness import RandomStreams
from tests.support import ENGINES, Call, Played, by_hand_center, exponential, telephone_table

engines = pytest.mark.parametrize("engine", ENGINES)


def call_takers(*changes):
    agents = 1 + max(agent for _, agent, _ in changes)
    return Agents(np.zeros(agents, np.int64), np.array(list(changes), DUTY_CHANGE))


def test_hourly_rates_0_60_0_put_calls_only_in_the_second_hour():
    arrivals = timed_arrivals(RandomStreams(1, 0), 480, Demand(hourly=[0, 60, 0]), 300 * 3600, 0)
    at_s = arrivals.at_s[arrivals.measured]
    assert set(at_s // 3600 % 3) == {1}
    assert len(at_s) == pytest.approx(6000, rel=0.05)


def test_a_busy_factor_adds_its_variance_to_poissons():
    at_s = timed_arrivals(
        RandomStreams(1, 0), 1200, Demand(busy_factor={"1h": 0.2}), 4000 * 3600, 0
    ).at_s
    counts = np.bincount((at_s // 3600).astype(int))[:4000]
    assert (counts.mean(), counts.var()) == pytest.approx((50, 50 + 50**2 * 0.04), rel=0.08)


@engines
def test_when_the_first_agent_comes_the_high_call_goes_first(engine):
    played = Played(engine, call_takers((100, 0, 1)), [Call(10, "low", 5), Call(20, "high", 5)])
    assert played.records.answered_s.tolist() == [105, 100]


@engines
@pytest.mark.parametrize("leaver", [0, 1])
def test_an_agent_whose_shift_ends_finishes_the_task_and_takes_no_other(engine, leaver):
    crew = call_takers((0, 0, 1), (0, 1, 1), (2, leaver, -1))
    played = Played(engine, crew, [Call(0, "low", 10), Call(1, "low", 10), Call(3, "high", 5)])
    stayer = 1 - leaver
    assert played.spells(2) == [(stayer, 3, 8)]
    assert played.spells(leaver) == [(leaver, leaver, leaver + 10)]
    assert played.spells(stayer) == [(stayer, stayer, 3), (stayer, 8, 15 + stayer)]


@engines
def test_a_caller_who_hangs_up_counts_once_and_waits_from_the_first_ring(engine):
    center = by_hand_center(hang_ups={"patience": 1})
    calls = [
        Call(0, "low", 10),
        Call(1, "low", 5, patience=((2, 9), (50, math.inf))),
        Call(2, "low", 5, patience=((3, math.inf),)),
    ]
    played = Played(engine, (1, 0, 0), calls, center)
    np.testing.assert_equal(played.records.answered_s, [0, 12, np.nan])
    counts = [played.tally[f"{kpi}.all"][:2] for kpi in ("answered_within_6s", "abandoned", "lost")]
    assert counts == [(1, 3), (2, 3), (1, 3)]


def telephone_model(**more):
    Path("m.toml").write_text(
        tomlkit.dumps(telephone_table({"calls": (1, exponential(180))}, **more))
    )
    return "m.toml"


def test_hanging_up_matches_erlang_a():
    model = telephone_model(hang_ups={"patience": exponential(90)})
    [result] = dcsim.simulate([2], 960, model=model, log=0).results
    waiting = np.maximum(np.arange(60) - 2, 0)
    leaving = np.minimum(np.arange(60), 2) / 180 + waiting / 90
    chances = np.cumprod(np.append(1, (1 / 90) / leaving[1:]))
    exact = chances @ waiting / chances.sum()
    assert result["kpis"]["abandoned.all"]["value"] == pytest.approx(exact, abs=0.005)


def test_an_unstaffed_hours_busy_fraction_is_null(cli):
    Path("roster.csv").write_text("start,end,count\n01:00,00:00,3")
    [result] = cli.results(f"simulate --model {telephone_model()} --roster roster.csv --rate 200")
    empty, staffed = (result["intervals"][hour]["kpis"] for hour in (0, 12))
    assert empty["busy.agent"]["value"] is None
    assert staffed["busy.agent"]["value"] == pytest.approx(200 / 480 / 3, rel=0.15)
    assert empty["answer_mean_s.all"]["value"] > 1500
    assert "nobody on duty, on Mon 00:00, Tue 00:00" in dcsim.load_run().warnings[0]


def test_the_rate_scales_a_profile():
    model = telephone_model(rate=240, demand={"hourly": [1, 3]})
    [result] = dcsim.simulate([9], 480, model=model, log=0).results
    calls = [one["kpis"]["calls_per_hour.all"]["value"] for one in result["intervals"]]
    assert (np.mean(calls[::2]), np.mean(calls[1::2])) == pytest.approx((10, 30), rel=0.02)


def test_a_replication_without_calls_has_an_empty_trace():
    model = telephone_model(rate=0.01, demand={"forecast": {"first": "2026-03-02", "calls": [1]}})
    [result] = dcsim.simulate([1], model=model, replications=2, trace=3).results
    assert result["trace"] == []
