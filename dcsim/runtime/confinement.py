"""Limits on a request that came from a browser or a database, and not from the user's own hand."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from dcsim.errors import InputError


class _Confinement(NamedTuple):
    places: list[Path]
    refusal: str


_CONFINEMENT: ContextVar[_Confinement | None] = ContextVar("a confinement", default=None)


@contextmanager
def confined(places: Iterable[Path], refusal: str) -> Iterator[None]:
    """No code is imported by name, and no file outside these places is read or written."""
    token = _CONFINEMENT.set(_Confinement([place.resolve() for place in places], refusal))
    try:
        yield
    finally:
        _CONFINEMENT.reset(token)


def is_inside(path: Path) -> bool:
    if (own := _CONFINEMENT.get()) is None:
        return True
    return "\0" not in str(path) and any(
        map(Path(os.path.realpath(path)).is_relative_to, own.places)
    )


def require_inside(path: Path) -> None:
    """Refuse a path outside the confinement. This comes before the file is looked for, so that the
    answer does not tell whether it exists."""
    if (own := _CONFINEMENT.get()) and not is_inside(path):
        raise InputError(f"{path} {own.refusal}")


def require_leave_to_import(name: str) -> None:
    if _CONFINEMENT.get():
        raise InputError(f"{name} is your own code, which runs only if you name it in a command.")
