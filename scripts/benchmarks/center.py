"""The center's engines, and the staffing search, beside SimPy and Ciw."""

import itertools
import subprocess
import sys
import tempfile
import urllib.request
from functools import partial
from pathlib import Path

import ciw
import numpy as np

from dcsim import defaults
from dcsim.center.crew import constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.tables import TRIAGE, Center
from dcsim.model.loading import model_from, read_model
from scripts.benchmarks.measuring import Figure, best_seconds, dcsim
from scripts.benchmarks.simpy_center import run_simpy
from tests.center.test_floors import OVERFLOW

STAFF = (5, 4, 0)
HEAVY = ("numba", "numpy", "optuna", "pandas", "pydantic", "rich", "salabim", "scipy")


def utrecht(calls=defaults.CALLS, overrides=None):
    center = Center(read_model("utrecht", overrides))
    return Experiment(center, 2000, calls, defaults.WARM_UP_S, defaults.SEED)


def simpy_run(experiment):
    """Its workload is drawn beforehand and it computes few KPIs, both to its advantage."""
    return partial(run_simpy, experiment.center, experiment.workload(0), STAFF)


def replicating(experiment, engine, replications, staff=STAFF):
    work = partial(experiment.replicate, staff, engine, False)
    return lambda: list(map(work, range(replications)))


def engines():
    """Our figures include the sampling and the KPIs. First, all three must agree."""
    experiment = utrecht()
    workload, crew = experiment.workload(0), constant_crew(STAFF)
    answered_s, dispatched_s, busy = simpy_run(experiment)()
    for engine in defaults.ENGINES:
        records = experiment.play(workload, crew, engine)
        tally = replicating(experiment, engine, 1)()[0].outcome.tally
        ours = [tally[f"busy.{role}"] for role in ("call_taker", "dispatcher")]
        np.testing.assert_allclose(records.answered_s, answered_s, rtol=0, atol=1e-6)
        np.testing.assert_allclose(records.dispatched_s, dispatched_s, rtol=0, atol=1e-6)
        np.testing.assert_allclose([ratio.total / ratio.base for ratio in ours], busy)
    for calls, goals in ((50_000, (200, 0.5)), (defaults.CALLS, (None, None))):
        yield from _race(utrecht(calls), *goals)


def _race(experiment, kernel_goal, salabim_goal):
    """The kernel plays many replications, so that every turn is about as long."""
    replications = {"SimPy": 1, "salabim": 1, "kernel": 100}
    rivals = {name: replicating(experiment, name, replications[name]) for name in defaults.ENGINES}
    seconds = best_seconds({"SimPy": simpy_run(experiment), **rivals}, rounds=4)
    speed = {name: count * experiment.calls / seconds[name] for name, count in replications.items()}
    size = f"{experiment.calls:,} calls a replication"
    yield from (Figure(f"{size}: {name}", value, "calls/s") for name, value in speed.items())
    yield Figure(f"{size}: kernel / SimPy", speed["kernel"] / speed["SimPy"], least=kernel_goal)
    yield Figure(f"{size}: salabim / SimPy", speed["salabim"] / speed["SimPy"], least=salabim_goal)


def floor():
    """Three lines with hang-ups and overflow, beside the thesis's center in SimPy."""
    experiment = Experiment(Center(model_from(OVERFLOW)), 3240, 50_000, defaults.WARM_UP_S, 1)
    rivals = {
        "SimPy": simpy_run(utrecht(50_000)),
        "kernel": replicating(experiment, "kernel", 200, (4, 2)),
    }
    seconds = best_seconds(rivals, rounds=4)
    yield Figure(
        "with overflow: kernel / SimPy", 200 * seconds["SimPy"] / seconds["kernel"], least=400
    )


def call_taking():
    """Triage alone: five call takers, three priorities, preemptive resume."""
    alone = {"streams.civilian.instructions": 0, "remove": ["blocks", "road", "targets.cct"]}
    experiment = utrecht(overrides=alone)
    workload = experiment.workload(0)
    ours = experiment.play(workload, constant_crew(STAFF), "kernel").answered_s
    theirs = _run_ciw(experiment, workload)
    waits = [np.mean(answered_s - workload.arrivals.at_s) for answered_s in (ours, theirs)]
    seconds = best_seconds(
        {
            "Ciw": partial(_run_ciw, experiment, workload),
            "salabim": replicating(experiment, "salabim", 1),
            "kernel": replicating(experiment, "kernel", 200),
        }
    )
    yield Figure(
        "call taking alone: mean wait, ours / Ciw's", waits[0] / waits[1], least=0.95, most=1.05
    )
    yield Figure("call taking alone: Ciw", experiment.calls / seconds["Ciw"], "calls/s")
    yield Figure("call taking alone: salabim / Ciw", seconds["Ciw"] / seconds["salabim"])
    yield Figure("call taking alone: kernel / Ciw", 200 * seconds["Ciw"] / seconds["kernel"])


