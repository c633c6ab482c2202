"""Every option of every command has its effect. One without an entry in `effects` fails."""

import contextvars
import hashlib
import inspect
import json
import os
import pydoc
import shlex
import shutil
import sqlite3
import subprocess
import sys
import webbrowser
from contextlib import chdir, closing
from pathlib import Path

import click
import pandas as pd
import pyproj
import pytest
from click.testing import CliRunner

import dcsim
from dcsim.api.requests import STORED
from dcsim.cli import cli
from dcsim.options import options_of
from dcsim.road.screening import IncidentBatches
from dcsim.rostering.time_budget import TimeBudget
from dcsim.runtime.environment import Environment
from dcsim.runtime.programs import Program
from dcsim.runtime.workers import Workers
from tests.cli.effects import ARGUMENTS, COMMANDS, EFFECTS, ON_STORED_RUNS
from tests.release.session import run, write_inputs
from tests.support import ROOT


def leaves(command=cli, path=()):
    for name, inner in command.commands.items():
        if isinstance(inner, click.Group):
            yield from leaves(inner, (*path, name))
        else:
            yield " ".join((*path, name)), inner


PARAMETERS = {
    (name, parameter.name): parameter for name, command in leaves() for parameter in command.params
}


def write_logs():
    log = pd.read_csv("log.csv")
    stamps = {name: pd.to_datetime(log[name]) for name in log.columns[:5]}
    day = stamps["received"].dt.day
    # One place a day, so that other days make other zones.
    log["lon"] = 5 + (day % 7 + (log.priority == "high") * 3) % 7 * 0.04383
    east, north = pyproj.Transformer.from_crs(4326, 28992).transform(log.lat, log.lon)

    def restamped(change):
        return log.assign(**{name: change(column) for name, column in stamps.items()})

    variants = {
        "log": log,
        "high": log[log.priority == "high"],
        "later": log[day >= 5],
        "earlier": log[day <= 5],
        "two-times": log.assign(other=log.received, received=stamps["received"].dt.floor("17min")),
        "utc": restamped(lambda at: (at + pd.Timedelta("5h")).dt.strftime("%Y-%m-%dT%H:%M:%SZ")),
        "day-first": restamped(lambda at: at.dt.strftime("%d/%m/%Y %H:%M:%S")),
        "letters": log.assign(priority=log.priority.map({"high": "Z", "low": "Y"})),
        "grid": log.drop(columns=["lat", "lon"]).assign(easting=east, northing=north),
        "evenly": pd.DataFrame(
            {"received": pd.date_range("2026-03-02", periods=1500, freq="10min")}
        ),
    }
    variants["two-times"].loc[day == 5, "received"] -= pd.Timedelta("1D")
    for name, table in variants.items():
        table.to_csv(f"{name}.csv", index=False)
    log.assign(remark="Žďár").to_csv("accents.csv", index=False, encoding="cp1250")
    write_workbook("log.xlsx", All=log, Later=variants["later"])


def write_workbook(path, **sheets):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)


def write_map(path, speed):
    tags = {1: 'k="emergency" v="ambulance_station"', 4: 'k="amenity" v="hospital"'}
    nodes = "".join(
        f'<node id="{n}" lat="52" lon="{5 + (n - 1) * 0.04383}">'
        + f"<tag {tags.get(n)}/>" * (n in tags)
        + "</node>"
        for n in range(1, 8)
    )
    stops = "".join(f'<nd ref="{n}"/>' for n in range(1, 8))
    way = f'<way id="9">{stops}<tag k="highway" v="primary"/><tag k="maxspeed" v="{speed}"/></way>'
    Path(path).write_text(f'<osm version="0.6">{nodes}{way}</osm>')


def write_regions():
    write_map("map.osm", 80)
    write_map("slow.osm", 30)
    run("region build map.osm --zones r/zones.csv --bases r/bases.csv --out roads")
    for name in ("far", "timed", "accented"):
        shutil.copytree("r", name)
    Path("far/bases.csv").write_text("id,zone\nb1,z0\nb5,z1\n")
    Path("accented/hospitals.csv").write_text("id,name,zone\nh,Žďár,z3\n", "cp1250")
    zones = [f"z{zone}" for zone in range(7)]
    times = [[60 + 260 * abs(start - end) for end in range(7)] for start in range(7)]
    pd.DataFrame(times, zones, zones).to_csv("timed/travel_s.csv", index_label="from")


