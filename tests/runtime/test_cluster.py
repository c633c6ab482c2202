"""A real Dask scheduler and two workers on loopback, in a folder that has none of our files."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from contextlib import ExitStack
from pathlib import Path

import pytest

import dcsim
from dcsim.runtime.workers import Workers
from tests.ems.test_plan import short_screening, small  # noqa: F401
from tests.line import write_region
from tests.release.test_faults import wait_until

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
POLICY = """
from dcsim import Move

class Last:
    def relocate(self, freed, fleet):
        return [Move(freed, fleet.bases[-1])]
"""


@pytest.fixture
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    folder = tmp_path_factory.mktemp("elsewhere")
    with ExitStack() as stack:

        def start(*words):
            command = [
                sys.executable,
                "-m",
                "dask",
                *words,
                *LOOPBACK,
                "--scheduler-file",
                "s.json",
            ]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        wait_until(lambda: (folder / "s.json").exists() and (folder / "s.json").stat().st_size)
        address = json.loads((folder / "s.json").read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers, scheduler
        assert not list(folder.rglob("*.sqlite"))


def test_results_are_those_of_one_machine_even_if_a_worker_is_killed(cli, cluster, monkeypatch):
    address, workers, _ = cluster
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("travelling.py").write_text(POLICY)
    road = f"--model utrecht-urgent --region {write_region('r')} --hours 20 --replications 3"
    for line in (
        "simulate --staff 1,1,1 --calls 1000 --replications 4",
        "staffing --rate 100,200 --calls 1000 --layout generalists",
        f"tournament {road} --relocation static,travelling:Last",
    ):
        assert cli.results(f"{line} --scheduler {address}") == cli.results(f"{line} --workers 1")
    case = small(relocation="static", hours=30)
    assert dcsim.plan(**case | {"workers": address}).results == dcsim.plan(**case).results

    def kill_one(doing, done, total):
        if doing == "Simulating" and done == 3:
            workers[0].kill()

    case = {"model": "utrecht-urgent", "hours": 40, "replications": 16}
    survived = dcsim.simulate_road("dmexclp", **case, workers=address, progress=kill_one)
    assert workers[0].poll() is not None
    assert survived.results == dcsim.simulate_road("dmexclp", **case, workers=1).results


@pytest.mark.parametrize(
    ("lost", "said"), [("workers", "lost all its workers"), ("scheduler", "is lost")]
)
def test_a_cluster_that_is_lost_halfway_is_named(cluster, monkeypatch, lost, said):
    address, workers, scheduler = cluster
    monkeypatch.setattr("dcsim.runtime.cluster._WITHOUT_WORKERS_S", 2)

    def kill(doing, done, total):
        for process in (workers if lost == "workers" else [scheduler]) * (done == 1):
            process.kill()

    with pytest.raises(dcsim.InputError, match=said):
        dcsim.simulate(
            [1, 1, 1], calls=500, replications=200, engine="salabim", workers=address, progress=kill
        )


def test_a_task_fails_and_returns_as_it_would_on_one_machine(cluster):
    def fail(error):
        raise error

    class SlowToSend:
        def __reduce__(self):
            time.sleep(1.5)
            return str, ("arrived",)

    class Unsendable:
        def __reduce__(self):
            raise PermissionError("its own")

    with Workers(cluster[0]) as workers:
        for kind in (FileNotFoundError, ConnectionResetError, CancelledError, TimeoutError):
            with pytest.raises(kind, match="its own") as raised:
                list(workers.map(fail, [kind("its own")]))
            assert raised.traceback[-1].name == "fail"
        with pytest.raises(PermissionError, match="its own"):
            list(workers.map(str, [Unsendable()]))
        assert list(workers.map(lambda _: SlowToSend(), [0])) == ["arrived"]


def test_a_task_that_kills_each_worker_is_named(monkeypatch, request):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    address, _, _ = request.getfixturevalue("cluster")
    with Workers(address) as workers, pytest.raises(dcsim.InputError, match="was killed"):
        list(workers.map(os._exit, [1]))


def test_without_an_address_nothing_is_connected_to(cli, monkeypatch):
    attempts = []
    monkeypatch.setattr("socket.socket.connect", lambda _, address: attempts.append(address))
    monkeypatch.setenv("DASK_SCHEDULER_ADDRESS", "tcp://127.0.0.1:1")
    assert cli.results("simulate --staff 1,1,1 --calls 500")[0]["stable"]
    assert not attempts
