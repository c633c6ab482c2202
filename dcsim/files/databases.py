"""Tell a SQLite database from other files, without ever opening it as a plain file.

On POSIX, closing a file drops every lock that the process holds on it, also those of a connection
that the host program keeps open. Another process then takes itself for the last user, and deletes
the write-ahead log. See section 2.2 of SQLite's "How To Corrupt An SQLite Database File".
"""

import os
import re
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote, urlencode

GEOPACKAGES = frozenset(map(int.from_bytes, (b"GPKG", b"GP10", b"GP11")))
"""Their application ids."""

_SIDE_FILE = re.compile(r"-(wal|shm|journal)$")
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "afp", "webdav", "fuse.sshfs", "9p")


def address(path: PurePath, **options: str) -> str:
    """The URI of an absolute path. SQLite takes no host, so `\\\\server` is part of the path."""
    text = path.as_posix()
    return f"file://{'/' * (text[0] != '/')}{quote(os.fsencode(text), '/:')}?{urlencode(options)}"


def application_id(path: Path) -> int | None:
    """That of the database, or `None` for any other file. It changes nothing, and makes no log."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        return None
    uri = address(path.absolute(), mode="ro", immutable="1")
    with closing(sqlite3.connect(uri, uri=True)) as connection:
        # While another process makes the file longer, its header is ahead of its length. That
        # counts as damage, unless this is on.
        connection.execute("PRAGMA writable_schema = ON")
        try:
            return int(connection.execute("PRAGMA application_id").fetchone()[0])
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
                raise
    return None


def belongs_to_a_database(path: Path) -> bool:
    """Whether it is one, or the log of one. A GeoPackage counts as a table of places."""
    try:
        whole = Path(_SIDE_FILE.sub("", os.path.realpath(path)))
        return application_id(whole) not in (None, *GEOPACKAGES)
    except (sqlite3.Error, OSError, ValueError):
        # Whoever opens it next names the cause.
        return False


def is_on_a_network(path: Path) -> bool:
    import psutil

    path = Path(os.path.realpath(path))
    mounts = [disk for disk in psutil.disk_partitions(True) if path.is_relative_to(disk.mountpoint)]
    deepest = max(reversed(mounts), key=lambda disk: len(disk.mountpoint), default=None)
    return path.drive.startswith("\\\\") or bool(
        deepest and deepest.fstype.startswith(_NETWORK_FILE_SYSTEMS)
    )
