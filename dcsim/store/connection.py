"""Open a results database, and leave any other file as it is."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from dcsim.errors import InputError
from dcsim.files import databases
from dcsim.runtime.progress import announce
from dcsim.store import schema
from dcsim.wording import mention

_PATIENCE_S = 20
# SQLite waits without a look at Ctrl-C, so it waits only this long at a time.
_GLANCE_S = 0.25
_CURE = f"Choose another file with {mention('db')}."
_RELEASE = "End its transaction, or close its cursor."


class BusyError(InputError):
    """Another program holds the database."""


def _rows_unless_busy(db: Database, statement: str) -> list[Any] | None:
    try:
        return db.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode % 256 != sqlite3.SQLITE_BUSY:
            raise
        return None


def _waiting(db: Database, statement: str, patience_s: float) -> list[Any]:
    if (rows := _rows_unless_busy(db, statement)) is not None:
        return rows
    start, is_told = time.monotonic(), False
    # Ctrl-C ends the wait, and not the command, which may have a result to keep elsewhere.
    with suppress(KeyboardInterrupt):
        while (waited_s := time.monotonic() - start) < patience_s:
            if waited_s > 1 and not is_told:
                announce(
                    f"Waiting up to {patience_s:g} s for another program to let go of the "
                    f"database. {_RELEASE}"
                )
                is_told = True
            time.sleep(0.05)
            if (rows := _rows_unless_busy(db, statement)) is not None:
                return rows
    raise BusyError(f"Another program holds the database. {_RELEASE}")


def _require_ours(path: Path) -> None:
    """Before it is opened in earnest, which can change another program's database."""
    if os.path.isfile(path) and not os.path.getsize(path):
        return
    found = databases.application_id(path)
    if found is None:
        raise InputError(f"{path} is not a SQLite database. {_CURE}")
    if found != schema.APPLICATION_ID:
        raise InputError(f"{path} is a database, but not one of dcsim's. {_CURE}")


@contextmanager
def transaction(db: Database, patience_s: float | None = None) -> Iterator[None]:
    """Take the lock first: SQLite does not wait for a lock that it needs halfway."""
    _waiting(db, "BEGIN EXCLUSIVE", _PATIENCE_S if patience_s is None else patience_s)
    with db.conn:
        yield


def _format(db: Database, path: Path, patience_s: float) -> int:
    found, newest = (
        int(_waiting(db, "PRAGMA user_version", patience_s)[0][0]),
        len(schema.MIGRATIONS),
    )
    if found > newest:
        raise InputError(
            f"{path} has format {found}, and this dcsim reads up to {newest}. Upgrade dcsim."
        )
    return found


def _upgrade(db: Database, path: Path, patience_s: float) -> None:
    with transaction(db, patience_s):
        # Another process may have got there first.
        for step in schema.MIGRATIONS[_format(db, path, patience_s) :]:
            step(db)
        db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")


def _log_ahead(db: Database, path: Path) -> None:
    """With a write-ahead log, readers and the writer do not wait for each other. It needs memory
    that all of them share, which the machines on a network drive do not."""
    with suppress(sqlite3.OperationalError):
        is_logged = db.execute("PRAGMA journal_mode").fetchall() == [("wal",)]
        if not is_logged and not databases.is_on_a_network(path):
            db.execute("PRAGMA journal_mode = WAL").fetchall()


def _address(path: Path, to_write: bool) -> str:
    """In a folder that cannot be written, a reader cannot make the files of the log."""
    if to_write:
        return databases.address(path.absolute(), mode="rwc")
    real = Path(os.path.realpath(path))
    is_frozen = not os.access(real.parent, os.W_OK) and not os.path.exists(f"{real}-wal")
    return databases.address(path.absolute(), mode="rw", immutable=str(int(is_frozen)))


def damaged(path: Path, how: str) -> InputError:
    return InputError(
        f"{path} is damaged: {how}. The changelog says how to recover its runs. {_CURE}"
    )


@contextmanager
def opened(
    path: Path, *, create: bool = False, patience_s: float | None = None
) -> Iterator[Database]:
    """To write to it, `create` it. A reader sees it as it was at one moment, and in the format that
    it has, which may lack the later tables. Whatever goes wrong with the file is an `InputError`.
    """
    patience_s = _PATIENCE_S if patience_s is None else patience_s
    try:
        if os.path.exists(path):  # Path's own raises for a name that is too long
            _require_ours(path)
        elif create:
            path.parent.mkdir(parents=True, exist_ok=True)
        else:
            raise InputError(
                f"There is no database {path}. Run a simulation, or name one with {mention('db')}."
            )
        uri = _address(path, create)
        with closing(sqlite3.connect(uri, timeout=_GLANCE_S, uri=True)) as connection:
            db = Database(connection, execute_plugins=False)
            if _format(db, path, patience_s) < (len(schema.MIGRATIONS) if create else 1):
                _upgrade(db, path, patience_s)
            if create:
                # It comes last, so that the file's own header says whose it is.
                _log_ahead(db, path)
            else:
                db.execute("BEGIN")
                _waiting(db, "SELECT count(*) FROM sqlite_master", patience_s)
            yield db
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorcode", 0) % 256 == sqlite3.SQLITE_CORRUPT:
            raise damaged(path, str(error)) from None
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot use the database {path}: {cause}. {_CURE}") from None


def require_writable(path: Path) -> None:
    """Find out before the long work, by making a change and taking it back. A database that is
    merely busy may well be free by the end."""
    with suppress(BusyError), opened(path, create=True, patience_s=0) as db:
        _waiting(db, "BEGIN IMMEDIATE", 0)
        db.execute("INSERT INTO runs DEFAULT VALUES")
        db.conn.rollback()
