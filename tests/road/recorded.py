"""Short runs under every policy, in a synthetic town. It uses only the released functions.

`recorded.json` has what release 0.2 (commit b312ad3) gave. With that release installed,
`python tests/road/recorded.py` writes it anew.
"""

import json
import os
import tempfile
from pathlib import Path

import numpy as np

import dcsim

RECORDED = Path(__file__).with_suffix(".json").absolute()
RELOCATIONS = "static nearest dmclp dmexclp compliance penalty on-time on-time-anywhere voronoi"
RELOCATIONS += " markov andersson lee-2017 carvalho"
DISPATCHES = (
    "auction markov andersson lee-2011 lee-2014 lee-2017 mayorga bandara jagtenberg carvalho"
)
CASES = [
    f"{travel} {dispatch} {relocation}"
    for travel in ("matrix", "roads")
    for dispatch, relocation in [
        *(("closest", name) for name in RELOCATIONS.split()),
        *((name, "static") for name in DISPATCHES.split()),
    ]
] + ["routes closest dmexclp"]
SERVICE = {
    # Release 0.2 did not honor a preferred type, so these runs prefer none.
    "remove": [
        f"road.emergencies.{urgency}_{kind}.served_by"
        for urgency in ("high", "low")
        for kind in ("als", "any")
    ],
    "road.target": {"high": "7min", "low": "14min"},
    "road.chute": {"distribution": "exponential", "mean": 60},
    "road.driving.spread": 0.2,
    "road.canceled": 0.1,
    "road.canceled_after": 150,
    "road.second_unit": {"share": 0.2, "stay": 300},
    "road.divert_at": 1,
    "road.siren": {"high": True, "low": False},
    "road.periods": {"early": {"start": "00:00"}, "late": {"start": "03:00", "driving": 1.3}},
    "road.relocation": {"moments": ["shift", "sleep"], "minimum_gain": "0.1%"},
}
SHIFTS = """crew,base,type,days,start,end,break_start,break_end,sleep_start,sleep_end
1,b0,ALS,mon-sun,00:00,12:00,02:00,02:30,,
2,b1,BLS,mon-sun,00:00,03:00,,,,
3,b2,ALS,mon-sun,00:00,12:00,,,01:00,04:00
4,b3,BLS,mon-sun,00:00,12:00,,,,
5,b4,ALS,mon-sun,01:00,12:00,,,,
6,b5,BLS,mon-sun,00:00,12:00,,,,
7,b6,ALS,mon-sun,00:00,12:00,,,,
"""


def write_town():
    """A crooked grid of streets, with a zone at each corner."""
    side, random = 6, np.random.RandomState(1)
    places = np.indices((side, side)).reshape(2, -1).T + random.uniform(-0.3, 0.3, (side**2, 2))
    degrees = [f"{52 + north / 55:.5f},{5 + east / 34:.5f}" for north, east in places]
    streets = [(n, n + side) for n in range(side**2 - side)]
    streets += [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    hops = np.abs(places[:, None] - places).sum(axis=2)
    tables = {
        "zones": ["id,lat,lon,demand"]
        + [f"z{n},{place},{random.randint(1, 999)}" for n, place in enumerate(degrees)],
        "bases": ["id,zone,capacity"]
        + [f"b{n},z{zone},2" for n, zone in enumerate([0, 4, 8, 17, 19, 27, 35])],
        "hospitals": ["id,zone,bays", "h0,z9,1", "h1,z26,2"],
        "road_nodes": ["id,lat,lon", *(f"{n},{place}" for n, place in enumerate(degrees))],
        "road_links": ["from,to,km,siren_s,normal_s"]
        + [
            f"{a},{b},{2 * hops[a, b]:.3f},{90 * hops[a, b]:.1f},{125 * hops[a, b]:.1f}"
            for street in streets
            for a, b in (street, street[::-1])
        ],
        "travel_s": ["from,to,seconds"]
        + [f"z{a},z{b},{90 * hops[a, b]:.1f}" for a, b in np.ndindex(hops.shape)],
    }
    Path("town").mkdir()
    for name, lines in tables.items():
        Path("town", f"{name}.csv").write_text("\n".join(lines) + "\n")
    Path("shifts.csv").write_text(SHIFTS)


def incidents_of(case):
    """Who reached each one, and the seconds at which that ambulance arrived and was free."""
    travel, dispatch, relocation = case.split()
    # An incident's two jobs are an exact tie to these. On roads, rounding in 32 bits decided it.
    is_tied = travel == "roads" and dispatch in ("markov", "lee-2014")
    run = dcsim.simulate_road(
        relocation,
        dispatch=dispatch,
        model="mixed-fleet",
        overrides=SERVICE | ({"road.second_unit.share": 0} if is_tied else {}),
        region="./town",
        shifts="shifts.csv",
        travel=travel.replace("routes", "roads"),
        route_choice=travel == "routes",
        rate=110,
        hours=6,
        warm_up=0,
        replications=1,
    )
    rows = run.incidents[["ambulance", "arrived_s", "free_s"]].itertuples(index=False)
    return " ".join(f"{unit}:{arrived_s:.0f}-{free_s:.0f}" for unit, arrived_s, free_s in rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_town()
        RECORDED.write_text(
            json.dumps({case: incidents_of(case) for case in CASES}, indent=0) + "\n"
        )
