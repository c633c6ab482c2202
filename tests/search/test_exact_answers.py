"""Searches for agents and for ambulances, over many seeds, where Erlang C has the answer."""

from pathlib import Path

import pytest
import tomlkit

import dcsim
from dcsim.center.experiment import Experiment
from dcsim.center.records import Records
from dcsim.staffing.confirmation import EnginesDisagreeError
from dcsim.staffing.erlang import answered_within
from tests.support import exponential


def one_station():
    """Every incident is at the base, so the fleet is an M/M/c queue with a load of 3."""
    Path("point").mkdir()
    Path("point/zones.csv").write_text("id,lat,lon,demand\nz,52,5,1\n")
    for name in ("bases", "hospitals"):
        Path(f"point/{name}.csv").write_text("id,zone\nx,z\n")
    road = {
        "region": "point",
        "rate": 144,
        "target": {"any": "5min"},
        "transported": 0,
        "cct": 0,
        "chute": 0,
        "treatment": exponential(1800),
        "hours": 500,
        "driving": {"start": 0, "per_km": 0.001},
    }
    Path("point.toml").write_text(tomlkit.dumps({"urgencies": ["any"], "road": road}))
    return "point.toml"


def test_the_smallest_fleet_is_erlangs_or_is_called_borderline():
    model, late = one_station(), 1 - answered_within(6, 3, 1800, 300)
    for limit, right in ((1.08 * late, 6), (0.92 * late, 7)):
        results = [
            dcsim.locate(model=model, max_late=limit, seed=seed, replications=40).results[0]
            for seed in range(15)
        ]
        firm = [result["ambulances"] for result in results if not result["borderline"]]
        assert len(firm) >= 5 and set(firm) == {right}


def test_optuna_proposes_and_salabim_plays_in_the_main_job(cli):
    done = cli("staffing --rate 2000")
    run = dcsim.load_run()
    steps = run.trials.groupby("proposed_by").size()
    assert steps["optuna"] > steps.sum() / 2 and steps["square root"] >= 2
    assert run.trials.query("calls > 0").proposed_by.notna().all()
    assert f"Optuna proposed {steps['optuna']} of the {steps.sum()} staffs" in done.stdout
    assert run.results[0]["confirmed_calls"] >= len(run.calls) == 10_000


@pytest.mark.parametrize("workers", [1, 2])
def test_a_difference_between_the_engines_is_an_error(monkeypatch, workers):
    play = Experiment.play

    def late_by_a_moment(self, workload, crew, engine, passes=False) -> Records:
        records = play(self, workload, crew, engine, passes)
        records.events["ended_s"][100] += 0.001 * (engine == "salabim")
        return records

    monkeypatch.setattr(Experiment, "play", late_by_a_moment)
    with pytest.raises(EnginesDisagreeError, match="differ in ended_s"):
        dcsim.find_staff(300, calls=500, workers=workers)
