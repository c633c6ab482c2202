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
LONG_WRITE = "simulate --staff 1,1,1 --replications 10 --log 10 --engine kernel"
LONG_RUN = "road --model utrecht-urgent --hours 5000 --replications 50 --log 0 --workers 2"
LONG_RUN += " --engine salabim"


@contextmanager
def running(line, before=None):
    command = [sys.executable, "-m", "dcsim", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    with subprocess.Popen(command, start_new_session=True, preexec_fn=before, **pipes) as process:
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


def size_of(name):
    with suppress(FileNotFoundError):
        return os.path.getsize(name)
    return 0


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
    before = contents()
    with running(LONG_WRITE) as process:
        wait_until(lambda: size_of(f"{DB}-wal") > 3_000_000)
        process.send_signal(stop)
        out = process.communicate(timeout=60)[0]
        assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert stop == signal.SIGKILL or "Mean call-center time" in out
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


def test_a_half_read_cursor_does_not_hold_up_a_run(cli):
    cli(QUICK)
    with closing(sqlite3.connect(DB)) as db:
        cursor = db.execute("SELECT * FROM calls")
        cursor.fetchone()
        out, error, status = finished(QUICK)
        assert (status, "Waiting" in error, "Stored as run 2" in out) == (0, False, True)
        assert len(cursor.fetchall()) == 499


def test_a_wait_for_another_writer_is_explained_and_ctrl_c_keeps_the_result(cli):
    cli(QUICK)
    with closing(sqlite3.connect(DB)) as db:
        db.execute("BEGIN IMMEDIATE")
        with running(QUICK) as process:
            assert "for another program" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            out, error = process.communicate(timeout=60)
    assert "Mean call-center time" in out
    [spare] = DB.parent.glob("dcsim-*.sqlite")
    assert f"dcsim show 1 --db {spare}" in error
    assert dcsim.load_run(db=spare).results == dcsim.load_run().results


def test_a_reader_who_leaves_early_costs_neither_the_file_nor_the_run():
    with running("locate mexclp --model utrecht-urgent --hours 5 --out place.csv") as process:
        process.stdout.close()
        assert (process.wait(120), "Traceback" in process.stderr.read()) == (0, False)
    assert Path("place.csv").read_text().count("\n") > 5
    assert dcsim.load_run().command == "locate"


@pytest.mark.parametrize("form", ["", "--json"])
def test_a_full_standard_output_is_named_and_the_run_is_kept(form):
    _, error, status = finished(
        f"{QUICK} {form}", lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), 1)
    )
    assert (status, "No space" in error, "Stored as run 1" in error) == (2, True, True)
    assert "Traceback" not in error


SOLVING = """
import signal, threading, time
from dcsim.cli import main
from dcsim.runtime.waiting import is_left_behind

def press():
    since = time.monotonic()
    while time.monotonic() - since < 1:
        since = since if is_left_behind() else time.monotonic()
        time.sleep(0.01)
    print("pressed", flush=True)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

threading.Thread(target=press, daemon=True).start()
main()
"""


def test_ctrl_c_stops_a_solver_that_has_been_at_work_for_a_second():
    words = ["locate", "aq-exact", "--free-bases", "--model", "utrecht-urgent"]
    done = subprocess.run(
        [sys.executable, "-c", SOLVING, *words], capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.returncode) == ("pressed\n", 130)
    assert done.stderr.endswith("Interrupted.\n")


ENDLESS = """
import dcsim.road.experiment, os, signal, sys
from dcsim.cli import main
from numba import njit

@njit("int64(int64)", nogil=True)
def spin(number):
    while number:
        number = number * 3 | 1
    return number

def endless(*_):
    os.kill(os.getpid(), signal.SIGINT)
    spin(1)

dcsim.road.experiment.RoadRun = endless
main()
"""


@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_does_not_wait_for_compiled_code(workers):
    words = ["road", "--ambulances", "30", "--workers", workers]
    done = subprocess.run(
        [sys.executable, "-c", ENDLESS, *words], capture_output=True, text=True, timeout=120
    )
    assert (done.stderr.strip()[-12:], done.returncode) == ("Interrupted.", 130)


def test_a_killed_worker_is_no_fault_in_the_code():
    with running(LONG_RUN) as process:
        family = psutil.Process(process.pid).children
        wait_until(lambda: any(child.cpu_times().user > 1 for child in family()))
        max(family(), key=lambda child: child.cpu_times().user).kill()
        error = process.communicate(timeout=60)[1]
    assert (process.returncode, "was killed" in error, "Traceback" in error) == (2, True, False)


def test_a_second_ctrl_c_does_not_break_into_the_cleaning_up():
    twice = """
import dcsim.api.center, signal
from dcsim.cli import main

def pressed_twice(*_):
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.raise_signal(signal.SIGINT)
        print("cleaned up")

dcsim.api.center.open_model = pressed_twice
main()
"""
    done = subprocess.run([sys.executable, "-c", twice, "staffing"], capture_output=True, text=True)
    assert (done.stdout.strip(), done.returncode) == ("cleaned up", 130)