def write_tables():
    texts = {
        "busier.toml": 'extends = "model.toml"\nrate = 200',
        "slower.toml": 'extends = "model.toml"\nroad.chute = "9min"',
        "growth.toml": '[scenarios.More]\nrate = "+50%"',
        "slow-crews.toml": '[scenarios.Slow]\nset = { "road.chute" = "5min" }',
        "rules.toml": "rest = 14",
        "placement.csv": "base,ambulances\nb1,7\nb5,1",
        "sites.csv": "id,lat,lon\nWest,52,5.01\nEast,52,5.25",
        "one-seat.csv": "start,end,count\n08:00,16:00,1",
        "crews.csv": "base,start,end\nb1,00:00,12:00\nb1,12:00,24:00",
        "named.csv": "crew,base,start,end\nA1,b1,06:00,14:10\nA2,b5,06:00,14:10",
        "people.csv": "name\n" + "\n".join(f"Agent {number:02}" for number in range(11, 21)),
        "idle.csv": "ambulance,status,zone\nA1,available,z6\nA2,available,z6",
        "old.csv": "ambulance,status,zone,updated\nA1,available,z1,2026-03-02 13:00",
        "taken.csv": "taken",
        "taken.html": "taken",
    }
    for name, text in texts.items():
        Path(name).write_text(f"{text}\n")
    Path("accented.csv").write_text(f"{texts['people.csv']}\nAgent ř\n", "cp1250")
    state, idle, shifts = map(pd.read_csv, ("state.csv", "idle.csv", "shifts.csv"))
    write_workbook("state.xlsx", Now=state, Idle=idle)
    write_workbook("shifts.xlsx", All=shifts, Few=shifts[:4])
    write_workbook("rosters.xlsx", Two=pd.read_csv("roster.csv"), One=pd.read_csv("one-seat.csv"))
    with closing(sqlite3.connect("state.sqlite")) as db:
        state.to_sql("ambulances", db, index=False)
        idle.to_sql("idle", db, index=False)
    run("roster roster.csv --from 2026-01-05 --weeks 1 --time-limit 1s --out worked.csv")
    for staff in (1, 2):
        run(f"{COMMANDS['simulate']} --staff {staff} --db two.sqlite")
    Path("empty.sqlite").touch()
    shutil.rmtree("outputs")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("inputs")):
        write_inputs()
        write_logs()
        write_regions()
        write_tables()
    return folder


def spy_on(monkeypatch, seen):
    """What cannot show in a result is seen where it takes effect. Searches are cut short."""

    def record(holder, name, side, value_of, arguments=None):
        original = getattr(holder, name)

        def spy(*given, **named):
            seen[side].add(value_of(*given, **named))
            return original(*(arguments(*given) if arguments else given), **named)

        monkeypatch.setattr(holder, name, spy)

    def on_one_core(workers, count=None, progress=None):
        return workers, 1, progress

    def interrupt(_):
        raise KeyboardInterrupt

    def serve(port, db, tell):
        seen["served"].add((port, db))
        tell("there")

    record(Workers, "__init__", "workers", lambda _, count=None, *__: count, on_one_core)
    record(Environment, "play", "salabim", lambda _: True)
    record(TimeBudget, "__init__", "seconds", lambda _, seconds, *__: seconds)
    record(Program, "minimize", "seconds", lambda _, seconds=None, *__, **___: seconds)
    monkeypatch.setattr("dcsim.cli.road.time", type("Clock", (), {"sleep": interrupt}))
    monkeypatch.setattr("dcsim.ems.search._SIZES", (50, 100, 100))
    monkeypatch.setattr("dcsim.defaults.CALLS", 300)
    monkeypatch.setattr(IncidentBatches.__init__, "__defaults__", (200,))
    monkeypatch.setattr("dcsim.web.server.serve", serve)
    monkeypatch.setattr(webbrowser, "open", seen["served"].add)


