"""Open a results database, and leave any other file as it is."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlite_utils import Database

from dcsim.errors import InputError
from dcsim.store import schema

_PATIENCE_S = 120
_CURE = "Choose another file with --db."


def _require_ours(path: Path) -> None:
    """Go by the file's header, since merely opening another program's database can change it."""
    with path.open("rb") as file:
        header = file.read(100)
    if not header:
        return
    if not header.startswith(b"SQLite format 3\0"):
        raise InputError(f"{path} is not a SQLite database. {_CURE}")
    if int.from_bytes(header[68:72]) != schema.APPLICATION_ID:
        raise InputError(f"{path} is a database, but not one of dcsim's. {_CURE}")


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    """Take the write lock first: SQLite does not wait for a lock that it needs halfway."""
    db.execute("BEGIN IMMEDIATE")
    with db.conn:
        yield


def _upgrade(db: Database, path: Path, to_write: bool) -> None:
    """A database that is only read stays in its format, and may lack the later tables."""

    def version() -> int:
        return int(db.execute("PRAGMA user_version").fetchone()[0])

    newest = len(schema.MIGRATIONS)
    if version() > newest:
        raise InputError(
            f"{path} has format {version()}, and this dcsim reads up to {newest}. Upgrade dcsim."
        )
    if version() < (newest if to_write else 1):
        with transaction(db):
            # Another process may have got there first.
            for step in schema.MIGRATIONS[version() :]:
                step(db)
            db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {newest}")


@contextmanager
def opened(path: Path, *, create: bool = False) -> Iterator[Database]:
    """To write to it, `create` it. Whatever goes wrong with the file is an `InputError`."""
    try:
        if os.path.exists(path):  # Path's own raises for a name that is too long
            _require_ours(path)
        elif create:
            path.parent.mkdir(parents=True, exist_ok=True)
        else:
            raise InputError(
                f"There is no database {path}. Run a simulation, or name one with --db."
            )
        with closing(sqlite3.connect(path.absolute(), timeout=_PATIENCE_S)) as connection:
            db = Database(connection, execute_plugins=False)
            _upgrade(db, path, create)
            yield db
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot use the database {path}: {cause}. {_CURE}") from None


def require_writable(path: Path) -> None:
    """Find out before the long work, by making a change and taking it back."""
    with opened(path, create=True) as db:
        db.execute("BEGIN IMMEDIATE")
        db.execute("INSERT INTO runs DEFAULT VALUES")
        db.conn.rollback()
