"""Both engines against queueing theory."""

import math
from pathlib import Path

import pytest
import tomlkit

import dcsim
from dcsim.center.assessment import replicate
from dcsim.center.experiment import Experiment
from dcsim.center.stability import instability
from dcsim.center.tables import Center
from dcsim.model.loading import model_from
from dcsim.runtime.workers import Workers
from dcsim.staffing.erlang import answered_within, erlang_c
from scripts.papers import statistics
from tests.support import assert_within_noise, exponential, telephone, telephone_table

SIZES = [("kernel", 100_000, 0.015), ("salabim", 4000, 0.1)]
SLOW = {"distribution": "lognormal", "mean": 60, "sd": 45}


def sample_of(center, agents, rate, engine, calls):
    experiment = Experiment(center, rate, calls, 3600, seed=5)
    return replicate(experiment, (agents,), Workers(1), 20, engine, 0)[0]


def test_erlang_c_matches_its_sum_and_known_values():
    queued = 3**5 / math.factorial(5) * 5 / (5 - 3)
    assert erlang_c(5, 3) == pytest.approx(
        queued / (queued + sum(3**n / math.factorial(n) for n in range(5)))
    )
    assert erlang_c(200, 180) == pytest.approx(0.0944712, abs=1e-7)
    assert erlang_c(14, 16) is None


@pytest.mark.parametrize(("engine", "calls", "precision"), SIZES)
def test_exponential_calls_match_erlang_c(engine, calls, precision):
    center = telephone({"line": (1, exponential(120))}, answered_within=[20])
    sample = sample_of(center, 3, 1296, engine, calls)
    load = 1296 * 120 / 86_400
    in_time = answered_within(3, load, 120, 20)
    assert_within_noise(sample.estimate("answered_within_20s.all"), in_time, precision / 4)
    mean_s = erlang_c(3, load) * 120 / (3 - load)
    assert_within_noise(sample.estimate("answer_mean_s.all"), mean_s, precision)
    assert_within_noise(sample.estimate("busy.agent"), load / 3, precision / 4)


@pytest.mark.parametrize(("engine", "calls", "precision"), SIZES)
def test_one_agent_matches_the_preemptive_resume_formula(engine, calls, precision):
    """A dispatch of no length makes the call-center time the time in the system."""
    classes = {"high": (0.3, 40), "medium": (0.3, exponential(50)), "low": (0.4, SLOW)}
    moments = {"high": (40, 40**2), "medium": (50, 2 * 50**2), "low": (60, 60**2 + 45**2)}
    table = telephone_table(classes) | {
        "urgencies": list(classes),
        "queues": ["done", *classes],
        "blocks": {"done": {"contact": 1, "queue": "done", "duration": 0}},
    }
    table["roles"]["agent"]["queues"].append("done")
    for name, stream in table["streams"].items():
        stream["urgency"] = {name: 1}
    sample = sample_of(Center(model_from(table)), 1, 864, engine, calls)
    above = residual = 0
    for name, (mean, square) in moments.items():
        rate = 0.01 * classes[name][0]
        residual += rate * square / 2
        wait_s = residual / (1 - above) / (1 - above - rate * mean)
        assert_within_noise(sample.estimate(f"answer_mean_s.{name}"), wait_s, precision)
        in_system_s = wait_s + mean / (1 - above)
        assert_within_noise(sample.estimate(f"cct_mean_s.{name}"), in_system_s, precision)
        above += rate * mean


def test_without_interruption_one_agent_matches_cobhams_formula():
    center = telephone({"high": (1, 40), "low": (1, SLOW)}, interruption=False)
    sample = sample_of(center, 1, 864, "kernel", 100_000)
    residual = 0.005 * (40**2 + 60**2 + 45**2) / 2
    assert_within_noise(sample.estimate("answer_mean_s.high"), residual / 0.8, 0.01)
    assert_within_noise(sample.estimate("answer_mean_s.low"), residual / 0.8 / 0.5, 0.01)


def test_callers_who_hang_up_match_erlang_a():
    center = telephone({"line": (1, exponential(120))}, hang_ups={"patience": exponential(60)})
    sample = sample_of(center, 3, 2160, "kernel", 50_000)
    weights = [1.0]
    for present in range(1, 100):
        weights.append(weights[-1] * 0.025 / (min(present, 3) / 120 + max(present - 3, 0) / 60))
    waiting = sum(max(present - 3, 0) * weight for present, weight in enumerate(weights))
    assert_within_noise(sample.estimate("abandoned.all"), waiting / sum(weights) / 60 / 0.025, 0.01)


def test_a_large_center_just_under_its_capacity_is_stable_for_every_seed():
    center = telephone({"line": (1, exponential(120))})
    for seed in range(40):
        assert not instability(Experiment(center, 396 * 720, 10_000, 3600, seed), (400,))


def test_near_capacity_the_runs_are_longer_and_the_intervals_cover_the_truth():
    Path("m.toml").write_text(tomlkit.dumps(statistics.QUEUE))
    run = dcsim.simulate([5], 4.75 * 720, model="m.toml", log=0)
    assert "close to its capacity" in run.warnings[0]
    for kpi, exact in statistics.exact(5, 4.75).items():
        low, high = run.results[0]["kpis"][kpi]["ci"]
        assert 0.85 * exact < low < exact < high < 1.15 * exact
