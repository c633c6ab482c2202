"""Open a results database, and leave any other file as it is."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlite_utils import Database

from dcsim.errors import InputError
from dcsim.runtime.progress import announce
from dcsim.store import schema

_PATIENCE_S = 20
# SQLite waits without a look at Ctrl-C, so it waits only this long at a time.
_GLANCE_S = 0.25
_CURE = "Choose another file with --db."
_RELEASE = "End its transaction, or close its cursor."


class BusyError(InputError):
    """Another program holds the database."""


def _gets_through(db: Database, statement: str) -> bool:
    try:
        db.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode % 256 != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def _waiting(db: Database, statement: str, patience_s: float) -> None:
    if _gets_through(db, statement):
        return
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
            if _gets_through(db, statement):
                return
    raise BusyError(f"Another program holds the database. {_RELEASE}")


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
def transaction(db: Database, patience_s: float | None = None) -> Iterator[None]:
    """Take the lock first: SQLite does not wait for a lock that it needs halfway."""
    _waiting(db, "BEGIN EXCLUSIVE", _PATIENCE_S if patience_s is None else patience_s)
    with db.conn:
        yield


def _upgrade(db: Database, path: Path, to_write: bool, patience_s: float) -> None:
    """A database that is only read stays in its format, and may lack the later tables."""
    _waiting(db, "PRAGMA user_version", patience_s)

    def version() -> int:
        return int(db.execute("PRAGMA user_version").fetchone()[0])

    newest = len(schema.MIGRATIONS)
    if version() > newest:
        raise InputError(
            f"{path} has format {version()}, and this dcsim reads up to {newest}. Upgrade dcsim."
        )
    if version() < (newest if to_write else 1):
        with transaction(db, patience_s):
            # Another process may have got there first.
            for step in schema.MIGRATIONS[version() :]:
                step(db)
            db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {newest}")
    if to_write:
        # With a write-ahead log, readers and the writer do not wait for each other. It comes
        # last, so that the file's own header says whose it is.
        with suppress(sqlite3.OperationalError):
            db.execute("PRAGMA journal_mode = WAL").fetchall()


def _address(path: Path, to_write: bool) -> str:
    """In a folder that cannot be written, a reader cannot make the files of the log."""
    is_frozen = (
        not to_write and not os.access(path.parent, os.W_OK) and not os.path.exists(f"{path}-wal")
    )
    return path.absolute().as_uri() + "?immutable=1" * is_frozen


@contextmanager
def opened(
    path: Path, *, create: bool = False, patience_s: float | None = None
) -> Iterator[Database]:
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
        with closing(sqlite3.connect(_address(path, create), _GLANCE_S, uri=True)) as connection:
            db = Database(connection, execute_plugins=False)
            _upgrade(db, path, create, _PATIENCE_S if patience_s is None else patience_s)
            yield db
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot use the database {path}: {cause}. {_CURE}") from None


def require_writable(path: Path) -> None:
    """Find out before the long work, by making a change and taking it back. A database that is
    merely busy may well be free by the end."""
    with suppress(BusyError), opened(path, create=True, patience_s=0) as db:
        _waiting(db, "BEGIN IMMEDIATE", 0)
        db.execute("INSERT INTO runs DEFAULT VALUES")
        db.conn.rollback()
