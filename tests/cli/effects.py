"""For every option of every command: a use of it, and what must then be different."""

from typing import NamedTuple

CENTER = "--model model.toml --calls 300 --replications 5"
ROAD = "--model model.toml --hours 24"
SIMPLE = "--set remove=['road.relocation','road.types','road.emergencies']"
COMMANDS = {
    "simulate": f"simulate {CENTER} --staff 1 --engine kernel",
    "staffing": f"staffing {CENTER} --log 0",
    "schedule": "schedule --model model.toml --replications 2",
    "roster": "roster {shifts} --from 2026-01-05 --weeks 1 --time-limit 1s",
    "road": f"road {ROAD}",
    "ems": f"ems {ROAD} --staff 1",
    "what-if": f"what-if {{file}} {ROAD} --staff 1",
    "tournament": f"tournament {ROAD} --relocation static,nearest",
    "locate": f"locate {{method}} {ROAD}",
    "plan": f"plan {ROAD} {SIMPLE} --relocation static --log 0",
    "advise": "advise {state} --model model.toml --now '2026-03-02 14:05'",
    "fit": "fit {log} --out fitted.toml",
    "validate": "validate {log} --model model.toml --replications 2",
    "region check": "region check {folder} --model model.toml",
    "region build": "region build {extract} --out built --incidents {log} --grid-km 3",
    "init": "init {file}",
    "runs": "runs",
    "show": "show {run_id}",
    "repeat": "repeat {run_id}",
    "report": "report {run_id}",
    "export": "export {run_id} --out run.csv",
    "compare": "compare {first} {second}",
    "delete": "delete {ids}",
    "policies": "policies",
    "serve": "serve",
}
ARGUMENTS = {
    "shifts": "roster.csv",
    "file": "slow-crews.toml",
    "method": "mexclp",
    "state": "state.csv",
    "log": "log.csv",
    "folder": "r",
    "extract": "map.osm",
    "run_id": "1",
    "first": "1",
    "second": "2",
    "ids": "1",
}


class Effect(NamedTuple):
    given: str
    """The option with its value; for an argument, just its other value."""
    beside: str = ""
    """What both runs have, so that the option can matter."""
    on: str = "results"
    """The side of the outcome that must change."""
    log: str = ""
    """The call log of both runs."""
    like: str = ""
    """A clean log that gives the same figures without the option."""
    arguments: dict = {}  # noqa: RUF012 - a tuple's default, never changed


_LATER = "--from 2026-03-05"
_ON_ROADS = "--region roads --travel roads --ambulances 3"
_BOTH_TIMES = "--region timed"
_OF_SHIFTS = "--model model.toml --replications 2"
_FLEET = f"--fleet {SIMPLE}"
_ROLES = (
    "--set roles.extra.cost=1k --set roles.extra.queues=['instructions','dispatch','calls'] "
    "--set layouts.cheap=['extra']"
)

