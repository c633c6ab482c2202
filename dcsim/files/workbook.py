"""The cells of a workbook, as the text that a CSV file would have."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dcsim.errors import InputError
from dcsim.files.frames import NO_VALUE, Row, cell_text
from dcsim.files.used_range import column_number, without_strays

_MAY_BE_BROKEN = re.compile(rb"<(?:\w+:)?f[ >/]| t=[\"']e[\"']")
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError)


class Worksheet(NamedTuple):
    cells: dict[int, list[object]]
    """The rows that are not blank, by their index."""
    is_visible: bool

    def rows(self) -> Iterator[Row]:
        return ((row + 1, list(map(cell_text, self.cells[row]))) for row in sorted(self.cells))


def read_sheets(path: Path) -> dict[str, Worksheet]:
    try:
        with path.open("rb") as whole:
            file = without_strays(path, whole)
            book = CalamineWorkbook.from_filelike(file)
            sheets = {
                one.name: Worksheet(_cells(book, one.name), one.visible == SheetVisibleEnum.Visible)
                for one in book.sheets_metadata
                if one.typ == SheetTypeEnum.WorkSheet
            }
            with zipfile.ZipFile(file) as archive:
                for name, row, column, text in _broken_cells(archive):
                    _put(sheets[name].cells, row, column, text)
            return sheets
    except InputError:
        raise
    except (*_DAMAGE, ValueError, ElementTree.ParseError, expat.ExpatError) as error:
        raise InputError(f"{path} is not a readable xlsx workbook: {error}.") from None


def _cells(book: CalamineWorkbook, name: str) -> dict[int, list[object]]:
    """A cell that is merged down over several rows holds for each of them."""
    sheet = book.get_sheet_by_name(name)
    cells: list[list[object]] = sheet.to_python(skip_empty_area=False)  # type: ignore[assignment]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    return {index: row for index, row in enumerate(cells) if row.count("") < len(row)}


def _put(cells: dict[int, list[object]], row: int, column: int, text: str) -> None:
    own = cells.setdefault(row, [])
    own += [""] * (column + 1 - len(own))
    own[column] = text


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
                    letters = cell.get("r", "").rstrip("0123456789").upper()
                    column = column_number(letters) or column + 1
                    yield row - 1, column - 1, cell
                element.clear()
