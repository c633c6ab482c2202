"""Write users' files: all of them whole or none at all, and never over another unasked."""

import itertools
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from dcsim.errors import InputError, listing
from dcsim.files.databases import belongs_to_a_database
from dcsim.files.spreadsheets import write_csv, write_workbook
from dcsim.runtime.confinement import require_inside
from dcsim.wording import mention

if TYPE_CHECKING:
    import pandas as pd


def require_free(path: Path, force: bool, formats: Collection[str] = ()) -> None:
    """Check before the long work that the file may be written."""
    require_inside(path)
    if formats and path.suffix.lower() not in formats:
        raise InputError(f"{path}: the name must end in {listing(formats, 'or')}.")
    if os.path.isdir(path):  # Path's own raises for a name that is too long
        raise InputError(f"{path} is a folder. Name a file.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is a device or a pipe. Name a file.")
    if belongs_to_a_database(path):
        raise InputError(
            f"{path} is a SQLite database, which is never replaced. Name another file."
        )
    if os.path.lexists(path) and not force:
        raise InputError(
            f"{path} exists. Choose another name, or replace it with {mention('force', True)}."
        )
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        (trial := _hidden_beside(_behind(path))).touch()
        trial.unlink()


def unused(path_of: Callable[[str], Path]) -> Path:
    """The first name that nothing has, with no ending, or with `-2`, `-3` and so on."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    return next(path for path in map(path_of, endings) if not os.path.lexists(path))


def _behind(path: Path) -> Path:
    """A link stays, and the file that it points to is replaced."""
    return Path(os.path.realpath(path))


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}.{path.name}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


class Output:
    """Files that belong together, of which a reader finds either the old or the new.

    Each is written as a draft. Then all the old files are moved aside before the first new one
    takes its place, so even a crash leaves no mix. The file that names the others is written last:
    it is the first to go and the last to come. If the block fails, the old files are put back.
    """

    def __init__(self, force: bool) -> None:
        self._force = force
        self._drafts: dict[Path, Path | None] = {}
        """By the file that each replaces; `None` for a file that is to go."""
        self._old: dict[Path, Path] = {}
        self._placed: list[Path] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure:
                self._put_back()
            else:
                self._finish()
        finally:
            for draft in filter(None, self._drafts.values()):
                with suppress(OSError):
                    draft.unlink()

    @contextmanager
    def file(self, path: Path) -> Iterator[Path]:
        """The draft to write to."""
        target = _behind(path)
        require_free(path, self._force or target in self._placed)
        self._drafts[target] = draft = _hidden_beside(target)
        with _explained(path):
            if target.exists():
                # Nobody who may not read the file gets to read its draft.
                draft.touch(0o600)
            yield draft
            with draft.open("ab") as written:
                # Some disks say only now that they are full.
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)

    def text(self, path: Path, text: str) -> None:
        with self.file(path) as draft:
            draft.write_text(text, "utf-8")

    def sheets(self, path: Path, sheets: Mapping[str, "pd.DataFrame"]) -> None:
        """A workbook with all of the sheets, or a CSV file with the first."""
        with self.file(path) as draft:
            if path.suffix.lower() == ".xlsx":
                write_workbook(draft, sheets)
            else:
                write_csv(draft, next(iter(sheets.values())))

    def remove(self, path: Path) -> None:
        """A file of the old output that the new one lacks."""
        self._drafts[_behind(path.parent) / path.name] = None

    def put_in_place(self) -> None:
        """Replace the files now, so that the rest of the block can read them, and may yet fail."""
        for target in reversed(self._drafts):
            if target not in self._placed and os.path.lexists(target):
                self._old[target] = _hidden_beside(target)
                with _explained(target):
                    target.replace(self._old[target])
        for target, draft in self._drafts.items():
            if draft:
                self._placed.append(target)
                with _explained(target):
                    draft.replace(target)
        self._drafts.clear()

    def _finish(self) -> None:
        match list(self._drafts.items()):
            case [(target, Path() as draft)] if not self._placed:
                # A lone file is replaced in one step, and so is never missing.
                with _explained(target):
                    draft.replace(target)
                return
        try:
            self.put_in_place()
        except BaseException:
            self._put_back()
            raise
        for old in self._old.values():
            with suppress(OSError):
                old.unlink()

    def _put_back(self) -> None:
        for target in reversed(self._placed):
            with suppress(OSError):
                target.unlink()
        for target, old in reversed(self._old.items()):
            with suppress(OSError):
                old.replace(target)


def write_text(path: Path, text: str, force: bool) -> None:
    with Output(force) as output:
        output.text(path, text)


def write_sheets(path: Path, sheets: Mapping[str, "pd.DataFrame"], force: bool) -> None:
    with Output(force) as output:
        output.sheets(path, sheets)
