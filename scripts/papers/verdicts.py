"""How often a search is wrong over many seeds, where Erlang C has the exact answer.

The target is set a little to either side of the exact figure of one size, so that this size is
only just right, or only just wrong.
"""

import tempfile
from collections import Counter
from pathlib import Path

import tomlkit

import dcsim
from dcsim.staffing.erlang import answered_within
from scripts.papers.markdown import print_table
from scripts.papers.statistics import HANDLING_S, QUEUE

SEEDS = range(50)
SERVERS, LOAD, JOB_S = 6, 3, 1800
# Every incident is at the one base, so the fleet is an M/M/c queue.
ROAD = {
    "region": "point",
    "rate": LOAD * 86_400 / JOB_S,
    "target": {"any": "5min"},
    "transported": 0,
    "cct": 0,
    "chute": 0,
    "treatment": {"distribution": "exponential", "mean": JOB_S},
    "hours": 500,
    "driving": {"start": 0, "per_km": 0.001},
}


def _write_models(folder):
    (folder / "point").mkdir()
    (folder / "point/zones.csv").write_text("id,lat,lon,demand\nz,52,5,1\n")
    for name in ("bases", "hospitals"):
        (folder / f"point/{name}.csv").write_text("id,zone\nx,z\n")
    (folder / "road.toml").write_text(tomlkit.dumps({"urgencies": ["any"], "road": ROAD}))
    (folder / "queue.toml").write_text(tomlkit.dumps(QUEUE))


def _agents(folder, allowance, seed):
    late = 1 - answered_within(SERVERS, LOAD, HANDLING_S, 20)
    target = {"measure": "answer_time", "share": 1 - allowance * late, "within": 20}
    [result] = dcsim.find_staff(
        LOAD * 86_400 / HANDLING_S,
        model=folder / "queue.toml",
        overrides={"targets.answer": target},
        seed=seed,
        log=0,
    ).results
    return result["staff"]["agent"], result["proved"] and not result["borderline"]


def _ambulances(folder, allowance, seed):
    late = 1 - answered_within(SERVERS, LOAD, JOB_S, 300)
    [result] = dcsim.locate(
        model=folder / "road.toml", max_late=allowance * late, seed=seed, replications=40
    ).results
    return result["ambulances"], not result["borderline"]


def verdicts():
    rows = []
    with tempfile.TemporaryDirectory() as name:
        _write_models(folder := Path(name))
        for label, search in (("`staffing`", _agents), ("`locate --max-late`", _ambulances)):
            for allowance in (0.92, 0.99, 1.01, 1.08):
                right = SERVERS + (allowance < 1)
                answers = (search(folder, allowance, seed) for seed in SEEDS)
                counts = Counter((size == right, is_firm) for size, is_firm in answers)
                order = ((True, True), (True, False), (False, False), (False, True))
                rows.append([label, f"{allowance - 1:+.0%}", *(str(counts[key]) for key in order)])
    heads = ["Right", "Right, in doubt", "Wrong, in doubt", "Wrong, and called sure"]
    print_table(["Search", "Limit", *heads], rows)