@pytest.fixture(scope="module")
def outcome_of(inputs, tmp_path_factory):
    known = {}

    def outcome(words):
        if words in known:
            return known[words]
        seen = {side: set() for side in ("workers", "salabim", "seconds", "served")}
        # Always the same folder, so that paths in the outcome do not differ.
        folder = inputs.with_name(f"{inputs.name}-in-use")
        shutil.rmtree(folder, ignore_errors=True)
        with chdir(shutil.copytree(inputs, folder)), pytest.MonkeyPatch.context() as monkeypatch:
            database = "two.sqlite" if words[0] in ON_STORED_RUNS else "outputs/dcsim.sqlite"
            monkeypatch.setenv("DCSIM_DB", database)
            spy_on(monkeypatch, seen)
            done = contextvars.Context().run(CliRunner().invoke, cli, words, catch_exceptions=False)
            printed = (
                json.loads(done.stdout.splitlines()[0] if "--watch" in words else done.stdout)
                if done.stdout[:1] == "{"
                else {}
            )
            runs = dcsim.list_runs().id.tolist() if os.path.exists(database) else []
            last = dcsim.load_run() if runs else None
            known[words] = seen | {
                "status": done.exit_code,
                "said": done.stderr,
                "printed": done.stdout,
                "results": printed.get("results"),
                "warnings": printed.get("warnings", done.stderr),
                "runs": runs,
                "rows": last and len(last.calls) + len(last.incidents),
                "model": last and last.model,
                "files": {
                    str(path): path.suffix != ".sqlite"
                    and hashlib.sha256(path.read_bytes()).digest()
                    for path in Path().rglob("*.*")
                    if path.is_file()
                },
            }
        return known[words]

    return outcome


def words_of(command, effect, more="", **arguments):
    arguments = ARGUMENTS | {"log": effect.log or "log.csv"} | effect.arguments | arguments
    line = COMMANDS[command].format_map(arguments).replace(arguments.get("without", "\0"), "")
    if effect.log and (command, "replay") in PARAMETERS:
        line += f" --replay {arguments['log']}"
    # A list of TOML keeps its quotes.
    line = f"{line} {effect.beside} {more}".replace("['", "[\\'").replace("']", "\\']")
    return tuple(shlex.split(line.replace("','", "\\',\\'")))


def figures(outcome):
    built = {name: own for name, own in outcome["files"].items() if name.startswith("built")}
    return built or [result["kpis"] for result in outcome["results"]]


# A region is made of a log's places alone, so the ranks of its priorities play no part.
WITHOUT_EFFECT = {("region build", "priorities")}


@pytest.mark.parametrize(("command", "name"), sorted(PARAMETERS.keys() - WITHOUT_EFFECT))
def test_an_option_has_its_effect(outcome_of, command, name):
    effect = EFFECTS.get((command, name)) or EFFECTS[name]
    as_json = "--json" * ((command, "as_json") in PARAMETERS and name != "as_json")
    side = "files" if (command, effect.on) == ("region build", "results") else effect.on
    before = outcome_of(words_of(command, effect, as_json))
    if isinstance(PARAMETERS[command, name], click.Argument):
        after = outcome_of(words_of(command, effect, as_json, **{name: effect.given}))
    else:
        after = outcome_of(words_of(command, effect, f"{effect.given} {as_json}"))
    assert after["status"] != 2 or effect.given == "--db empty.sqlite", after["said"]
    assert before[side] != after[side], before["said"]
    if effect.like:
        assert figures(after) == figures(
            outcome_of(words_of(command, effect, as_json, log=effect.like))
        )


def test_python_shows_each_keyword_with_its_type_default_and_help():
    [request] = STORED["what-if"]
    parameters, shown = inspect.signature(dcsim.what_if).parameters, pydoc.render_doc(dcsim.what_if)
    assert set(parameters) == {option.name for option in options_of(request)} > {"crs", "staff"}
    assert (parameters["seed"].annotation, parameters["seed"].default) == (int, 112)
    assert "crs: Of places that are not in degrees" in shown and "--" not in shown


def test_mypy_knows_each_keyword():
    Path("use.py").write_text(
        "import dcsim\n"
        "dcsim.simulate([1], 200, crs=28992, from_='2026-03-02').save()\n"
        "dcsim.simulate(seed='one')\n"
        "dcsim.what_if('s.toml', crz=1)\n"
    )
    command = [sys.executable, "-m", "mypy", "--no-error-summary", str(Path("use.py").absolute())]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    errors = [line.split("use.py:")[1] for line in said.splitlines() if ": error:" in line]
    assert [error[0] for error in errors] == ["3", "4"]
    assert '"seed"' in errors[0] and '"crz"' in errors[1]
