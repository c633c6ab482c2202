import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from dcsim import Status
from dcsim.api.requests.road import Advise
from dcsim.api.road import adviser_for
from dcsim.policies.orders import Relocator
from dcsim.policies.practice import on_free, on_moment, practice_of
from dcsim.runtime.structs import Structs

MONDAY = datetime(2026, 3, 2)
ROWS = [
    {"ambulance": "A1", "status": "waiting", "zone": "Woerden 1", "destination": "Woerden"},
    {"ambulance": "A2", "status": "free", "zone": "Utrecht 3", "destination": ""},
    {"ambulance": "A3", "status": "busy", "zone": "", "destination": ""},
]


def state(rows=ROWS, name="state.csv"):
    pd.DataFrame(rows).to_csv(name, index=False)
    return name


def row_of(one, fleet):
    is_free = one in fleet.idle and not one.destination
    return {
        "ambulance": one.name,
        "status": "free" if is_free else one.status.value,
        "zone": fleet.setting.region.ids[fleet.zone_of(one)],
        "destination": one.destination.id if one.destination else "",
        "home": one.home.id,
        "at_hospital": f"{fleet.now_s - one.since_s:.6f}" * (one.status is Status.AT_HOSPITAL),
    }


@pytest.mark.parametrize("policy", ["dmexclp", "penalty", "compliance"])
def test_advice_is_the_simulators_decision(monkeypatch, policy):
    decisions = []

    def recording(own, rules, viewer, busy):
        """The engine's own practice, with each decision written down once it is made."""
        practice = practice_of(own, rules, viewer, busy)

        def recorded(decide):
            def ask(fleet, *freed):
                view = viewer.view(fleet)
                decide(practice, fleet, *freed or [0])
                moves = fleet.moves[: fleet.moved][["unit", "place"]].tolist()
                goals = {view.ambulances[unit].name: viewer.base(to).id for unit, to in moves}
                decisions.append(([row_of(one, view) for one in view.ambulances], goals))

            return ask

        policy = Relocator(relocate=recorded(on_free), rebalance=recorded(on_moment))
        tiers = Structs([practice.tiers[0].replaced(policy=policy)])
        return practice.replaced(tiers=tiers, gains_too_little=None, chain=None)

    with monkeypatch.context() as patch:
        patch.setattr("dcsim.road.engine.run.practice_of", recording)
        dcsim.simulate_road(policy, model="utrecht-pilot", hours=4, replications=1)
    adviser = adviser_for(Advise("state.csv", policy, model="utrecht-pilot"))
    for rows, moves in decisions:
        state(rows)
        advice = adviser.advise()
        assert not advice.warnings
        assert {move["ambulance"]: move["to"] for move in advice.moves} == moves
    assert {len(moves) for _, moves in decisions} >= {0, 1, 2}


def test_csv_json_and_sqlite_give_the_same_advice(cli):
    Path("state.json").write_text(json.dumps(ROWS))
    with closing(sqlite3.connect("state.db")) as db:
        pd.DataFrame(ROWS).to_sql("the fleet", db)
    first, *others = (cli.results("advise", name) for name in (state(), "state.json", "state.db"))
    assert [move["ambulance"] for move in first] == ["A2"]
    assert others == [first, first]
    advice = dcsim.advise("state.csv")
    assert advice.coverage_after > advice.coverage_before


def test_forced_moves_are_advised():
    rows = [
        {"ambulance": "over", "status": "waiting", "home": "Doorn", "shift_end": "07:00"},
        {"ambulance": "tired", "status": "asleep", "home": "Rhenen", "shift_end": ""},
    ]
    rows = [row | {"zone": "Woerden 1", "destination": "Woerden"} for row in rows]
    advice = dcsim.advise(state(rows), now=MONDAY + timedelta(hours=7, minutes=5))
    assert {move["ambulance"]: move["to"] for move in advice.moves} == {
        "over": "Doorn",
        "tired": "Rhenen",
    }


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"status": "dancing"}, "no status"),
        ({"zone": "Atlantis"}, "Atlantis"),
        ({"lat": "5.1", "lon": "52.1"}, "outside the region"),
        ({"lat": "52.45", "lon": "4.9"}, "outside the region"),
        ({"updated": "2026-03-01 23:00"}, "its row is from 2026-03-01"),
    ],
)
def test_a_wrong_row_is_named_and_the_rest_is_used(change, cause):
    rows = [row | {"updated": str(MONDAY)} for row in ROWS]
    advice = dcsim.advise(state([rows[0] | change, *rows[1:]]), now=MONDAY)
    [warning] = advice.warnings
    assert warning.startswith("state.csv, row 2: A1 is left out")
    assert cause in warning
    assert [move["ambulance"] for move in advice.moves] == ["A2"]


def test_an_old_file_is_never_passed_off_as_new(cli):
    os.utime(state(), (0, 1e9))
    done = cli("advise state.csv")
    assert "STALE, as of 2001" in done.stdout
    assert "not for now" in done.stderr


@settings(max_examples=60)
@given(st.sampled_from(["state.csv", "state.json"]), st.data())
def test_a_half_written_state_gives_a_warning_and_no_crash(name, data):
    rows = ROWS[::-1]
    whole = json.dumps(rows) if "json" in name else pd.DataFrame(rows).to_csv(index=False)
    adviser = adviser_for(Advise(name))
    Path(name).write_text(whole)
    assert not adviser.advise().warnings
    Path(name).write_text(whole[: data.draw(st.integers(0, len(whole) - 1))])
    assert adviser.advise().warnings
    assert adviser.advise().warnings


def test_since_when_and_how_long_at_the_hospital_are_the_same():
    handing_over = {"ambulance": "H", "status": "at hospital", "zone": "Zeist 1"}
    since_s = {
        dcsim.advise(state([handing_over | time]), now=MONDAY)._fleet.ambulances[0].since_s
        for time in ({"at_hospital": "7:00"}, {"at hospital since": "23:53"})
    }
    assert since_s == {-420}


def test_watching_follows_the_state_and_keeps_the_map():
    command = [
        sys.executable,
        "-m",
        "dcsim",
        "advise",
        state(),
        "--watch",
        "--json",
        "--map",
        "m.html",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watcher:
        try:
            assert json.loads(watcher.stdout.readline())["results"][0]["ambulance"] == "A2"
            os.replace(state([ROWS[0], ROWS[1] | {"ambulance": "B7"}], "next.csv"), "state.csv")
            assert json.loads(watcher.stdout.readline())["results"][0]["ambulance"] == "B7"
            page = Path("m.html").read_text("utf-8")
        finally:
            watcher.kill()
    assert "B7" in page
    assert 'class="arrow"' in page
