"""The files that a run rests on. The small ones are kept with it, and of all there is a digest."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from dcsim import limits
from dcsim.errors import InputError
from dcsim.files import bundled
from dcsim.files.databases import belongs_to_a_database
from dcsim.runtime.confinement import is_inside, require_inside

FILE, REGION, WORKING_FOLDER = "file", "region", "working folder"
# A region takes these in by itself, if they are there.
_IN_A_REGION = ("zones.", "bases.", "hospitals.", "travel", "road_", "backdrop.")


class Input(NamedTuple):
    kind: str
    path: str
    """Absolute."""
    sha256: str | None = None
    """Of a file's contents, or of the names of a region's tables."""
    content: bytes | None = None

    @property
    def has_changed(self) -> bool:
        path = Path(self.path)
        return self.kind != WORKING_FOLDER and is_inside(path) and _digest(path) != self.sha256


_USED: ContextVar[dict[str, Input] | None] = ContextVar("the inputs of a run", default=None)


@contextmanager
def tracking() -> Iterator[dict[str, Input]]:
    token = _USED.set(found := {"": Input(WORKING_FOLDER, os.getcwd())})
    try:
        yield found
    finally:
        _USED.reset(token)


def used(path: Path, may_keep: bool = True) -> None:
    """Every reader says so before it opens a file or a region's folder. A call log is never kept,
    since it holds personal data."""
    require_inside(path)
    if belongs_to_a_database(path):
        raise InputError(
            f"{path} is a SQLite database. Name a stored run like run:7, or export a table as CSV."
        )
    found, whole = _USED.get(), Path(os.path.abspath(path))
    if found is None or str(whole) in found or any(map(whole.is_relative_to, bundled.FOLDERS)):
        return
    with suppress(OSError, ValueError):
        if whole.is_dir():
            found[str(whole)] = Input(REGION, str(whole), _digest(whole))
        elif whole.is_file() and (size := whole.stat().st_size) <= limits.TABLE_BYTES:
            content = whole.read_bytes() if may_keep and size <= limits.KEPT_BYTES else None
            found[str(whole)] = Input(FILE, str(whole), _digest(whole), content)


def _digest(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_dir():
            names = sorted(
                name for name in os.listdir(path) if name.lower().startswith(_IN_A_REGION)
            )
            return hashlib.sha256(ascii(names).encode()).hexdigest()
        if path.is_file() and not belongs_to_a_database(path):
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
