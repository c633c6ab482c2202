"""The road beside the papers. The real regions are found through DCSIM_REAL_DATA."""

import os
import sys
from functools import cache
from pathlib import Path

import numpy as np

import dcsim
from dcsim.api.scenarios import open_setting
from dcsim.model.loading import read_model
from dcsim.policies.markov import Markov
from dcsim.policies.relocation.on_time import OnTime
from dcsim.results import labels
from scripts.papers.markdown import print_table

LATE = "late.high"
MEAN = "response_mean_s.all"
MOVES = "relocations_per_day.all"
KM = "km_per_ambulance_day.all"
COST = "allocation_cost.all"


def region(name):
    return Path(
        os.environ.get("DCSIM_REAL_DATA")
        or sys.exit("Set DCSIM_REAL_DATA to the folder of real regions."),
        name,
    )


@cache
def center():
    return dcsim.simulate((3, 3, 2), 2000, engine="kernel", log=10)


def chi(**more):
    return {"model": "utrecht-urgent", "region": region("utrecht-postcodes"), **more}


def auckland(**more):
    """Chi's setting, with the rate and the fleet that JEMSS gives Auckland."""
    return {
        "model": "utrecht-urgent",
        "region": region("auckland"),
        "rate": 280,
        "ambulances": 16,
        **more,
    }


SETTINGS = {"Utrecht": lambda: chi(cct=center()), "Auckland": lambda: auckland(cct=center())}


def cells(result, *kpis):
    return [labels.cell(result["kpis"], kpi) for kpi in kpis]


def compare_chi():
    mean_s = center().calls.query("urgency == 'high'").eval("dispatched_s - arrived_s").mean()
    settings = {
        "180 s; chosen when that ends": chi(),
        "180 s; chosen when the telephone rings": chi(cct=0, overrides={"road.chute": 180}),
        f"always {mean_s:.0f} s": chi(cct=float(mean_s)),
        f"the center's, of mean {mean_s:.0f} s": chi(cct=center()),
    }
    rows = [
        [
            name,
            *(
                cell
                for one in dcsim.simulate_road("static,dmexclp", **setting, log=0).results
                for cell in cells(one, LATE, MEAN)
            ),
        ]
        for name, setting in settings.items()
    ]
    print_table(["Call-center time", "static, late", "mean", "dmexclp, late", "mean"], rows)
    for free in (False, True):
        print(
            "MEXCLP",
            "free" * free,
            dcsim.locate(**chi(), free_bases=free).results[0]["expected_coverage"],
        )


def compare_on_time():
    rows = []
    for free in (False, True):
        runs = [
            dcsim.simulate_road(
                ["static", policy], placement=method, free_bases=free, **chi(cct=center()), log=0
            ).results
            for method, policy in (("mexclp", "dmexclp"), ("on-time", "on-time"))
        ]
        rows.append(
            [
                "free" if free else "the 11",
                *(cells(run[index], LATE)[0] for index in (0, 1) for run in runs),
            ]
        )
    print_table(
        ["Bases", "MEXCLP, static", "on-time, static", "DMEXCLP", "on-time relocation"], rows
    )


def tournaments():
    runs = [dcsim.tournament(**setting(), hours=250).results for setting in SETTINGS.values()]
    rows = [
        [pair[0]["label"], *(cell for one in pair for cell in cells(one, LATE, MEAN, KM, MOVES))]
        for pair in sorted(zip(*runs, strict=True), key=lambda pair: pair[0]["ranks"][LATE]["rank"])
    ]
    kpis = "late", "mean response", "km", "relocations"
    print_table(["Policy", *(f"{name}: {kpi}" for name in SETTINGS for kpi in kpis)], rows)


