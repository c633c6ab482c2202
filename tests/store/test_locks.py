"""No confirmed save is lost, whoever else has the database open."""

import json
import os
import shutil
import sqlite3
import stat
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest

import dcsim
from dcsim.api.keeping import keep
from dcsim.files import databases
from dcsim.files.inputs import FILE, Input

DB = Path("runs.sqlite")


@pytest.fixture(scope="module")
def run():
    return dcsim.simulate((1, 1, 1), calls=200, replications=2, engine="kernel")


def query(sql, path=DB):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(sql).fetchall()


def linked(name, suffix=""):
    Path(name).symlink_to(f"{DB}{suffix}")
    return name


TOUCHES = {
    "saving": lambda run: run.save(DB),
    "listing": lambda run: dcsim.list_runs(db=DB),
    "as a model": lambda run: dcsim.simulate([1], model=linked("m.toml")),
    "as a log": lambda run: dcsim.fit(DB, "m.toml"),
    "as a workbook": lambda run: dcsim.simulate(roster=linked("roster.xlsx")),
    "as a fleet's state": lambda run: dcsim.advise(DB, model="utrecht-urgent"),
    "as an output": lambda run: run.export(linked("out.csv"), force=True),
    "as an input of old": lambda run: Input(FILE, str(DB.absolute()), "0").has_changed,
}


@pytest.mark.parametrize("touch", TOUCHES)
def test_a_notebooks_connection_keeps_its_locks(run, touch):
    run.save(DB)
    with closing(sqlite3.connect(DB)) as notebook:
        notebook.execute("SELECT count(*) FROM runs").fetchall()
        with suppress(dcsim.InputError):
            TOUCHES[touch](run)
        other = (
            "import sqlite3; db = sqlite3.connect('runs.sqlite'); db.execute('select * from runs')"
        )
        subprocess.run([sys.executable, "-c", f"{other}.fetchall(); db.close()"], check=True)
        # A process that finds no other lock takes the log away as it leaves.
        assert Path(f"{DB}-wal").exists()
        last = run.save(DB)
    assert query("PRAGMA integrity_check") == [("ok",)]
    assert dcsim.list_runs(db=DB).id.tolist() == list(range(1, last + 1))


CROWD = """
import copy, json, sys, threading
from concurrent.futures import ThreadPoolExecutor
import dcsim

template = dcsim.load_run(db="template.sqlite")
calls, done = len(template.calls), threading.Event()

def write(name):
    kept = {}
    for number in range(12):
        run = copy.copy(template)
        run.warnings = [f"{name} {number}"]
        run.save("runs.sqlite")
        if number % 3:
            kept[run.id] = run.warnings
        else:
            dcsim.delete_run(run.id, db="runs.sqlite")
    return kept

def read():
    while not done.wait(0.01):
        try:
            dcsim.list_runs(db="runs.sqlite")
            assert len(dcsim.load_run(db="runs.sqlite").calls) == calls
        except dcsim.InputError as error:
            assert any(word in str(error) for word in ("no runs", "no database", "deleted")), error

print("ready", flush=True)
input()
with ThreadPoolExecutor(3) as pool:
    reader = pool.submit(read)
    try:
        one, other = pool.map(write, [f"{sys.argv[1]}a", f"{sys.argv[1]}b"])
    finally:
        done.set()
    reader.result()
print(json.dumps([*one.items(), *other.items()]))
"""


def test_processes_and_threads_save_read_and_delete_at_once(run):
    run.save("template.sqlite")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    crowd = [subprocess.Popen([sys.executable, "-c", CROWD, name], **pipes) for name in "123"]
    for process in crowd:
        assert process.stdout.readline() == "ready\n"
    for process in crowd:
        print(file=process.stdin, flush=True)
    while any(process.poll() is None for process in crowd):
        # Like a terminal, which comes and goes.
        with suppress(dcsim.InputError):
            dcsim.list_runs(db=DB)
        time.sleep(0.005)
    printed = [process.communicate(timeout=300)[0] for process in crowd]
    assert [process.returncode for process in crowd] == [0, 0, 0]
    confirmed = sorted((id, warnings) for text in printed for id, warnings in json.loads(text))
    assert len(confirmed) == 3 * 2 * 8
    assert query("PRAGMA integrity_check") == [("ok",)]
    stored = query("SELECT id, warnings FROM runs ORDER BY id")
    assert [(id, json.loads(warnings)) for id, warnings in stored] == confirmed
    assert query("SELECT run_id, count(*) FROM calls GROUP BY 1") == [(id, 200) for id, _ in stored]


