"""Limits on a request that came from a browser or a database, and not from the user's own hand."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from dcsim.errors import InputError

_FOLDERS: ContextVar[Sequence[Path] | None] = ContextVar("a confinement", default=None)


@contextmanager
def confined(*folders: Path) -> Iterator[None]:
    """No code is imported by name. With folders, no file outside them is read or written."""
    token = _FOLDERS.set([one.resolve() for one in folders])
    try:
        yield
    finally:
        _FOLDERS.reset(token)


def is_inside(path: Path) -> bool:
    folders = _FOLDERS.get()
    return not folders or (
        "\0" not in str(path) and any(map(Path(os.path.realpath(path)).is_relative_to, folders))
    )


def require_inside(path: Path) -> None:
    """Before the file is looked for, so that the answer does not tell whether it exists."""
    if not is_inside(path):
        raise InputError(f"{path} is outside the working folder.")


def require_leave_to_import(name: str) -> None:
    if _FOLDERS.get() is not None:
        raise InputError(f"{name} is your own code, which runs only if you name it in a command.")
