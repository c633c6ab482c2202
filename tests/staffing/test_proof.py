"""The search against trying every staff, on random small centers."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from scipy.optimize import brentq

import dcsim
from dcsim.center.experiment import Experiment
from dcsim.center.tables import Center
from dcsim.documents.runs import document_of
from dcsim.model.loading import read_model
from dcsim.runtime.workers import Workers
from dcsim.staffing.erlang import answered_within
from dcsim.staffing.verdicts import StaffJudge
from tests.support import exponential, telephone_table

HANG_UPS = {"patience": {"distribution": "exponential", "mean": 90}, "redial": 0}


def random_center(seed):
    random = np.random.default_rng(seed)
    roles = ["call_taker", "dispatcher", "generalist"]
    changes = {
        "targets.cct.mean": int(random.integers(270, 360)),
        "targets.answer.share": float(random.choice([0.8, 0.9, 0.95])),
        "interruption": bool(seed % 3),
    }
    if seed % 2:
        changes["hang_ups"] = HANG_UPS | {"redial": float(random.choice([0, 0.6]))}
    if seed % 4 > 1:
        changes["roles.junior"] = {"before": "call_taker", "queues": ["call_medium", "call_low"]}
        changes["layouts.mixed"] = roles = ["junior", *roles]
    if seed % 5 > 2:
        group = str(random.choice(roles))
        changes["targets.calm"] = {"measure": "busy", "group": group, "at_most": 0.45}
    changes |= {f"roles.{role}.cost": 1000 * int(random.integers(45, 110)) for role in roles}
    return int(random.integers(300, 1000)), changes


@pytest.mark.parametrize("seed", range(12))
def test_nothing_cheaper_than_a_proved_answer_meets_the_targets(seed):
    rate, changes = random_center(seed)
    [result] = dcsim.find_staff(rate, overrides=changes, layout="mixed", calls=3000, log=0).results
    model = read_model("utrecht", changes)
    judge = StaffJudge(Experiment(Center(model), rate, 3000, 6 * 3600, 1), Workers(1), 20)
    ranges = (range(result["cost"] // role.cost + 1) for role in model.roles.values())
    cheaper = [s for s in itertools.product(*ranges) if 0 < model.cost_of(s) < result["cost"]]
    serving = [s for s in cheaper if (s @ judge.experiment.center.serves)[1:].all()]

    def meets(staff):
        judge.evidence([staff], 1)
        return judge.candidate(staff).margin > -0.5 and judge.meets(staff)

    too_close = [one["cost"] for one in result["candidates"] if one["borderline"]]
    assert result["lower_bound"] == min([result["cost"], *too_close])
    assert result["proved"] == (result["lower_bound"] == result["cost"])
    assert meets(tuple(result["staff"].values()))
    assert not list(filter(meets, serving))


def test_one_more_call_taker_may_hurt_where_callers_hang_up():
    changes = {"hang_ups": HANG_UPS, "targets.cct.mean": "5:03", "roles.generalist.cost": "120k"}
    [result] = dcsim.find_staff(1550, overrides=changes, log=0).results
    assert (*result["staff"].values(), result["cost"]) == (3, 3, 0, 375_000)


def test_a_study_finds_what_the_proof_finds_and_says_that_it_is_no_proof(monkeypatch):
    rate, changes = random_center(2)
    options = {"overrides": changes, "layout": "mixed", "calls": 3000, "log": 0}
    [proved] = dcsim.find_staff(2 * rate, **options).results
    monkeypatch.setattr("dcsim.staffing.search._FEW", 0)
    monkeypatch.setattr("dcsim.staffing.search.StaffingSearch._prove", lambda *_: None)
    [found] = dcsim.find_staff(2 * rate, **options).results
    assert (found["cost"], found["proved"]) == (proved["cost"], False)
    assert 0.5 * found["cost"] < found["lower_bound"] < found["cost"]


def on_the_edge():
    """By Erlang C, three agents answer 90.01% within 15 s, against a target of 90%."""
    load = brentq(lambda load: answered_within(3, load, 120, 15) - 0.9001, 0.5, 2.5)
    target = {"measure": "answer_time", "within": 15, "share": 0.9}
    table = telephone_table(
        {"any": (1, exponential(120))}, targets={"fast": target}, rate=720 * load
    )
    Path("edge.toml").write_text(tomlkit.dumps(table))
    return "edge.toml"


def test_a_staff_that_only_its_estimate_rejects_is_not_ruled_out():
    runs = [dcsim.find_staff(model=on_the_edge(), seed=seed, log=0) for seed in range(6)]
    assert {run.results[0]["cost"] for run in runs} == {3000, 4000}
    for run in runs:
        [result], said = run.results, " ".join(document_of(run).headline)
        assert result["lower_bound"] == 3000
        assert result["proved"] == (result["cost"] == 3000) == ("not proved" not in said)
        assert result["borderline"] == result["proved"]
