"""Where a table comes from, and what the user has said about opening such files."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Union

from dcsim.errors import InputError
from dcsim.runtime.lazy import is_frame, pd

Tabular = Union[str, os.PathLike[str], "pd.DataFrame"]
"""A table as the API takes it."""


@dataclass(frozen=True, eq=False)
class Frame:
    """A table in memory, with a name for messages."""

    data: "pd.DataFrame"
    name: str = "the data frame"

    def __str__(self) -> str:
        return self.name


Source = Path | Frame


def source_of(given: Tabular) -> Source:
    if is_frame(given):
        return Frame(given)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A table is a file or a pandas frame, not a {type(given).__name__}.")
    return Path(os.path.expanduser(given))


def name_as_given(given: Tabular) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else Frame.name


class Opening(NamedTuple):
    encoding: str | None = None
    """Of the text files that are not Unicode."""
    sheet: str | None = None
    usual_sheet: str | None = None
    """The one that a model's log was on. It is read if the workbook has it."""
    crs: str | None = None
    """Of the places that are not in degrees, where their file does not say."""


_OPENING: ContextVar[Opening | None] = ContextVar("how files are opened", default=None)


def opening() -> Opening:
    return _OPENING.get() or Opening()


@contextmanager
def opened_with(
    encoding: str | None, sheet: str | None, usual_sheet: str | None = None, crs: str | None = None
) -> Iterator[None]:
    """It holds for every table of one request: a log, a roster, the files of a region."""
    if encoding is not None:
        try:
            "".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding {encoding!r}. Write it like cp1250.") from None
    token = _OPENING.set(Opening(encoding, sheet, usual_sheet, crs))
    try:
        yield
    finally:
        _OPENING.reset(token)
