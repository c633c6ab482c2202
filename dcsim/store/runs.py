"""Write a run, and read it back."""

import json
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from sqlite_utils import Database

from dcsim.errors import InputError
from dcsim.files.inputs import Input
from dcsim.results.columns import Columns, Json, Tables
from dcsim.results.unstored import ListedRun
from dcsim.store import schema
from dcsim.store.connection import opened, transaction
from dcsim.store.rows import encode

_JSON_COLUMNS = ("arguments", "model", "warnings", "notes")
_ROWS_AT_ONCE = 50_000


def write_run(path: Path, run: Json, tables: Tables, inputs: Sequence[Input]) -> int:
    """Store all of it or none of it, and give its id."""
    row = {key: encode(value) if key in _JSON_COLUMNS else value for key, value in run.items()}
    with opened(path, create=True) as db, transaction(db):
        # The indexes of a stored replication are filled out of order.
        db.execute("PRAGMA cache_size = -64000")
        run_id = _next_id(db)
        db.table("runs").insert({"id": run_id, **row})
        db.conn.executemany(
            "INSERT INTO inputs VALUES (?, ?, ?, ?, ?)", ((run_id, *file) for file in inputs)
        )
        for name, columns in tables.items():
            # Plain SQL takes a quarter of the time of `insert_all`. SQLite stores NaN as NULL.
            marks = ", ".join("?" * (len(columns) + 1))
            statement = f"INSERT INTO {name} (run_id, {', '.join(columns)}) VALUES ({marks})"
            for start in range(0, len(columns["result"]), _ROWS_AT_ONCE):
                parts = (
                    column[start : start + _ROWS_AT_ONCE].tolist() for column in columns.values()
                )
                db.conn.executemany(statement, zip(repeat(run_id), *parts))
    return run_id


def _next_id(db: Database) -> int:
    """A file that was recovered may have lost its counter, or a run but not that run's rows."""
    last: int = db.execute(
        "SELECT coalesce(max(id), 0) FROM (SELECT id FROM last_run UNION SELECT max(id) FROM runs"
        + "".join(f" UNION SELECT max(run_id) FROM {name}" for name in [*schema.TABLES, "inputs"])
        + ")"
    ).fetchone()[0]
    db.execute("DELETE FROM last_run")
    db.execute("INSERT INTO last_run VALUES (?)", [last + 1])
    return last + 1


def delete_runs(path: Path, ids: Sequence[int]) -> None:
    """All of them or none. What they held is overwritten in the file."""
    with opened(path) as db:
        for run_id in ids:
            _known_id(db, path, run_id)
    with opened(path, create=True) as db:
        db.execute("PRAGMA secure_delete = ON")
        with transaction(db):
            db.conn.executemany("DELETE FROM runs WHERE id = ?", zip(ids))


def _decoded(row: dict[str, Any]) -> Json:
    return row | {key: json.loads(row[key]) for key in _JSON_COLUMNS if row.get(key)}


def read_runs(path: Path) -> list[ListedRun]:
    """Every run, with the labels of its results."""
    with opened(path) as db:
        labels: dict[int, list[str]] = {}
        for run_id, label in db.execute("SELECT run_id, label FROM results ORDER BY result"):
            labels.setdefault(run_id, []).append(label)
        rows = db.table("runs").rows_where(order_by="id")
        return [
            {
                "id": row["id"],
                "created": row["created"],
                "version": row["version"],
                "command": row["command"],
                "seed": row["seed"],
                "arguments": row["arguments"],
                "labels": labels.get(row["id"], []),
                "model": row["model"]["name"],
            }
            for row in map(_decoded, rows)
        ]


def _known_id(db: Database, path: Path, run_id: int | None) -> int:
    ids: list[int] = [row[0] for row in db.execute("SELECT id FROM runs ORDER BY id")]
    if not ids:
        raise InputError(f"{path} has no runs yet.")
    run_id = ids[-1] if run_id is None else run_id
    if run_id not in ids:
        raise InputError(
            f"{path} has no run {run_id}; its last is {ids[-1]}. `dcsim runs` lists them."
        )
    return run_id


def read_run(path: Path, run_id: int | None) -> tuple[Json, list[Input]]:
    """The run with its results, and its inputs; by default the last."""
    with opened(path) as db:
        run_id = _known_id(db, path, run_id)
        details = db.execute(
            "SELECT result, detail FROM results WHERE run_id = ? ORDER BY result", [run_id]
        ).fetchall()
        if len(dict(details)) < len(details):
            raise InputError(
                f"Run {run_id} of {path} is mixed with a deleted run that had its id, so its "
                "figures cannot be trusted. Make it again, and remove this one with "
                f"`dcsim delete {run_id}`."
            )
        results = [json.loads(detail) for _, detail in details]
        rows = db.table("inputs").rows_where("run_id = ?", [run_id], order_by="rowid")
        inputs = [Input._make(row[key] for key in Input._fields) for row in rows]
        return _decoded(db.table("runs").get(run_id)) | {"results": results}, inputs


def read_table(
    path: Path, run_id: int, name: str, most: int | None = None, **equal: int
) -> Columns:
    """A database of an earlier format may lack the table, or some of its columns."""
    wanted = {"run_id": run_id, **equal}
    where = " AND ".join(f"{column} = ?" for column in wanted)
    with opened(path) as db:
        if not db.table("runs").count_where("id = ?", [run_id]):
            raise InputError(f"Run {run_id} has been deleted from {path}, with its {name}.")
        known = db.table(name).columns_dict
        if not (names := [one for one in ("result", *schema.TABLES[name]) if one in known]):
            return {}
        query = f"SELECT {', '.join(names)} FROM {name} WHERE {where} ORDER BY rowid LIMIT ?"
        rows = np.array(db.execute(query, [*wanted.values(), most or -1]).fetchall(), object)
    return dict(zip(names, rows.T, strict=True)) if len(rows) else {}
