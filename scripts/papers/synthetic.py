"""Two papers' claims, on synthetic regions of the kind for which they were made."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import dcsim
from dcsim.region.geography import Plane
from dcsim.results import labels
from scripts.papers.markdown import print_table
from scripts.papers.road import KM, LATE, MEAN, cells


def _write(folder, **tables):
    for stem, rows in tables.items():
        frame = pd.DataFrame(rows)
        if "km_east" in frame:
            points = frame[["km_east", "km_north"]].to_numpy(float)
            frame[["lat", "lon"]] = Plane(40, 0).degrees(points)
        frame = frame.drop(columns=["km_east", "km_north"], errors="ignore")
        frame.to_csv(Path(folder, f"{stem}.csv"), index=False)


def madrid():
    """The study's size, fleet and rate: 125 by 133 km, 29 ambulances at hospitals, 161 a day."""
    random = np.random.default_rng(1)
    points = np.vstack([random.normal(0, 9, (250, 2)), random.uniform(-1, 1, (250, 2)) * [62, 66]])
    demand = np.repeat([4, 1], 250)
    zones = {"id": range(500), "km_east": points[:, 0], "km_north": points[:, 1], "demand": demand}
    sites = {"id": range(29), "zone": [*range(19), *range(250, 260)], "capacity": 1}
    changes = {"road.driving": {"start": 60, "per_km": 60}, "road.busy_fraction": 0.25}
    with tempfile.TemporaryDirectory() as folder:
        _write(folder, zones=zones, bases=sites, hospitals=sites)
        case = {"model": "utrecht-urgent", "region": folder, "rate": 161, "ambulances": 29}
        results = [
            dcsim.simulate_road(
                relocation, dispatch=dispatch, overrides=changes, hours=100, log=0, **case
            ).results[0]
            for dispatch, relocation in (("closest", "static"), ("auction", "voronoi"))
        ]
    rows = [[f"{one['dispatch']} + {one['relocation']}", *cells(one, MEAN, KM)] for one in results]
    print_table(["Policy", "Mean response", "Km for an ambulance a day"], rows)


def villages():
    """Four towns with a base, joined by fast roads. Between them, slower roads pass villages."""
    towns = {
        f"town {n}": 36 * np.array(corner)
        for n, corner in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)])
    }
    nodes, demand, links = dict(towns), dict.fromkeys(towns, 10), []

    def road(names, kmh):
        for one, other in itertools.pairwise(names):
            km = float(np.hypot(*(nodes[one] - nodes[other])))
            times = {"km": km, "siren_s": 3600 * km / kmh / 1.2, "normal_s": 3600 * km / kmh}
            links.extend({"from": a, "to": b, **times} for a, b in ((one, other), (other, one)))

    for one, other in itertools.pairwise([*towns, "town 0"]):
        along, outward = towns[other] - towns[one], (towns[one] + towns[other]) / 36 - 1
        for kind, aside, kmh in (("highway", -3, 100), ("village", 5, 90)):
            names = [f"{kind} {step} of {one}" for step in range(1, 6)]
            for step, name in enumerate(names, 1):
                nodes[name] = towns[one] + along * step / 6 + aside * outward
                # A side street makes it a junction, at which a driver can choose.
                nodes[f"beside {name}"] = nodes[name] + 0.3 * outward
                road([name, f"beside {name}"], 30)
                demand |= {name: 1} if kind == "village" and step in (2, 3, 4) else {}
            road([one, *names, other], kmh)

    def placed(names):
        return [{"id": one, "km_east": nodes[one][0], "km_north": nodes[one][1]} for one in names]

    with tempfile.TemporaryDirectory() as folder:
        _write(
            folder,
            zones=[
                row | {"demand": demand[row["id"]], "area": row["id"]} for row in placed(demand)
            ],
            bases={"id": list(towns), "zone": list(towns)},
            hospitals={"id": ["h"], "zone": ["town 0"]},
            road_nodes=placed(nodes),
            road_links=links,
        )
        case = {
            "model": "utrecht-urgent",
            "region": folder,
            "rate": 100,
            "ambulances": 11,
            "log": 0,
        }
        runs = [
            dcsim.simulate_road("dmexclp", overrides={"road.target.high": "12min"} | own, **case)
            for own in ({}, {"road.route_choice": {"main_road_kmh": 80}})
        ]
    change, kpis = dcsim.compare(*runs).set_index("kpi"), (LATE, "late_spread.all", KM)
    shown = [
        labels.figure(
            k,
            {"value": change.difference[k], "ci": [change.ci_low[k], change.ci_high[k]]},
            signed=True,
        )
        for k in kpis
    ]
    print_table(
        ["", "Late", "Spread over areas", "Km a day"],
        [["fastest route", *cells(runs[0].results[0], *kpis)], ["change", *shown]],
    )