EFFECTS = {
    "model": Effect("--model busier.toml"),
    "overrides": Effect("--set rate=200"),
    "rate": Effect("--rate 200"),
    "seed": Effect("--seed 5"),
    "replications": Effect("--replications 7"),
    "calls": Effect("--calls 2000"),
    "hours": Effect("--hours 300"),
    "warm_up": Effect("--warm-up 30h"),
    "engine": Effect("--engine salabim", "--engine kernel --log 0", "salabim"),
    "log": Effect("--log 2", "--log 0", "rows"),
    "trace": Effect("--trace 3"),
    "staff": Effect("--staff 3"),
    "roster": Effect("--roster roster.csv"),
    "layout": Effect("--layout alone", _ROLES),
    "budget": Effect("--budget 100k"),
    "workers": Effect("--workers 3", on="workers"),
    "scheduler": Effect("--scheduler tcp://127.0.0.1:1", on="workers"),
    "db": Effect("--db other.sqlite", on="files"),
    "as_json": Effect("--json", on="printed"),
    "out": Effect("--out answer.csv", on="files"),
    "force": Effect("--force", "--out taken.csv", "files"),
    # Logs
    "replay": Effect("--replay log.csv"),
    "columns": Effect("--column received=other", log="two-times.csv", like="log.csv"),
    "timezone": Effect("--timezone Etc/GMT+5", _LATER, log="utc.csv", like="log.csv"),
    "date_order": Effect("--date-order mdy", "--to 2026-04-30", log="day-first.csv"),
    "where": Effect("--where priority=high", log="log.csv", like="high.csv"),
    "from_": Effect(_LATER, log="log.csv", like="later.csv"),
    "to": Effect("--to 2026-03-05", log="log.csv", like="earlier.csv"),
    "priorities": Effect("--priorities Z,Y", log="letters.csv"),
    "crs": Effect("--crs EPSG:28992", log="grid.csv"),
    "sheet": Effect("--sheet Later", log="log.xlsx", like="later.csv"),
    "encoding": Effect("--encoding cp1250", log="accents.csv", on="warnings"),
    # The road
    "region": Effect("--region far"),
    "travel": Effect("--travel distance", _BOTH_TIMES),
    "ambulances": Effect("--ambulances 9"),
    "placement": Effect("--placement placement.csv"),
    "free_bases": Effect("--free-bases"),
    "shifts": Effect("--shifts shifts.csv"),
    "route_choice": Effect("--route-choice", _ON_ROADS, "model"),
    "dispatch": Effect("--dispatch bandara"),
    "relocation": Effect("--relocation dmexclp"),
    "minimum_gain": Effect("--minimum-gain 90%", "--relocation dmexclp"),
    "cct": Effect("--cct 9min"),
    # By command
    ("simulate", "crs"): Effect("--crs EPSG:28992", log="grid.csv", on="warnings"),
    ("schedule", "starts"): Effect("--starts 06:00"),
    ("schedule", "lengths"): Effect("--lengths 12h", "--starts 00:00,12:00"),
    ("schedule", "minimum"): Effect("--minimum 4"),
    ("schedule", "shrinkage"): Effect("--shrinkage 50%"),
    ("schedule", "contract_hours"): Effect("--contract-hours 20"),
    ("schedule", "whole_week"): Effect("--whole-week"),
    ("schedule", "chance"): Effect("--chance 90%"),
    ("schedule", "fleet"): Effect("--fleet", SIMPLE),
    ("schedule", "region"): Effect("--region far", _FLEET),
    ("schedule", "travel"): Effect("--travel distance", f"{_FLEET} {_BOTH_TIMES}"),
    ("roster", "shifts"): Effect("one-seat.csv"),
    ("roster", "people"): Effect("--people people.csv"),
    ("roster", "from_"): Effect("--from 2026-02-02"),
    ("roster", "weeks"): Effect("--weeks 2"),
    ("roster", "rules"): Effect("--rules rules.toml"),
    ("roster", "rule"): Effect("--rule rest=14"),
    ("roster", "pattern"): Effect("--pattern 2-2-3"),
    ("roster", "before"): Effect("--before worked.csv", "--from 2026-01-12"),
    ("roster", "mend"): Effect("--mend worked.csv"),
    ("roster", "sick"): Effect("--sick 'Agent 01=2026-01-05'", "--mend worked.csv"),
    ("roster", "timezone"): Effect("--timezone Europe/Amsterdam"),
    ("roster", "time_limit"): Effect("--time-limit 2s", on="seconds"),
    ("roster", "model"): Effect("--model model.toml", "--replications 2"),
    ("roster", "overrides"): Effect("--set rate=200", _OF_SHIFTS),
    ("roster", "rate"): Effect("--rate 200", _OF_SHIFTS),
    ("roster", "seed"): Effect("--seed 5", _OF_SHIFTS),
    ("roster", "replications"): Effect("--replications 3", _OF_SHIFTS),
    ("roster", "workers"): Effect("--workers 3", _OF_SHIFTS, "workers"),
    ("roster", "scheduler"): Effect("--scheduler tcp://127.0.0.1:1", _OF_SHIFTS, "workers"),
    ("roster", "region"): Effect("--region far", _OF_SHIFTS, arguments={"shifts": "crews.csv"}),
    ("roster", "sheet"): Effect("--sheet One", arguments={"shifts": "rosters.xlsx"}),
    ("roster", "encoding"): Effect("--encoding cp1250", "--people accented.csv"),
    ("road", "engine"): Effect("--engine salabim", SIMPLE, "salabim"),
    **{
        (name, key): Effect(given, beside, arguments={"without": "--staff 1"})
        for name, key, given, beside in (
            *(
                (name, "roster", "--roster roster.csv", "")
                for name in ("simulate", "ems", "what-if")
            ),
            ("ems", "layout", "--layout alone", _ROLES),
        )
    },
    ("ems", "calls"): Effect("--calls 2000", arguments={"without": "--hours 24"}),
    ("what-if", "calls"): Effect("--calls 2000", arguments={"without": "--hours 24"}),
    ("what-if", "file"): Effect("growth.toml"),
    ("what-if", "only"): Effect("--only road"),
    ("what-if", "cct"): Effect("--cct 9min", "--only road"),
    **dict.fromkeys(
        [("what-if", "engine"), ("ems", "engine")], Effect("--engine salabim", "", "salabim")
    ),
    ("tournament", "sheet"): Effect("--sheet Few", "--shifts shifts.xlsx"),
    ("tournament", "encoding"): Effect("--encoding cp1250", "--region accented", "warnings"),
    ("locate", "method"): Effect("on-time"),
    ("locate", "add"): Effect("--add 1"),
    ("locate", "meet_targets"): Effect("--meet-targets --set road.on_time=10%"),
    ("locate", "max_late"): Effect("--max-late 20%"),
    ("locate", "time_limit"): Effect("--time-limit 7s", on="seconds"),
    ("locate", "encoding"): Effect("--encoding cp1250", "--region accented", "warnings"),
    ("plan", "budget"): Effect("--budget 4M"),
    ("plan", "encoding"): Effect("--encoding cp1250", "--region accented", "warnings"),
    ("advise", "state"): Effect("idle.csv"),
    ("advise", "relocation"): Effect("--relocation nearest"),
    ("advise", "table"): Effect("--table idle", arguments={"state": "state.sqlite"}),
    ("advise", "watch"): Effect("--watch", on="status"),
    ("advise", "map"): Effect("--map map.html", on="files"),
    ("advise", "force"): Effect("--force", "--map taken.html", "files"),
    ("advise", "max_age"): Effect("--max-age 2h", on="printed", arguments={"state": "old.csv"}),
    ("advise", "now"): Effect("--now '2026-03-02 15:00'", on="printed"),
    ("advise", "timezone"): Effect("--timezone Asia/Tokyo", on="printed"),
    ("advise", "rate"): Effect("--rate 20", on="printed"),
    ("advise", "model"): Effect("--model busier.toml", "--set road.target.high=9min", "printed"),
    ("advise", "overrides"): Effect("--set road.target.high=6min", on="printed"),
    ("advise", "cct"): Effect("--cct 9min", on="printed"),
    ("advise", "shifts"): Effect("--shifts named.csv", on="printed"),
    ("advise", "sheet"): Effect("--sheet Idle", arguments={"state": "state.xlsx"}),
    ("advise", "encoding"): Effect("--encoding cp1250", "--region accented", "warnings"),
    ("advise", "db"): Effect("--db two.sqlite", "--model run:2", "status"),
    ("fit", "log"): Effect("later.csv"),
    ("fit", "out"): Effect("--out other.toml", on="files"),
    ("fit", "force"): Effect("--force", "--out busier.toml", "files"),
    ("fit", "bases"): Effect("--bases sites.csv", on="files"),
    ("fit", "hospitals"): Effect("--hospitals sites.csv", on="files"),
    ("fit", "forecast"): Effect("--forecast 2026-04-06:2026-04-12", log="example"),
    ("fit", "country"): Effect(
        "--country NL", "--forecast 2026-04-06:2026-04-12", "warnings", "example"
    ),
    ("fit", "trust"): Effect("--trust", log="evenly.csv"),
    ("validate", "log"): Effect("later.csv"),
    ("validate", "model"): Effect("--model slower.toml"),
    ("validate", "overrides"): Effect("--set road.chute=9min"),
    ("validate", "record"): Effect("--record", on="files"),
    ("validate", "relocation"): Effect("--relocation dmexclp", "--ambulances 4"),
    ("validate", "dispatch"): Effect("--dispatch bandara", "--ambulances 4"),
    ("region check", "folder"): Effect("far"),
    ("region check", "travel"): Effect("--travel distance", arguments={"folder": "timed"}),
    ("region check", "encoding"): Effect(
        "--encoding cp1250", on="warnings", arguments={"folder": "accented"}
    ),
    ("region check", "model"): Effect("--model slower.toml"),
    ("region check", "overrides"): Effect("--set road.target.high=6min"),
    ("region check", "db"): Effect("--db two.sqlite", "--model run:2", "status"),
    ("region build", "extract"): Effect("slow.osm", on="files"),
    ("region build", "out"): Effect("--out elsewhere", on="files"),
    ("region build", "force"): Effect("--force", "--out r", "files"),
    ("region build", "zones"): Effect(
        "--zones r/zones.csv", on="files", arguments={"without": "--incidents log.csv"}
    ),
    ("region build", "incidents"): Effect("--incidents high.csv", on="files"),
    ("region build", "grid_km"): Effect("--grid-km 7", on="files"),
    ("region build", "bases"): Effect("--bases sites.csv", on="files"),
    ("region build", "hospitals"): Effect("--hospitals sites.csv", on="files"),
    ("region build", "columns"): Effect(
        "--column received=other", _LATER, log="two-times.csv", like="log.csv"
    ),
    ("init", "file"): Effect("mine.toml", on="files", arguments={"file": "new.toml"}),
    ("init", "model"): Effect("--model mixed-fleet", on="files", arguments={"file": "new.toml"}),
    ("init", "what_if"): Effect("--what-if", on="files", arguments={"file": "new.toml"}),
    ("init", "out"): Effect("--out new.toml", on="files", arguments={"file": ""}),
    ("init", "force"): Effect("--force", on="files", arguments={"file": "growth.toml"}),
    ("report", "out"): Effect("--out page.html", on="files"),
    ("report", "force"): Effect("--force", "--out taken.html", "files"),
    ("export", "table"): Effect("--table summary", on="files"),
    ("compare", "first"): Effect("2"),
    ("compare", "second"): Effect("1"),
    ("compare", "out"): Effect("--out page.html", on="files"),
    ("compare", "force"): Effect("--force", "--out taken.html", "files"),
    ("delete", "ids"): Effect("2", on="runs"),
    ("serve", "port"): Effect("--port 1234", on="served"),
    ("serve", "no_browser"): Effect("--no-browser", on="served"),
    ("serve", "db"): Effect("--db other.sqlite", on="served"),
    **{(name, "run_id"): Effect("2") for name in ("show", "repeat")},
    **{(name, "run_id"): Effect("2", on="files") for name in ("report", "export")},
    **{
        (name, "db"): Effect("--db empty.sqlite", on="printed")
        for name in ("runs", "show", "repeat", "report", "export", "compare", "delete")
    },
}
ON_STORED_RUNS = ("runs", "show", "repeat", "report", "export", "compare", "delete")
