"""The road simulator and its policies. The real regions are found through DCSIM_REAL_DATA."""

import itertools
import os
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

from dcsim import Move
from dcsim.api.fleets import fleets_of, open_setting
from dcsim.api.requests.groups import FleetOptions, RegionOptions
from dcsim.model.loading import read_model
from dcsim.policies import station_chain
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.catalog import CATALOG
from dcsim.policies.station_costs import MOST_SUPPLY, Preparedness
from dcsim.road.experiment import RoadExperiment
from dcsim.runtime.workers import Workers
from scripts.benchmarks.auction import auction_pairs
from scripts.benchmarks.center import simpy_run, utrecht
from scripts.benchmarks.measuring import Figure, best_seconds, dcsim

RUN = RoadExperiment(500 * 3600, 5 * 3600, seed=1)
GOALS = {"static": 60, "dmexclp": 35, "penalty": 3}


def real(name):
    folder = os.environ.get("DCSIM_REAL_DATA")
    return folder and Path(folder, name)


def scenario(dispatch, relocation, model="utrecht-urgent", ambulances=None, free_bases=False):
    setting = open_setting(RegionOptions(region=real("utrecht-postcodes")), read_model(model), None)
    fleet = FleetOptions(
        dispatch=dispatch, relocation=relocation, ambulances=ambulances, free_bases=free_bases
    )
    return fleets_of(fleet, setting).single(setting, Workers(1))


class Lazy:
    """The policy of the manual, in Python."""

    def relocate(self, freed, fleet):
        gain = fleet.coverage.marginal(fleet.idle_destinations, fleet.busy_fraction)
        return [Move(freed, fleet.best_open_base(gain - 0.002 * fleet.to_bases_s(freed) / 60))]


def _beside_simpy(runs, goals):
    """Incidents a second, with the sampling and the KPIs, over the yardstick's calls a second."""
    center = utrecht()
    for name, (experiment, own) in runs.items():
        count = goals.get(name, 3)
        rivals = {
            "SimPy": simpy_run(center),
            "road": lambda run=experiment, own=own, count=count: [
                run.replicate(own, number, False) for number in range(count)
            ],
        }
        seconds = best_seconds(rivals, rounds=3)
        speed = count * experiment.size(own.setting) / seconds["road"]
        yield Figure(
            f"{name} / SimPy", speed * seconds["SimPy"] / center.calls, least=goals.get(name)
        )


def engines():
    """First, both must agree."""
    own, salabim = scenario("closest", "dmexclp"), replace(RUN, engine="salabim")
    ours, theirs = (run.replicate(own, 0, False).outcome.tally for run in (RUN, salabim))
    assert ours["response_mean_s.all"][:2] == theirs["response_mean_s.all"][:2]
    runs = {name: (RUN, scenario("closest", name)) for name in GOALS}
    runs["penalty, with the pilot's rules"] = RUN, scenario("closest", "penalty", "utrecht-pilot")
    runs["a policy in Python"] = RUN, scenario("closest", Lazy())
    yield from _beside_simpy(runs | {"dmexclp on salabim": (salabim, own)}, GOALS)


def policies():
    """A relocation policy goes with `closest`, and a dispatch policy with `static`."""
    runs = {
        f"{decision} {name}": (RUN, scenario(*pair))
        for decision, names in CATALOG.items()
        for name in names
        if name not in (*GOALS, "closest")
        for pair in [(name, "static") if decision == "dispatch" else ("closest", name)]
    }
    yield from _beside_simpy(runs, {})


def assignment():
    random = np.random.default_rng(1)
    costs = [
        random.integers(0, 1800, shape).astype(float) for shape in [(3, 15), (15, 3), (10, 10)] * 50
    ]
    for cost in costs:
        ours = [pair for pair in enumerate(cheapest_pairs(cost)) if pair[1] >= 0]
        assert sum(cost[pair] for pair in ours) == sum(cost[pair] for pair in auction_pairs(cost))
    seconds = best_seconds(
        {f: lambda f=f: list(map(f, costs)) for f in (cheapest_pairs, auction_pairs)}
    )
    yield Figure(
        "the same totals: Bertsekas's auction in Python / ours, time",
        seconds[auction_pairs] / seconds[cheapest_pairs],
        least=1,
    )


def markov():
    sixteen = scenario("markov", "markov", "mixed-fleet", 16)
    zones = np.argsort(-sixteen.setting.region.demand)[:64:4]
    setting = sixteen.setting.with_bases(
        [sixteen.setting.region.base_at(-1, zone) for zone in zones]
    )

    def prepare(lump, most):
        station_chain._transitions.cache_clear()
        prepared = Preparedness(setting, lump)
        for base, *supply in itertools.product(range(16), range(most + 1), range(most + 1)):
            prepared.cost(base, supply)

    rivals = {
        "lumped": partial(prepare, True, MOST_SUPPLY),
        "run": partial(RUN.replicate, sixteen, 0, False),
    }
    seconds = best_seconds(rivals)
    yield Figure("16 stations, lumped, up to 8 + 8 ambulances each", seconds["lumped"], "s")
    yield Figure("  / a replication of 500 hours", seconds["lumped"] / seconds["run"], most=1)
    yield Figure(
        "16 stations, full chains, up to 4 + 4",
        best_seconds({0: partial(prepare, False, 4)}, 1)[0],
        "s",
    )
    start = time.perf_counter()
    Preparedness(setting, lump=False).cost(0, (8, 8))
    yield Figure("the largest full chain, 8 + 8", time.perf_counter() - start, "s")


