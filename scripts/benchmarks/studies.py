"""Large inputs and long studies: a fit, a report, a plan and a cluster."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from dcsim.api.repeating import as_toml
from dcsim.runtime.workers import Workers
from scripts.benchmarks.center import simpy_run, utrecht
from scripts.benchmarks.measuring import Figure, best_seconds, dcsim
from scripts.benchmarks.road import RUN, real, scenario
from scripts.papers.statistics import SIX_ROLES


def _write_log(path, rows):
    """Synthetic, with a dispatch system's columns, at 5,000 calls a day."""
    random = np.random.default_rng(1)
    at_s = random.uniform(0, rows / 5000 * 86_400, rows)
    columns = {"call id": np.arange(rows), "priority": random.integers(1, 4, rows)}
    for name in ("received", "entered", "dispatched", "en route", "on scene", "available"):
        columns[name] = np.datetime64("2024-01-01") + at_s.astype("timedelta64[s]")
        at_s = at_s + random.gamma(2, 100, rows)
    columns |= {"lat": random.normal(52, 0.05, rows), "lon": random.normal(5, 0.08, rows)}
    pd.DataFrame(columns).round({"lat": 5, "lon": 5}).to_csv(path, index=False)


def fit():
    seconds, peak = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (200_000, 2_000_000):
            _write_log(Path(folder, "log.csv"), rows)
            start = time.perf_counter()
            peak[rows] = dcsim(
                "fit", Path(folder, "log.csv"), "--out", Path(folder, f"{rows}.toml")
            )
            seconds[rows] = time.perf_counter() - start
    yield Figure("fitting a log of 2 million rows", seconds[2_000_000], "s")
    yield Figure("  / a tenth of it", seconds[2_000_000] / seconds[200_000], most=12)
    yield Figure("  peak memory", peak[2_000_000], "MB", most=2000)


def report():
    with tempfile.TemporaryDirectory() as folder:
        db, page = ["--db", Path(folder, "large.sqlite")], Path(folder, "report.html")
        logged = ["--replications", 100, "--log", 100, "--engine", "kernel"]
        dcsim("simulate", "--rate", 2000, "--staff", "3,3,2", *logged, *db)
        dcsim("report", "--out", page, *db)
        yield Figure(
            "the report of a million stored calls", page.stat().st_size / 1e6, "MB", most=10
        )


def searches():
    """A usual search is that of release 0.1.0, which took 1.4 SimPy runs of 50,000 calls."""
    usual_s = 1.4 * best_seconds({"": simpy_run(utrecht(50_000))}, rounds=2)[""]
    chi = ["--model", "utrecht-urgent", "--region", real("utrecht-postcodes") or "utrecht"]
    six = [
        word for key, value in SIX_ROLES.items() for word in ("--set", f"{key}={as_toml(value)}")
    ]
    for name, most, command in (
        ("locate simulated", 4, ["locate", "simulated", *chi]),
        ("plan", 15, ["plan"]),
        ("schedule --rate 2000 --whole-week", 15, ["schedule", "--rate", 2000, "--whole-week"]),
        ("staffing, six roles, 6,000 a day", 30, ["staffing", "--rate", 6000, *six]),
        ("staffing, six roles, 12,000 a day", 30, ["staffing", "--rate", 12_000, *six]),
    ):
        seconds = best_seconds({name: partial(dcsim, *command)}, rounds=1)[name]
        yield Figure(f"{name} / a usual search", seconds / usual_s, most=most)


def _nothing(_):
    pass


def cluster():
    from distributed import LocalCluster

    plain = scenario("closest", "dmexclp")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local, Workers(local.scheduler_address) as workers:
        seconds = best_seconds(
            {
                "empty": lambda: list(workers.map(_nothing, range(200))),
                "laden": lambda: list(workers.map(_nothing, [plain] * 200)),
                "run": partial(RUN.replicate, plain, 0, False),
            }
        )
    yield Figure("Dask on loopback: an empty task", 1000 * seconds["empty"] / 200, "ms")
    yield Figure("  one that carries a region", 1000 * seconds["laden"] / 200, "ms")
    yield Figure("  / a replication of 500 hours", seconds["laden"] / 200 / seconds["run"])
