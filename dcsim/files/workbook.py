"""The cells of an xlsx file, as the text that a CSV file would have."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from dcsim import limits
from dcsim.errors import InputError
from dcsim.files.text import too_large

_CELL = re.compile(rb" r=[\"']([A-Z]{1,3})([0-9]{1,9})")


def _require_modest(path: Path) -> None:
    """The reader fills the whole rectangle up to the last cell, however empty it is."""
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise too_large(path, limits.WORKBOOK_BYTES)
        for part in archive.infolist():
            rows = columns = 0
            with archive.open(part) as file:
                while chunk := file.read(1 << 22):
                    if cells := _CELL.findall(chunk):
                        rows = max(rows, int(cells[-1][1]))
                        columns = max(columns, *map(_column_number, {cell[0] for cell in cells}))
            if rows * columns > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"{path} has a sheet of {rows:,} by {columns:,} cells, more than the limit of "
                    f"{limits.WORKBOOK_CELLS:,}. Delete stray cells, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(reversed(letters)))


def read_sheets(path: Path) -> dict[str, list[list[object]]]:
    try:
        _require_modest(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        return {
            name: list(book.get_sheet_by_name(name).to_python(skip_empty_area=False))  # type: ignore[arg-type]
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is not a readable xlsx workbook: {error}.") from None


def as_text(rows: list[list[object]]) -> Iterator[tuple[int, list[str]]]:
    return ((number, list(map(_text, row))) for number, row in enumerate(rows, 1))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return cell.isoformat(" ") if isinstance(cell, datetime) else str(cell)
