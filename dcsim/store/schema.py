"""The tables and indexes of the database, and the steps that bring an older one up to date."""

from collections.abc import Callable
from importlib.resources import files

from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"dcsm")

_TYPES = {"int": int, "real": float, "text": str, "blob": bytes}


def _columns(declared: str) -> dict[str, type]:
    """Columns from a text like `a b:int, c:text`."""
    columns: dict[str, type] = {}
    for group in declared.split(","):
        names, kind = group.split(":")
        columns |= dict.fromkeys(names.split(), _TYPES[kind.strip()])
    return columns


RUNS = _columns("id:int, created version command arguments:text, seed:int, model warnings:text")

# Each of these tables starts with `run_id` and `result`, the number of the result in its run.
_TABLES_1 = {
    "results": _columns("label detail:text"),
    "estimates": _columns("label kpi measure group_name:text, value ci_low ci_high:real"),
    "tallies": _columns("kpi totals bases:text"),
    "layouts": _columns("rate:real, layout staff:text, cost borderline:int, headroom_rate:real"),
    "trials": _columns(
        "rate:real, staff:text, cost:int, verdict:text, borderline calls:int, margin:real,"
        "reason:text"
    ),
    "replications": _columns("replication:int, start_s end_s monday_s:real"),
    "calls": _columns(
        "replication call_id:int, stream priority urgency:text,arrived_s answered_s "
        "dispatched_s:real, hang_ups:int"
    ),
    "contacts": _columns(
        "replication call_id:int, kind block queue role agent:text,queued_s started_s "
        "ended_s:real, interrupted:int"
    ),
    "breakdowns": _columns("dimension name kpi:text, value ci_low ci_high:real"),
    "hours": _columns("start:text, hour_of_week:int, staff kpi:text, value ci_low ci_high:real"),
    "shifts": _columns("day start end:text, hours:real, role:text, count:int"),
    "allocations": _columns("base:text, ambulances:int"),
    "places": _columns("kind id name zone area:text, lat lon demand:real"),
    "incidents": _columns(
        "replication incident_id call_id:int, urgency emergency zone ambulance from_zone "
        "hospital:text,received_s answered_s triaged_s dispatch_started_s dispatched_s assigned_s "
        "departed_s:real,arrived_s left_scene_s at_hospital_s handed_over_s free_s:real, late:int"
    ),
    "moves": _columns(
        "replication:int, ambulance status:text, incident_id:int, base:text, on_duty:int,"
        "started_s ended_s:real, from_zone to_zone:text, km:real, completed relocation:int,"
        "path:text"
    ),
    "stays": _columns(
        "replication:int, ambulance status:text, incident_id:int, base:text, on_duty:int,"
        "started_s ended_s:real, zone:text, lat lon:real, asleep:int"
    ),
}

_TABLES_2 = {
    "outlines": _columns("kind name geometry:text"),
    "crew_shifts": _columns(
        "crew base type days start end:text, hours:real, break_start break_end:text"
    ),
    "assignments": _columns(
        "person role start end:text, hours:real, break_start break_end shift team ambulance base "
        "type:text"
    ),
}
_COLUMNS_3 = {
    "runs": "notes:text",
    "trials": "proposed_by:text",
    "calls": "busy_tones outgoing:int",
    "incidents": "transport_ambulance:text, transport_arrived_s:real, mutual_aid:int",
}
INPUTS = _columns("kind path sha256:text, content:blob")
TABLES = {
    **_TABLES_1,
    **_TABLES_2,
    "shifts": {"date": str, **_TABLES_1["shifts"]},
    "trials": {**_TABLES_1["trials"], "proposed_by": str},
    **{name: _TABLES_1[name] | _columns(_COLUMNS_3[name]) for name in ("calls", "incidents")},
}

_INDEXES = {
    "estimates": [["run_id", "kpi"]],
    "calls": [["run_id", "replication", "call_id"], ["run_id", "priority", "arrived_s"]],
    "contacts": [["run_id", "replication", "call_id"], ["run_id", "agent", "started_s"]],
    "incidents": [["run_id", "result", "replication", "incident_id"]],
    "moves": [["run_id", "result", "ambulance", "started_s"]],
    "stays": [["run_id", "result", "ambulance", "started_s"]],
}


def _create(db: Database, tables: dict[str, dict[str, type]]) -> None:
    for name, columns in tables.items():
        table = db.table(name).create(
            {"run_id": int, "result": int, **columns}, foreign_keys=[("run_id", "runs", "id")]
        )
        for index in _INDEXES.get(name, [["run_id", "result"]]):
            table.create_index(index)


def _run(db: Database, script: str) -> None:
    for statement in (files("dcsim.store") / script).read_text("utf-8").split(";")[:-1]:
        db.execute(statement)


def _create_format_1(db: Database) -> None:
    db.table("runs").create(RUNS, pk="id")
    _create(db, _TABLES_1)
    _run(db, "views.sql")


def _add_format_2(db: Database) -> None:
    _create(db, _TABLES_2)
    db.table("shifts").add_column("date", str)
    db.table("inputs").create({"run_id": int, **INPUTS}, foreign_keys=[("run_id", "runs", "id")])
    db.table("inputs").create_index(["run_id"])
    parts = [*_TABLES_1, *_TABLES_2, "inputs"]
    # A run that was deleted from format 1 has left its rows, and its id is spent too.
    ids = " UNION ".join(
        ["SELECT max(id) AS id FROM runs", *(f"SELECT max(run_id) FROM {name}" for name in parts)]
    )
    db.execute(f"CREATE TABLE last_run AS SELECT coalesce(max(id), 0) AS id FROM ({ids})")
    deletes = " ".join(f"DELETE FROM {name} WHERE run_id = old.id;" for name in parts)
    db.execute(f"CREATE TRIGGER whole_runs AFTER DELETE ON runs BEGIN {deletes} END")


def _add_format_3(db: Database) -> None:
    # A recovered file may have these already, and be marked as an older format.
    for table, declared in _COLUMNS_3.items():
        for column, type_ in _columns(declared).items():
            if column not in db.table(table).columns_dict:
                db.table(table).add_column(column, type_)
    _run(db, "views_3.sql")


MIGRATIONS: list[Callable[[Database], None]] = [_create_format_1, _add_format_2, _add_format_3]
"""Step `n` takes format `n` to format `n + 1`. A new file has format 0."""
