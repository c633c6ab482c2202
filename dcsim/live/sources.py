"""The state of the fleet as a table of text, from CSV, xlsx, JSON or SQLite."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.files.databases import address, belongs_to_a_database
from dcsim.files.sheet import key_of, one_of
from dcsim.files.sources import Frame, Source
from dcsim.files.table import PLACE, Table, read_table
from dcsim.files.text import open_bytes, read_text
from dcsim.notes import note
from dcsim.wording import mention

COLUMNS = {
    "ambulance": ["id", "unit", "name", "crew"],
    "status": [],
    "zone": ["at"],
    **PLACE,
    "destination": ["to"],
    "home": ["home base", "base"],
    "type": [],
    "shift": [],
    "shift_end": [],
    "at_hospital": ["time at hospital", "at hospital s"],
    "at_hospital_since": ["hospital since"],
    "updated": ["updated at", "timestamp", "time"],
}
_REQUIRED = ("ambulance", "status")


def read_state(path: Source, table: str | None) -> Table:
    if isinstance(path, Frame):
        return read_table(path, COLUMNS, _REQUIRED, 10 * limits.AMBULANCES)
    if belongs_to_a_database(path):
        return _as_table(path, _sqlite_rows(path, table))
    if path.suffix.lower() == ".json":
        return _as_table(path, _json_rows(path))
    return read_table(path, COLUMNS, _REQUIRED, 10 * limits.AMBULANCES)


def may_be_cut_off(path: Path) -> bool:
    """Whether it is a text table whose last line does not end."""
    if belongs_to_a_database(path):
        return False
    with open_bytes(path) as file:
        content = file.read(limits.MODEL_BYTES)
    is_text = path.suffix.lower() != ".json" and not content.startswith(b"PK")
    return is_text and not content.rstrip(b"\0").endswith((b"\n", b"\r"))


def _json_rows(path: Path) -> list[Any]:
    try:
        found = json.loads(read_text(path, limits.MODEL_BYTES))
    except (ValueError, RecursionError) as error:
        raise (
            error
            if isinstance(error, InputError)
            else InputError(f"{path} is not whole JSON: {error}.")
        ) from None
    if isinstance(found, dict) and isinstance(rows := found.get("ambulances"), list):
        shared = {"updated": found["updated"]} if "updated" in found else {}
        return [shared | row if isinstance(row, dict) else row for row in rows]
    if not isinstance(found, list):
        raise InputError(f"{path} must hold a list with an object for each ambulance.")
    return found


def _sqlite_rows(path: Path, table: str | None) -> list[Any]:
    try:
        with closing(
            sqlite3.connect(address(path.absolute(), mode="ro"), uri=True, timeout=2)
        ) as db:
            names = [
                row[0]
                for row in db.execute(
                    "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
                )
            ]
            name = table or (names[0] if len(names) == 1 else "ambulances")
            if name not in names:
                raise InputError(
                    f"{path} has no table {name!r}. Choose with {mention('table')} from: "
                    f"{listing(names, 'or')}."
                )
            db.row_factory = sqlite3.Row
            quoted = name.replace('"', '""')
            return list(
                map(dict, db.execute(f'SELECT * FROM "{quoted}" LIMIT ?', [10 * limits.AMBULANCES]))
            )
    except sqlite3.Error as error:
        raise InputError(f"Cannot read {path}: {error}.") from None


def _as_table(path: Path, rows: Sequence[Any]) -> Table:
    if not rows:
        raise InputError(f"{path} lists no ambulances.")
    keyed = [
        {key_of(str(key)): value for key, value in row.items()} if isinstance(row, Mapping) else {}
        for row in rows
    ]

    def cell(row: Mapping[str, Any], names: Sequence[str]) -> str:
        value = next((row[key] for key in map(key_of, names) if row.get(key) is not None), "")
        return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()

    columns = {
        name: [cell(row, [name, *others]) for row in keyed] for name, others in COLUMNS.items()
    }
    is_read = one_of([*COLUMNS, *chain(*COLUMNS.values())])
    keys = {str(key) for row in rows if isinstance(row, Mapping) for key in row}
    if unread := sorted(repr(key[:40]) for key in keys if not is_read(key)):
        note(f"{path}: {listing(unread)} {'is' if len(unread) == 1 else 'are'} not read.")
    return Table(path, list(range(1, len(rows) + 1)), columns)
