import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcsim
from dcsim.store import schema


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    run = dcsim.find_staff(1000, calls=1500, log=2)
    path = tmp_path_factory.mktemp("store") / "runs.sqlite"
    run.save(path)
    return run, path


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return pd.read_sql(sql, connection)


def test_a_run_reads_back_whole(stored):
    run, path = stored
    loaded = dcsim.load_run(1, db=path)
    for name in ("results", "model", "arguments", "seed", "version", "warnings"):
        assert getattr(loaded, name) == getattr(run, name)
    for name in ("summary", "estimates", "layouts", "trials", "calls", "contacts"):
        assert len(getattr(run, name))
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(run, name))
    assert query(path, "PRAGMA user_version").iloc[0, 0] == len(schema.MIGRATIONS)


def test_the_stored_calls_give_the_kpis():
    run = dcsim.simulate((3, 3, 2), 2000, calls=1500, replications=2, log=2)
    run.save("runs.sqlite")
    kpis = run.estimates.set_index("kpi").value
    waits = query("runs.sqlite", "SELECT sum(mean_wait_s * calls) / sum(calls) FROM waits_by_hour")
    assert waits.iloc[0, 0] == pytest.approx(kpis["answer_mean_s.all"])
    for row in query("runs.sqlite", "SELECT * FROM cct_percentiles").itertuples():
        own = run.calls.query("urgency == @row.urgency").dropna()
        assert row.mean_s == pytest.approx(kpis[f"cct_mean_s.{row.urgency}"])
        assert row.p90_s == np.quantile(
            own.dispatched_s - own.arrived_s, 0.9, method="inverted_cdf"
        )
    for role, busy in query("runs.sqlite", "SELECT * FROM agent_load").groupby("role").busy:
        assert busy.mean() == pytest.approx(kpis[f"busy.{role}"], abs=0.01)


def test_every_interruption_is_resumed_and_the_nullifier_takes_no_time(stored):
    run, path = stored
    held = query(path, "SELECT * FROM interruptions")
    assert len(held) == run.contacts.interrupted.sum() > 0
    assert (held.on_hold_s >= 0).all()
    passes = run.contacts.query("role == 'nullifier'")
    assert len(passes) and (passes.started_s == passes.ended_s).all()


def test_the_frontier_holds_the_staffs_that_nothing_as_cheap_beats(stored):
    run, path = stored
    tried = run.trials.dropna(subset="margin")
    unbeaten = {
        t.staff for t in tried.itertuples() if t.margin >= tried.margin[tried.cost <= t.cost].max()
    }
    assert set(query(path, "SELECT staff FROM cost_frontier").staff) == unbeaten


def test_a_write_that_fails_halfway_leaves_no_trace(stored):
    run, _ = stored
    dcsim.simulate((0, 0, 0), 1).save("runs.sqlite")
    with closing(sqlite3.connect("runs.sqlite")) as db:
        db.execute(
            "CREATE TRIGGER t BEFORE INSERT ON contacts BEGIN SELECT RAISE(FAIL, 'full'); END"
        )
    with pytest.raises(dcsim.InputError, match="full"):
        run.save("runs.sqlite")
    assert query(
        "runs.sqlite", "SELECT count(*) FROM runs UNION ALL SELECT count(*) FROM calls"
    ).values.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        (None, "not a SQLite database"),
        ("CREATE TABLE runs (miles)", "not one of dcsim's"),
        (f"PRAGMA application_id = {schema.APPLICATION_ID}; PRAGMA user_version = 99", "format 99"),
    ],
)
def test_a_file_that_is_not_ours_to_write_is_refused_and_untouched(cli, statements, message):
    path = Path("theirs.db")
    if statements:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(statements)
    else:
        path.write_text("a shopping list")
    before = path.read_bytes()
    for command in ("staffing", "runs", "show 1"):
        assert message in cli.error(command, "--db", path)
    assert path.read_bytes() == before
    assert list(Path().iterdir()) == [path]


def test_an_older_database_is_migrated_with_its_runs(stored, monkeypatch):
    run, path = stored
    Path("old.sqlite").write_bytes(path.read_bytes())
    newer = [*schema.MIGRATIONS, lambda db: db.table("notes").create({"text": str})]
    monkeypatch.setattr(schema, "MIGRATIONS", newer)
    assert dcsim.load_run(db="old.sqlite").results == run.results
    assert Path("old.sqlite").read_bytes() == path.read_bytes()
    dcsim.load_run(db="old.sqlite").save("old.sqlite")
    assert query("old.sqlite", "PRAGMA user_version").iloc[0, 0] == len(newer)
    assert query("old.sqlite", "SELECT * FROM notes").empty