def test_a_run_that_was_deleted_meanwhile_is_not_copied_without_its_rows(run):
    loaded = dcsim.load_run(run.save(DB), db=DB)
    dcsim.delete_run(loaded.id, db=DB)
    with pytest.raises(dcsim.InputError, match="has been deleted"):
        loaded.save("copy.sqlite")


def test_a_database_whose_header_is_ahead_of_its_length_is_still_known(run):
    run.save(DB)
    os.truncate(DB, 8192)
    assert databases.application_id(DB) == int.from_bytes(b"dcsm")


@pytest.mark.skipif(not shutil.which("sqlite3"), reason="the sqlite3 program is not installed")
def test_a_damaged_file_is_named_and_the_changelogs_recovery_works(run, cli):
    for _ in range(3):
        run.save(DB)
    [(size,)] = query("PRAGMA page_size")
    pages = query("SELECT rootpage FROM sqlite_master WHERE name LIKE '%results%' AND type='index'")
    with DB.open("r+b") as file:
        for (page,) in pages + query("SELECT rootpage FROM sqlite_master WHERE name = 'last_run'"):
            file.seek((page - 1) * size)
            file.write(b"\xff" * size)
    assert "is damaged" in cli.error("show 2 --db", DB)
    changelog = (Path(__file__).parents[2] / "CHANGELOG.md").read_text("utf-8")
    steps = [line.strip() for line in changelog.splitlines() if line.strip().startswith("sqlite3 ")]
    printed = [
        subprocess.run(
            step.replace("outputs/dcsim.sqlite", str(DB)), shell=True, capture_output=True
        ).stdout
        for step in steps
    ]
    assert printed[0].strip() != b"ok"
    recovered = dcsim.load_run(2, db="recovered.sqlite")
    assert (recovered.results, len(recovered.calls)) == (run.results, 200)
    assert run.save("recovered.sqlite") == 4


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db?mode=ro"),
        (PureWindowsPath(r"C:\runs\100%.db"), "file:///C:/runs/100%25.db?mode=ro"),
        (PurePosixPath("/srv/what?#.db"), "file:///srv/what%3F%23.db?mode=ro"),
    ],
)
def test_an_address_has_no_host_as_sqlites_uri_docs_require(path, uri):
    assert databases.address(path, mode="ro") == uri


@pytest.mark.parametrize(("file_system", "mode"), [("ext4", "wal"), ("nfs4", "delete")])
def test_no_write_ahead_log_is_started_on_a_network_drive(run, monkeypatch, file_system, mode):
    mounts = [(Path.cwd().anchor, "cifs"), (str(Path.cwd().resolve()), file_system)]
    disks = [SimpleNamespace(mountpoint=place, fstype=kind) for place, kind in mounts]
    monkeypatch.setattr(psutil, "disk_partitions", lambda _: disks)
    run.save(DB)
    assert query("PRAGMA journal_mode") == [(mode,)]


@pytest.mark.skipif(os.name == "nt", reason="modes are POSIX's")
def test_each_rescued_run_has_a_database_that_only_its_owner_reads(run):
    DB.write_text("a shopping list")
    said = [*keep(run, DB), *keep(run, DB)]
    spares = list(Path().glob("runs-*.sqlite"))
    assert [stat.S_IMODE(spare.stat().st_mode) for spare in spares] == [0o600, 0o600]
    assert all(any(spare.name in text for text in said) for spare in spares)
