"""Nothing is lost when real processes meet, are killed, or cannot write."""

import ctypes
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

import dcsim

resource = pytest.importorskip("resource", reason="these faults are POSIX's")

DB = Path("outputs/dcsim.sqlite")
QUICK = "simulate --staff 1,1,1 --calls 500 --replications 2 --engine kernel"
LONG_WRITE = "simulate --staff 1,1,1 --replications 30 --log 30 --engine kernel"
LONG_RUN = "road --model utrecht-urgent --hours 5000 --replications 50 --log 0 --workers 2"
LONG_RUN += " --engine salabim"


@contextmanager
def running(line, before=None):
    command = [sys.executable, "-m", "dcsim", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    def prepare():
        # A test run in the background has Ctrl-C ignored, and its children would inherit that.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        if before:
            before()

    with subprocess.Popen(command, start_new_session=True, preexec_fn=prepare, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finished(line, before=None):
    with running(line, before) as process:
        return *process.communicate(timeout=120), process.returncode


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def contents():
    with closing(sqlite3.connect(DB)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(db.iterdump())


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_two_commands_write_one_new_database_at_once():
    line = "simulate --staff 1,1,1 --replications 2 --log 2 --engine kernel --seed"
    with running(f"{line} 1") as one, running(f"{line} 2") as other:
        assert [one.wait(120), other.wait(120)] == [0, 0]
    runs = [dcsim.load_run(id) for id in (1, 2)]
    assert sorted((run.seed, len(run.calls)) for run in runs) == [(1, 20_000), (2, 20_000)]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stop_in_the_middle_of_a_write_leaves_the_earlier_runs_and_no_half_run(cli, stop):
    cli(QUICK)
    before, size = contents(), DB.stat().st_size
    with running(LONG_WRITE) as process:
        wait_until(lambda: DB.stat().st_size > size + 3_000_000)
        process.send_signal(stop)
        assert process.wait(60) == (130 if stop == signal.SIGINT else -stop)
    assert [run["id"] for run in cli.results("runs")] == [1]
    assert contents() == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stop_in_the_middle_of_a_run_leaves_no_worker_behind(cli, stop):
    cli(QUICK)
    before = contents()
    with running(LONG_RUN) as process:
        family = psutil.Process(process.pid).children
        wait_until(lambda: sum(child.cpu_times().user > 1 for child in family()) >= 2)
        children = family()
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        wait_until(lambda: not any(map(is_alive, children)))
        if stop == signal.SIGINT:
            assert (process.communicate()[1].strip(), process.returncode) == ("Interrupted.", 130)
    assert contents() == before


def test_with_a_full_disk_the_result_is_still_printed(cli):
    cli(QUICK)
    before, most = contents(), DB.stat().st_size + 200_000
    out, error, status = finished(
        "simulate --staff 1,1,1 --engine kernel",
        lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
    )
    assert "Mean call-center time" in out
    assert (status, "was not stored" in error, "Traceback" in error) == (2, True, False)
    assert contents() == before


def bound_by_permissions():
    if os.geteuid() == 0:
        drop_capability, override_permissions = 24, 1
        assert ctypes.CDLL(None).prctl(drop_capability, override_permissions, 0, 0, 0) == 0


@pytest.mark.parametrize(
    "line", [f"{LONG_RUN} --db locked/new.sqlite", "fit example --out locked/m.toml"]
)
def test_a_read_only_folder_is_found_out_before_the_work(line):
    Path("locked").mkdir(0o555)
    out, error, status = finished(line, bound_by_permissions)
    assert (out, status, "locked" in error, "Traceback" in error) == ("", 2, True, False)