def large_region():
    random = np.random.default_rng(1)
    places = np.column_stack([random.uniform(51.5, 52.7, 2000), random.uniform(4.3, 6.3, 2000)])
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            f"z{n},{lat:.4f},{lon:.4f},{random.integers(1, 9000)}"
            for n, (lat, lon) in enumerate(places)
        ]
        Path(folder, "zones.csv").write_text("\n".join(["id,lat,lon,demand", *rows]))
        for name, count in (("bases", 100), ("hospitals", 40)):
            Path(folder, f"{name}.csv").write_text(
                "\n".join(["id,zone", *(f"{n},z{n}" for n in range(count))])
            )
        options = ["--region", folder, "--ambulances", 200, "--rate", 2400, "--hours", 168]
        peak = dcsim(
            "road",
            "--model",
            "utrecht-urgent",
            "--relocation",
            "dmexclp",
            *options,
            "--replications",
            1,
        )
    yield Figure(
        "2,000 synthetic zones, 200 ambulances, a week: peak memory", peak, "MB", most=1000
    )


def real_roads():
    if not real("auckland"):
        print("Real roads are left out: DCSIM_REAL_DATA is not set.")
        return
    week = ["road", "--model", "utrecht-urgent", "--region", real("auckland"), "--rate", 280]
    week += ["--ambulances", 16, "--hours", 168, "--replications", 1, "--relocation", "dmexclp"]
    peak = []
    rivals = {
        "matrix": partial(dcsim, *week),
        "roads": lambda: peak.append(dcsim(*week, "--travel", "roads", "--route-choice")),
    }
    seconds = best_seconds(rivals, rounds=2)
    yield Figure(
        "Auckland, a week: roads with route choice / matrix, time",
        seconds["roads"] / seconds["matrix"],
        most=20,
    )
    yield Figure("  peak memory", min(peak), "MB", most=1000)


def _write_town(folder, side):
    """A synthetic grid of two-way streets, with about four links for each node."""
    nodes = (
        f'<node id="{n}" lat="{52 + n // side / 1000:.3f}" lon="{5 + n % side / 1000:.3f}"/>'
        for n in range(side**2)
    )
    grid = np.arange(side**2).reshape(side, side)
    streets = [row[start : start + 11] for row in (*grid, *grid.T) for start in range(0, side, 10)]
    ways = (
        f'<way id="{number}">'
        + "".join(f'<nd ref="{n}"/>' for n in street)
        + '<tag k="highway" v="residential"/></way>'
        for number, street in enumerate(streets)
    )
    Path(folder, "town.osm").write_text("\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"]))
    places = itertools.product(np.linspace(0, side / 1000, 15), repeat=2)
    rows = [f"z{n},{52 + north},{5 + east},1" for n, (north, east) in enumerate(places)]
    Path(folder, "zones.csv").write_text("\n".join(["id,lat,lon,demand", *rows]))
    Path(folder, "sites.csv").write_text("id,zone\nB,z100")


def building():
    seconds, peak = {}, {}
    for side in (250, 500):
        with tempfile.TemporaryDirectory() as folder:
            _write_town(folder, side)
            town, zones, sites = (
                Path(folder, name) for name in ("town.osm", "zones.csv", "sites.csv")
            )
            start = time.perf_counter()
            peak[side] = dcsim(
                "region",
                "build",
                town,
                "--zones",
                zones,
                "--bases",
                sites,
                "--hospitals",
                sites,
                "--out",
                Path(folder, "r"),
            )
            seconds[side] = time.perf_counter() - start
    yield Figure("region build, a million links", seconds[500], "s")
    yield Figure("  / a quarter of them, time", seconds[500] / seconds[250], most=5)
    yield Figure("  peak memory", peak[500], "MB")
    yield Figure("  / a quarter of them", peak[500] / peak[250], most=5)


def commands():
    """Whole processes, on all cores. The last one starts without any compiled code."""
    runs = {name: partial(dcsim, name) for name in ("ems", "tournament")}
    seconds = best_seconds({"SimPy": simpy_run(utrecht(50_000))} | runs)
    for name in runs:
        yield Figure(f"dcsim {name}", seconds[name], "s")
        yield Figure("  / one SimPy run", seconds[name] / seconds["SimPy"])
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        first = best_seconds({"": partial(dcsim, "road", "--hours", 10)}, rounds=1)[""]
    yield Figure("the first dcsim road on a machine", first, "s")
    yield Figure("  / one SimPy run", first / seconds["SimPy"])
