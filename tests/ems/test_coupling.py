import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.policies.catalog import CATALOG


@pytest.fixture(scope="module")
def run():
    return dcsim.simulate_ems(staff=(1, 1, 1), ambulances=19, hours=60, replications=1)


def test_the_stages_add_up_for_every_call(run):
    run.save("run.sqlite")
    with closing(sqlite3.connect("run.sqlite")) as db:
        stages = pd.read_sql("SELECT * FROM response_stages", db)
    names = [
        "answer_wait",
        "triage",
        "dispatcher_wait",
        "dispatch",
        "ambulance_wait",
        "chute",
        "drive",
    ]
    parts = stages[[f"{name}_s" for name in names]]
    assert (parts >= 0).all(axis=None)
    assert (parts > 0).any().all()
    np.testing.assert_allclose(parts.sum(axis=1), stages["response_s"])
    kpis = run.results[0]["kpis"]
    total = sum(kpis[f"{name}_mean_s.high"]["value"] for name in names)
    assert total == pytest.approx(kpis["response_mean_s.high"]["value"])


def test_each_honored_call_gets_its_ambulance_when_its_dispatch_ends(run):
    calls, incidents = run.calls.dropna(subset="dispatched_s"), run.incidents
    assert calls["call_id"].tolist() == incidents["call_id"].tolist()
    assert calls["dispatched_s"].tolist() == incidents["dispatched_s"].tolist()
    assert calls["urgency"].tolist() == incidents["urgency"].tolist()


@pytest.mark.parametrize(
    ("block", "moment"),
    [
        ("chute", "departed_s"),
        ("drive", "arrived_s"),
        ("treatment", "left_scene_s"),
        ("transport", "at_hospital_s"),
        ("transfer", "handed_over_s"),
    ],
)
def test_a_follow_up_contact_comes_when_the_ambulances_stage_ends(run, block, moment):
    queued_s = run.contacts.query("block == @block").groupby("call_id")["queued_s"].first()
    assert queued_s.to_dict() == run.incidents.set_index("call_id")[moment].dropna().to_dict()


def test_without_transport_the_last_contact_comes_at_the_end_of_treatment(run):
    stayed = run.incidents[run.incidents["hospital"].isna()]
    assert 0.2 < len(stayed) / len(run.incidents) < 0.4
    assert stayed["handed_over_s"].equals(stayed["left_scene_s"])


def test_with_no_options_it_says_what_it_chose(cli):
    text = cli("ems --hours 10 --replications 2").stdout
    assert "450 requests a day" in text
    assert "1 call taker, 1 dispatcher and 1 generalist on duty at all times" in text
    assert "sized from a load" in text


def test_every_policy_runs_in_the_closed_loop():
    short = {"staff": (2, 2, 0), "hours": 3, "replications": 1, "log": 0}
    results = [
        *dcsim.simulate_ems(list(CATALOG["relocation"]), **short).results,
        *dcsim.simulate_ems(dispatch=list(CATALOG["dispatch"]), **short).results,
    ]
    assert len({one["incidents"] for one in results}) == 1
    assert len({one["kpis"]["drive_mean_s.all"]["value"] for one in results}) > 15


def test_an_unstable_center_has_no_answer(cli):
    [result] = cli.results("ems --staff 1,0,0 --hours 10", status=1)
    assert "nobody serves" in result["reason"]
