"""Write users' files: whole or not at all, never over another unasked, and with text as text."""

import itertools
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcsim.errors import InputError, listing
from dcsim.runtime.confinement import require_inside

if TYPE_CHECKING:
    import pandas as pd

FORMULA_START = r"^(?='*[=+\-@\t\r])"
"""Where a spreadsheet would take a CSV cell for a formula, unless an apostrophe comes first."""

_SHEET_ROWS, _SHEET_COLUMNS, _CELL = 1_048_575, 16_384, 32_767
_CUT = " [cut off: a cell holds no more. CSV and JSON have it whole.]"


def require_free(path: Path, force: bool, formats: Collection[str] = ()) -> None:
    """Check before the long work that the file may be written."""
    require_inside(path)
    if formats and path.suffix.lower() not in formats:
        raise InputError(f"{path}: the name must end in {listing(formats, 'or')}.")
    if os.path.isdir(path):  # Path's own raises for a name that is too long
        raise InputError(f"{path} is a folder. Name a file.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is a device or a pipe. Name a file.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Choose another name, or replace it with --force.")
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        _draft_of(_behind(path)).touch()
        _draft_of(_behind(path)).unlink()


def unused(path_of: Callable[[str], Path]) -> Path:
    """The first name that nothing has, with no ending, or with `-2`, `-3` and so on."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    return next(path for path in map(path_of, endings) if not os.path.lexists(path))


def _behind(path: Path) -> Path:
    """A link stays, and the file that it points to is replaced."""
    return Path(os.path.realpath(path))


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{os.getpid()}.{path.name}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def writing(path: Path, force: bool) -> Iterator[Path]:
    """A draft that takes the file's place once it is complete."""
    require_free(path, force)
    draft = _draft_of(target := _behind(path))
    try:
        with _explained(path):
            if target.exists():
                # Nobody who may not read the file gets to read its draft.
                draft.touch(0o600)
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str, force: bool) -> None:
    with writing(path, force) as draft:
        draft.write_text(text, "utf-8")


def write_sheets(path: Path, sheets: Mapping[str, "pd.DataFrame"], force: bool) -> None:
    """A workbook with all of the sheets, or a CSV file with the first."""
    with writing(path, force) as draft:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(draft, sheets)
        else:
            _write_csv(draft, next(iter(sheets.values())))


def _write_csv(path: Path, frame: "pd.DataFrame") -> None:
    safe = frame.replace(FORMULA_START, "'", regex=True)
    safe.columns = frame.columns.astype(str).str.replace(FORMULA_START, "'", regex=True)
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs the mark to read UTF-8, and other programs are better off without it.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _write_text(sheet: Any, row: int, column: int, text: str, *more: Any) -> Any:
    return sheet.write_string(
        row, column, text if len(text) <= _CELL else text[: _CELL - len(_CUT)] + _CUT, *more
    )


def _write_workbook(path: Path, sheets: Mapping[str, "pd.DataFrame"]) -> None:
    import xlsxwriter

    book = xlsxwriter.Workbook(path, {"constant_memory": True})
    bold, wrapped = map(book.add_format, ({"bold": True}, {"text_wrap": True, "valign": "top"}))
    for name, frame in sheets.items():
        corners = itertools.product(
            range(0, max(len(frame.columns), 1), _SHEET_COLUMNS),
            range(0, max(len(frame), 1), _SHEET_ROWS),
        )
        for page, (left, top) in enumerate(corners, 1):
            part = frame.iloc[top : top + _SHEET_ROWS, left : left + _SHEET_COLUMNS]
            sheet = book.add_worksheet(name if page == 1 else f"{name} {page}")
            # `write` would make formulas and links of some texts.
            sheet.add_write_handler(str, _write_text)
            sheet.write_row(0, 0, list(map(str, part.columns)), bold)
            sheet.freeze_panes(1, int(len(frame.columns) > 7))
            sheet.repeat_rows(0)
            sheet.repeat_columns(0)
            sheet.set_landscape()
            part = part.astype(object).where(part.notna(), None)
            for column, header in enumerate(part):
                texts = [header, *(cell for cell in part[header][:100] if isinstance(cell, str))]
                lines = [line for text in texts for line in str(text).splitlines()]
                width = min(max([10, *map(len, lines)]) + 2, 60)
                sheet.set_column(
                    column,
                    column,
                    width,
                    wrapped if any("\n" in str(one) for one in texts) else None,
                )
            for row, cells in enumerate(part.itertuples(index=False), 1):
                sheet.write_row(row, 0, cells)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
