"""Files that the first release wrote must open, whole, in every later one."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import dcsim
from dcsim.model.loading import as_table, read_model
from tests.line import write_region
from tests.release.session import STORED
from tests.support import assert_typed

FOLDER = Path(__file__).parent / "format-1"
COMMANDS = [
    "staffing",
    "fit",
    "schedule",
    "road",
    "ems",
    "tournament",
    "locate",
    "plan",
    "simulate",
]
FORMS = 27


@pytest.fixture(autouse=True)
def old_files(monkeypatch):
    for packed, name in (("results", "old"), ("forms", "forms")):
        content = gzip.decompress((FOLDER / f"{packed}.sqlite.gz").read_bytes())
        Path(f"{name}.sqlite").write_bytes(content)
    shutil.copy(FOLDER / "model.toml", ".")
    monkeypatch.setenv("DCSIM_DB", "old.sqlite")


def test_every_row_is_still_there(cli):
    with closing(sqlite3.connect("old.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchall() == [(1,)]
        names = [
            name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        columns = {n: [row[1] for row in db.execute(f"PRAGMA table_info({n})")] for n in names}
        queries = [f"SELECT {', '.join(own)} FROM {name}" for name, own in columns.items()]
        before = [db.execute(query).fetchall() for query in queries]
    assert all(before)
    assert [run["command"] for run in cli.results("runs")] == COMMANDS
    with closing(sqlite3.connect("old.sqlite")) as db:
        assert [db.execute(query).fetchall() for query in queries] == before


RUNS = {
    **{command: ("old.sqlite", id) for id, command in enumerate(COMMANDS, 1)},
    **{f"{name}, form": ("forms.sqlite", id) for id, name in enumerate(list(STORED)[:FORMS], 1)},
}


@pytest.mark.parametrize("name", RUNS)
def test_each_run_can_be_shown_reported_and_exported(cli, name):
    db, id = RUNS[name]
    assert f"dcsim {name.split()[0].strip(',')}" in cli(f"show {id} --db {db}").stdout
    cli(f"report {id} --db {db} --out r.html")
    assert "Assumptions" in Path("r.html").read_text("utf-8")
    for suffix in ("json", "csv", "xlsx"):
        cli(f"export {id} --db {db} --out r.{suffix}")
    exported = json.loads(Path("r.json").read_text("utf-8"))
    assert exported["results"] == dcsim.load_run(id, db=db).results
    # So a key that is added later cannot be a required one.
    assert_typed(exported["command"], exported["results"])


def test_the_model_file_means_what_it_meant_and_still_runs(cli):
    def holds(now, then):
        if not isinstance(then, dict):
            return now == then
        return all(holds(now.get(key), value) for key, value in then.items())

    assert holds(as_table(read_model("model.toml")), dcsim.load_run(1).model)
    write_region("r")
    for model in ("model.toml", "run:1"):
        assert cli.results(f"ems --staff 2 --model {model}")[0]["incidents"] > 20
