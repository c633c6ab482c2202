"""Every command in each of its forms, on small synthetic inputs.

Each release ran this to make its `format-N/forms.sqlite.gz`, so lines may only be added.
"""

import json
import shlex
import shutil
from pathlib import Path

from click.testing import CliRunner

from dcsim.cli import cli

FEW = "--model model.toml --calls 100 --replications 5"
ROAD = "--model model.toml --hours 6"
NO_LOG = f"{ROAD} --log 0"
STORED = {
    "simulate": f"simulate {FEW} --staff 2 --trace 2 --log 0",
    "simulate steady": "simulate --staff 1,1,1 --calls 30 --replications 2",
    "simulate roster": f"simulate {FEW} --roster roster.csv --log 0",
    "simulate replay": "simulate --model model.toml --staff 2 --replay log.csv --log 0",
    "simulate unstable": "simulate --staff 1,0,0",
    "staffing": "staffing --rate 300 --calls 500 --replications 5 --log 0",
    "staffing sweep": "staffing --rate 100,300 --calls 500 --replications 5 --layout generalists",
    "staffing budget": "staffing --rate 300 --budget 200k --calls 500 --replications 3",
    "staffing small budget": "staffing --rate 300 --budget 50k",
    "staffing impossible": "staffing --set targets.cct.mean=9s",
    "fit": "fit log.csv --out fitted.toml",
    "schedule": "schedule --model model.toml --replications 2",
    "schedule impossible": "schedule --model model.toml --set targets.cct.mean=9s",
    "road": f"road {ROAD} --relocation static,dmexclp --minimum-gain 0,2%",
    "road shifts": f"road {NO_LOG} --shifts shifts.csv",
    "road replay": f"road {NO_LOG} --replay log.csv",
    "road overloaded": f"road {NO_LOG} --ambulances 1 --rate 500",
    "ems": f"ems {NO_LOG} --roster roster.csv",
    "ems unstable": f"ems {NO_LOG} --staff 0",
    "tournament": f"tournament {ROAD} --relocation static,nearest --ambulances 1,4",
    "locate": "locate mexclp --model model.toml",
    "locate compared": f"locate on-time,q-plscp,aq-heuristic,aq-exact {ROAD}",
    "locate exhaustive": f"locate exhaustive {ROAD} --ambulances 4",
    "locate max-late": f"locate mexclp {ROAD} --max-late 20%",
    "locate unreached": f"locate q-plscp {ROAD} --set road.target.high=6min",
    "plan": f"plan {NO_LOG} --relocation static --layout alone",
    "plan impossible": f"plan {NO_LOG} --set road.on_time=100%",
    "locate simulated": f"locate simulated {ROAD} --ambulances 4",
    "locate add": f"locate mexclp {ROAD} --add 1",
    "schedule fleet": "schedule --fleet --model model.toml --replications 2 --lengths 12h "
    "--starts 00:00,12:00",
    "validate": "validate log.csv --model fitted.toml --replications 2",
    "what-if": f"what-if scenarios.toml {ROAD} --staff 2 --replications 2",
    "roster": "roster roster.csv --from 2026-01-05 --weeks 1 --model model.toml --replications 2",
    "roster pattern": "roster roster.csv --from 2026-01-05 --weeks 2 --pattern 2-2-3",
    "road with a backdrop": f"road {NO_LOG} --region lakeside",
}
NOT_STORED = {
    "runs": "runs",
    "show": "show 1",
    "compare": "compare 1 3",
    "policies": "policies",
    "region check": "region check r --model model.toml --set road.target.high=6min",
    "advise": "advise state.csv --model model.toml --now '2026-03-02 14:05'",
}
SCENARIOS = """
[scenarios.Storm]
surge = { start = "Mon 01:00", length = "2h", factor = 2 }
hospitals.h.bays = 2
[scenarios.Merged]
merge = "model.toml"
"""


def _log_row(number):
    day, minutes = divmod(number * 47 + number**2 % 29, 1440)

    def stamp(seconds):
        hour, rest = divmod(minutes * 60 + seconds, 3600)
        return f"2026-03-{2 + day + hour // 24:02} {hour % 24:02}:{rest // 60:02}:{rest % 60:02}"

    stages = (0, 50 + number % 41, 130 + number % 17, 500 + number % 97, 1900 + number % 301)
    place = f"52,{5 + number % 7 * 0.04383:.5f}"
    return ",".join([*map(stamp, stages), ["high", "low"][number % 2], place])


def write_inputs():
    zones = [f"z{zone},52,{5 + zone * 0.04383:.5f},{1 + zone % 3}" for zone in range(7)]
    tables = {
        "r/zones": ["id,lat,lon,demand", *zones],
        "r/bases": ["id,zone", "b1,z1", "b5,z5"],
        "r/hospitals": ["id,zone", "h,z3"],
        "roster": ["start,end,count", "00:00,12:00,1", "12:00,24:00,2"],
        "shifts": ["base,start,end", *(f"b{n},{h}:00,{h}:00" for n in (1, 5) for h in (6, 7, 8))],
        "state": ["ambulance,status,zone", "A1,available,z1", "A2,free,z2", "A3,lost,z2"],
        "log": [
            "received,entered,dispatched,on scene,available,priority,lat,lon",
            *map(_log_row, range(215)),
        ],
    }
    Path("r").mkdir()
    for stem, lines in tables.items():
        Path(f"{stem}.csv").write_text("\n".join(lines) + "\n")
    shutil.copytree("r", "lakeside")
    shore = [[5, 52.01], [5.2, 52.01], [5.1, 52.05], [5, 52.01]]
    lake = {"type": "Polygon", "coordinates": [shore]}
    feature = {"type": "Feature", "properties": {"kind": "water"}, "geometry": lake}
    backdrop = {"type": "FeatureCollection", "features": [feature]}
    Path("lakeside/backdrop.geojson").write_text(json.dumps(backdrop))
    Path("scenarios.toml").write_text(SCENARIOS)
    shutil.copy(Path(__file__).parent / "format-1" / "model.toml", ".")


def run(line):
    done = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert done.exit_code in (0, 1), done.output
    return done.stdout


def printed_json():
    """Run it all in the current folder, and give what each line printed."""
    write_inputs()
    return {name: json.loads(run(f"{line} --json")) for name, line in (STORED | NOT_STORED).items()}


def show_each_run():
    for id in range(1, len(STORED) + 1):
        for line in ("show {}", "report {} --out r.html --force", "export {} --out r.xlsx --force"):
            run(line.format(id))


if __name__ == "__main__":
    printed_json()
    show_each_run()
