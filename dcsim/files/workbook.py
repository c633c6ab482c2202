"""The cells of an xlsx file, as the text that a CSV file would have."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dcsim import limits
from dcsim.errors import InputError
from dcsim.files.frames import NO_VALUE, Row, cell_text
from dcsim.files.text import too_large

_CELL = re.compile(rb" r=[\"']([A-Z]{1,3})([0-9]{1,9})")
_MAY_BE_BROKEN = re.compile(rb"<(?:\w+:)?f[ >/]| t=[\"']e[\"']")
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError)


class Worksheet(NamedTuple):
    cells: list[list[object]]
    is_visible: bool

    def rows(self) -> Iterator[Row]:
        return ((number, list(map(cell_text, row))) for number, row in enumerate(self.cells, 1))


def read_sheets(path: Path) -> dict[str, Worksheet]:
    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file:
            _require_modest(path, archive)
            book = CalamineWorkbook.from_filelike(file)
            sheets = {
                one.name: Worksheet(_cells(book, one.name), one.visible == SheetVisibleEnum.Visible)
                for one in book.sheets_metadata
                if one.typ == SheetTypeEnum.WorkSheet
            }
            for name, row, column, text in _broken_cells(archive):
                _put(sheets[name].cells, row, column, text)
            return sheets
    except (*_DAMAGE, ElementTree.ParseError) as error:
        raise InputError(f"{path} is not a readable xlsx workbook: {error}.") from None


def _require_modest(path: Path, archive: zipfile.ZipFile) -> None:
    """The reader fills the whole rectangle up to the last cell, however empty it is."""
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


def _cells(book: CalamineWorkbook, name: str) -> list[list[object]]:
    """A cell that is merged down over several rows holds for each of them."""
    sheet = book.get_sheet_by_name(name)
    cells: list[list[object]] = sheet.to_python(skip_empty_area=False)  # type: ignore[assignment]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    return cells


def _put(cells: list[list[object]], row: int, column: int, text: str) -> None:
    cells += [[] for _ in range(row + 1 - len(cells))]
    cells[row] += [""] * (column + 1 - len(cells[row]))
    cells[row][column] = text


def _broken_cells(archive: zipfile.ZipFile) -> Iterator[tuple[str, int, int, str]]:
    """Errors, and formulas without a value, both of which the reader would give as blanks."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    # A program that cannot calculate writes 0 for each formula, and asks the spreadsheet to do it.
    is_pending = any(
        one.get("fullCalcOnLoad") in ("1", "true") for one in book.findall("{*}calcPr")
    )
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        part = next((parts[id] for key, id in sheet.items() if key.endswith("}id")), "")
        if "worksheets/" in part and _MAY_BE_BROKEN.search(archive.read(part)):
            for row, column, cell in _cell_elements(archive, part):
                kind, value = cell.get("t"), cell.findtext("{*}v")
                is_unknown = (not value and kind != "str") or (is_pending and value == "0")
                if kind == "e" or (is_unknown and cell.find("{*}f") is not None):
                    yield sheet.get("name", ""), row, column, (kind == "e" and value) or NO_VALUE


def _cell_elements(
    archive: zipfile.ZipFile, part: str
) -> Iterator[tuple[int, int, ElementTree.Element]]:
    row = 0
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}row"):
                row, column = int(element.get("r", row + 1)), 0
                for cell in element:
                    letters = cell.get("r", "").rstrip("0123456789").encode()
                    column = _column_number(letters) or column + 1
                    yield row - 1, column - 1, cell
                element.clear()