def mixed_fleets():
    """The last two rows are controls: Markov's dispatch alone, and then without its chains."""
    baselines = "andersson,lee-2011,lee-2014,lee-2017,mayorga,bandara,jagtenberg,carvalho"
    entries = [
        {"dispatch": "closest", "relocation": "nearest"},
        {"dispatch": f"closest,{baselines},markov"},
        {"dispatch": ["markov", Markov(weight=0)], "relocation": "static"},
    ]
    columns = [
        [
            result
            for entry in entries
            for result in dcsim.tournament(
                **entry, **setting(model="mixed-fleet", ambulances=size), hours=150, replications=6
            ).results
        ]
        for setting, size in ((chi, 10), (chi, 20), (auckland, 12), (auckland, 20))
    ]
    rows = [
        [
            f"{own[0]['dispatch']} + {own[0]['relocation']}",
            *(cells(one, COST)[0] for one in own),
            *cells(own[1], LATE),
        ]
        for own in zip(*columns, strict=True)
    ]
    headers = ["Utrecht, 10", "Utrecht, 20", "Auckland, 12", "Auckland, 20", "Late: Utrecht, 20"]
    print_table(["Allocation cost", *headers], rows)


def on_time_ideas():
    """Each idea switched off in turn, on a seed that the tuning did not use."""
    without = {
        "relay": {"relay": False},
        "horizon": {"horizon": 1e7},
        "rebalancing": {"rebalance_gain": 1},
    }
    policies = {
        "on-time": OnTime(),
        **{f"no {name}": OnTime(**own) for name, own in without.items()},
    }
    for rivals in (
        policies,
        {"penalty": "penalty", "on-time": "on-time"},
        {"voronoi": "voronoi", "on-time-anywhere": "on-time-anywhere"},
    ):
        runs = [
            dcsim.simulate_road(
                list(rivals.values()), **setting(), seed=7, hours=400, log=0
            ).results
            for setting in SETTINGS.values()
        ]
        rows = [
            [
                name,
                *(
                    cell
                    for one in own
                    for cell in (
                        *cells(one, LATE),
                        labels.figure(LATE, one["difference"][LATE], signed=True),
                        *cells(one, MOVES),
                    )
                ),
            ]
            for name, *own in zip(rivals, *runs, strict=True)
        ]
        kpis = "late", "from the first", "relocations"
        print_table(["Policy", *(f"{name}: {kpi}" for name in SETTINGS for kpi in kpis)], rows)


def pilot():
    rules = {
        "road.relocation": read_model("utrecht-pilot").road.relocation.model_dump(exclude_none=True)
    }
    rows = [
        [name, one["label"], *cells(one, LATE, MEAN, MOVES)]
        for name, setting in (("Utrecht", chi), ("Auckland", auckland))
        for one in dcsim.simulate_road(
            "static,dmexclp,penalty", **setting(overrides=rules), hours=250, log=0
        ).results
    ]
    print_table(["Region", "Policy", "Late", "Mean response", "Relocations a day"], rows)


def reliability():
    results = dcsim.locate(
        "q-plscp,aq-heuristic,aq-exact,daq-heuristic,daq-exact", **chi(), hours=250
    ).results
    rows = [
        [
            one["label"],
            one["ambulances"],
            one.get("before_post_processor", ""),
            one.get("bound", ""),
            f"{sum(p['kept'] for p in one['promises'].values())} of {len(one['promises'])}",
            *cells(one, LATE),
        ]
        for one in results
    ]
    print_table(
        [
            "Method",
            "Ambulances",
            "Before the post-processor",
            "Bound",
            "Zones that get their reliability",
            "Late",
        ],
        rows,
    )


def routes():
    matrix, roads = (
        open_setting(read_model("utrecht-urgent"), region("auckland"), one, None).travel.siren_s
        for one in ("matrix", "roads")
    )
    print(
        "Median difference from the matrix: "
        f"{np.median(np.abs(roads[matrix > 0] / matrix[matrix > 0] - 1)):.2%}"
    )
    runs = [
        dcsim.simulate_road("dmexclp", **auckland(travel="roads", overrides=own), hours=250, log=0)
        for own in ({}, {"road.route_choice": {}})
    ]
    change = dcsim.compare(*runs).set_index("kpi")
    kpis = LATE, MEAN, "late_spread.all", KM
    rows = [
        [name, *cells(run.results[0], *kpis)]
        for name, run in zip(("fastest route", "route choice"), runs, strict=True)
    ]
    shown = [
        labels.figure(
            k,
            {"value": change.difference[k], "ci": [change.ci_low[k], change.ci_high[k]]},
            signed=True,
        )
        for k in kpis
    ]
    print_table(
        ["", "Late", "Mean response", "Spread over areas", "Km a day"],
        [*rows, ["difference", *shown]],
    )
