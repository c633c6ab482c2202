"""The road beside the papers. The real regions are found through DCSIM_REAL_DATA."""

import itertools
import os
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import dcsim
from dcsim.api.fleets import open_setting
from dcsim.api.requests.groups import RegionOptions
from dcsim.model.loading import read_model
from dcsim.policies.dispatch.andersson import Andersson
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


SETTINGS = {
    "Utrecht": lambda: chi(cct=center()),
    "Auckland": lambda: auckland(cct=center(), travel="roads"),
}


def from_the_best(setting):
    """With the best placement known for it, in place of a number of ambulances."""
    [best] = dcsim.locate("simulated", **setting, replications=1, hours=1).results
    placement = pd.DataFrame(best["allocation"].items(), columns=["base", "ambulances"])
    return setting | {"placement": placement, "ambulances": None}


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
    rows = []
    for name, setting in settings.items():
        runs = [("static", setting), ("static", from_the_best(setting)), ("dmexclp", setting)]
        results = [dcsim.simulate_road(policy, **own, log=0).results[0] for policy, own in runs]
        rows.append([name, *(cell for one in results for cell in cells(one, LATE, MEAN))])
    columns = "static from MEXCLP", "static from the best", "dmexclp"
    print_table(
        ["Call-center time", *(f"{one}: {kpi}" for one in columns for kpi in ("late", "mean"))],
        rows,
    )
    for free in (False, True):
        print(
            "MEXCLP",
            "free" * free,
            dcsim.locate(**chi(), free_bases=free).results[0]["expected_coverage"],
        )


def compare_on_time():
    """A placement is made for a constant call-center time or the real one, and meets both."""
    rows, constant, real = [], chi(cct=186), chi(cct=center())
    for method, (name, known) in itertools.product(
        ("mexclp", "on-time", "simulated"), (("constant", constant), ("real", real))
    ):
        [found] = dcsim.locate(method, **known, replications=1, hours=1).results
        placement = pd.DataFrame(found["allocation"].items(), columns=["base", "ambulances"])
        runs = [
            dcsim.simulate_road(placement=placement, **own, replications=50, log=0)
            for own in (constant, real)
        ]
        rows.append([method, name, *(cells(run.results[0], LATE)[0] for run in runs)])
    print_table(["Placement", "Made for", "Late at a constant 186 s", "at the real times"], rows)
    for one in dcsim.simulate_road(
        "static,dmexclp,on-time", **from_the_best(real), replications=30, log=0
    ).results:
        print(one["label"], *cells(one, LATE))


def tournaments():
    runs = []
    for setting in SETTINGS.values():
        case = from_the_best(setting()) | {"hours": 150, "replications": 8}
        runs.append(dcsim.tournament(**case).results)
        runs[-1] += dcsim.tournament(
            dispatch="lee-2011,lee-2014,lee-2017", relocation="static", **case
        ).results
        original = Andersson(closest_for_urgent=True)
        for one in dcsim.tournament(dispatch=[original], relocation="andersson", **case).results:
            runs[-1].append(one | {"label": f"{one['label']}, closest for urgent"})
    rows = [
        [pair[0]["label"], *(cell for one in pair for cell in cells(one, LATE, MEAN, KM))]
        for pair in sorted(zip(*runs, strict=True), key=lambda pair: pair[0]["kpis"][LATE]["value"])
    ]
    kpis = "late", "mean response", "km"
    print_table(["Policy", *(f"{name}: {kpi}" for name in SETTINGS for kpi in kpis)], rows)


def mixed_fleets():
    """The last rows are controls: Markov's dispatch with and without its chains, and then
    with a relocation that has no chains either."""
    baselines = "andersson,lee-2011,lee-2014,lee-2017,mayorga,bandara,jagtenberg,carvalho"
    entries = [
        {"dispatch": "closest", "relocation": "nearest"},
        {"dispatch": f"closest,{baselines},markov"},
        {"dispatch": ["markov", Markov(weight=0)], "relocation": "static"},
        {"dispatch": "markov", "relocation": "nearest"},
    ]
    columns = [
        [
            result
            for case in [from_the_best(setting(model="mixed-fleet", ambulances=size))]
            for entry in entries
            for result in dcsim.tournament(**entry, **case, hours=120, replications=6).results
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
    for rivals, hours in (
        (policies, 200),
        ({"penalty": "penalty", "on-time": "on-time"}, 1000),
        ({"voronoi": "voronoi", "on-time-anywhere": "on-time-anywhere"}, 300),
    ):
        runs = [
            dcsim.simulate_road(
                list(rivals.values()), **setting(), seed=7, hours=hours, log=0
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
        for name, setting in (("Utrecht", chi), ("Auckland", partial(auckland, travel="roads")))
        for one in dcsim.simulate_road(
            "static,dmexclp,penalty", **from_the_best(setting(overrides=rules)), hours=250, log=0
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
    promises = (
        dcsim.locate("aq-heuristic", region=region("utrecht-postcodes"))
        .results[0]["promises"]
        .values()
    )
    print(
        f"The default model: {sum(one['kept'] is False for one in promises)} of {len(promises)} "
        "zones miss."
    )


def routes():
    matrix, roads = (
        open_setting(
            RegionOptions(region=region("auckland"), travel=one), read_model("utrecht-urgent"), None
        ).travel.siren_s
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
