"""Files that a release wrote must open, whole, in every later one."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import dcsim
from dcsim.model.loading import as_table, read_model
from dcsim.store import schema
from tests.line import write_region
from tests.release.session import STORED
from tests.support import assert_typed

FOLDER = Path(__file__).parent / "format-1"
SECOND = FOLDER.with_name("format-2")
QUICK = "simulate --staff 1,1,1 --calls 50 --replications 2"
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
FORMS, SECOND_FORMS = 27, 35


def holds(now, then):
    if not isinstance(then, dict):
        return now == then
    return all(holds(now.get(key), value) for key, value in then.items())


@pytest.fixture(autouse=True)
def old_files(monkeypatch):
    for packed, name in (("results", "old"), ("forms", "forms")):
        content = gzip.decompress((FOLDER / f"{packed}.sqlite.gz").read_bytes())
        Path(f"{name}.sqlite").write_bytes(content)
    Path("second.sqlite").write_bytes(gzip.decompress((SECOND / "forms.sqlite.gz").read_bytes()))
    shutil.copy(FOLDER / "model.toml", ".")
    monkeypatch.setenv("DCSIM_DB", "old.sqlite")


@pytest.mark.parametrize(("file", "version"), [("old.sqlite", 1), ("second.sqlite", 2)])
def test_every_row_is_still_there_once_a_new_run_is_stored(cli, file, version):
    with closing(sqlite3.connect(file)) as db:
        assert db.execute("PRAGMA user_version").fetchall() == [(version,)]
        names = [
            name
            for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            if name != "last_run"
        ]
        columns = {n: [row[1] for row in db.execute(f"PRAGMA table_info({n})")] for n in names}
        queries = [f"SELECT {', '.join(own)} FROM {name}" for name, own in columns.items()]
        before = [db.execute(query).fetchall() for query in queries]
    assert all(before)
    cli(f"{QUICK} --db {file}")
    with closing(sqlite3.connect(file)) as db:
        assert db.execute("PRAGMA user_version").fetchall() == [(len(schema.MIGRATIONS),)]
        assert [
            db.execute(query).fetchmany(len(rows))
            for query, rows in zip(queries, before, strict=True)
        ] == before


def test_a_run_that_was_deleted_from_format_1_does_not_pass_on_its_id_or_its_rows(cli):
    with closing(sqlite3.connect("old.sqlite")) as db, db:
        db.execute("DELETE FROM runs WHERE id = 9")
    cli(QUICK)
    assert [run["command"] for run in cli.results("runs")] == COMMANDS
    assert (dcsim.load_run().id, len(dcsim.load_run().calls)) == (10, 50)


def test_a_run_of_format_2_repeats_from_the_files_that_it_kept(cli):
    id = list(STORED).index("road shifts") + 1
    [again] = cli.results(f"repeat {id} --db second.sqlite")
    assert again["allocation"] == dcsim.load_run(id, db="second.sqlite").results[0]["allocation"]


def test_a_model_that_was_fitted_by_the_second_release_means_what_it_meant():
    then = dcsim.load_run(list(STORED).index("fit") + 1, db="second.sqlite").model
    shutil.copy(SECOND / "fitted.toml", ".")
    assert holds(as_table(read_model("fitted.toml")), then)


RUNS = {
    **{command: ("old.sqlite", id) for id, command in enumerate(COMMANDS, 1)},
    **{f"{name}, form": ("forms.sqlite", id) for id, name in enumerate(list(STORED)[:FORMS], 1)},
    **{
        f"{name}, format 2": ("second.sqlite", id)
        for id, name in enumerate(list(STORED)[:SECOND_FORMS], 1)
    },
}


@pytest.mark.parametrize("name", RUNS)
def test_each_run_can_be_shown_reported_and_exported(cli, name):
    db, id = RUNS[name]
    # The files of the second release's runs are gone, but kept in the database.
    commands = [name.split()[0].strip(","), *[f"repeat {id}"] * (db == "second.sqlite")]
    shown = cli(f"show {id} --db {db}").stdout
    assert any(f"dcsim {command}" in shown for command in commands)
    cli(f"report {id} --db {db} --out r.html")
    assert "Assumptions" in Path("r.html").read_text("utf-8")
    for suffix in ("json", "csv", "xlsx"):
        cli(f"export {id} --db {db} --out r.{suffix}")
    exported = json.loads(Path("r.json").read_text("utf-8"))
    assert exported["results"] == dcsim.load_run(id, db=db).results
    # So a key that is added later cannot be a required one.
    assert_typed(exported["command"], exported["results"])


def test_the_model_file_means_what_it_meant_and_still_runs(cli):
    assert holds(as_table(read_model("model.toml")), dcsim.load_run(1).model)
    write_region("r")
    for model in ("model.toml", "run:1"):
        assert cli.results(f"ems --staff 2 --model {model}")[0]["incidents"] > 20