def _run_ciw(experiment, workload):
    priority, at_s = experiment.center.priority[workload.kind], workload.arrivals.at_s
    members = {str(rank): priority == rank for rank in np.unique(priority)}
    network = ciw.create_network(
        arrival_distributions={
            name: [ciw.dists.Sequential([*np.diff(at_s[own], prepend=0).tolist(), float("inf")])]
            for name, own in members.items()
        },
        service_distributions={
            name: [ciw.dists.Sequential(workload.work_s[TRIAGE, own].tolist())]
            for name, own in members.items()
        },
        number_of_servers=[STAFF[0]],
        priority_classes=({name: int(name) for name in members}, ["resume"]),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(at_s))
    answered_s = np.full(len(at_s), np.inf)
    for record in simulation.get_all_records():
        call = record.id_number - 1
        answered_s[call] = min(answered_s[call], record.service_start_date)
    return answered_s


def search():
    usual = partial(dcsim, "staffing", "--rate", 2000)
    usual()
    seconds = best_seconds({"SimPy": simpy_run(utrecht(50_000)), "usual": usual})
    peak = []
    seconds |= best_seconds(
        {
            "sweep": partial(dcsim, "staffing", "--rate", "100:3000:100"),
            "large": lambda: peak.append(dcsim("staffing", "--rate", 20_000)),
        },
        rounds=1,
    )
    yield Figure("staffing --rate 2000, the whole process", seconds["usual"], "s")
    yield Figure("  / a SimPy run of 50,000 calls", seconds["usual"] / seconds["SimPy"], most=1.3)
    yield Figure("the 30-rate sweep / that search", seconds["sweep"] / seconds["usual"], most=15)
    yield Figure("--rate 20000 / that search", seconds["large"] / seconds["usual"], most=30)
    yield Figure("--rate 20000, peak memory", peak[0], "MB", most=1000)


def browser():
    """The answer to a moved control, over HTTP, at a demand that the server has not seen."""
    usual, demands = partial(dcsim, "staffing", "--rate", 2000), itertools.count(-5)
    command = [sys.executable, "-m", "dcsim", "serve", "--port", "0", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
    ):
        address = server.stdout.readline().split()[-1].replace("/?", "/glance?")
        staff = "agents.call_taker=3&agents.dispatcher=3&agents.generalist=2"
        Path(folder, "busy.toml").write_text('extends = "utrecht"\nrate = 2000')

        def glance():
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(f"{address}&model=busy.toml&{staff}&demand={next(demands)}") as answer:
                assert b"Measured on" in answer.read()

        try:
            seconds = best_seconds({"glance": glance, "usual": usual}, rounds=4)
        finally:
            server.kill()
    yield Figure("the figures after a control has moved", 1000 * seconds["glance"], "ms")
    yield Figure("  / staffing --rate 2000", seconds["glance"] / seconds["usual"], most=0.1)


def scaling():
    for engine, calls, replications in (("kernel", 10_000, 50), ("salabim", 3_000, 1)):
        rivals = {n: replicating(utrecht(n * calls), engine, replications) for n in (1, 10)}
        seconds = best_seconds(rivals)
        yield Figure(f"{engine}: ten times the calls, time", seconds[10] / seconds[1], most=12)
    simulate = partial(dcsim, "simulate", "--rate", 2000, "--staff", "5,4,0", "--log", 0)
    few, many = (simulate("--replications", count) for count in (20, 2000))
    yield Figure("2,000 unlogged replications / 20, peak memory", many / few, most=1.05)


def help_text():
    command = [sys.executable, "-X", "importtime", "-m", "dcsim", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    heavy = {line.split("|")[-1].strip() for line in lines} & set(HEAVY)
    yield Figure("dcsim --help: heavy libraries imported", len(heavy), "", most=0)
