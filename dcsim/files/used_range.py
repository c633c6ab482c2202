"""How far the sheets of a workbook reach, found before calamine opens it.

calamine takes memory for the whole rectangle around a sheet's values, however empty that is. So a
stray cell far out is cut from the file first, and a rectangle that is still too large is refused.
calamine goes by a file's content, and reads xlsb and OpenDocument as well as xlsx.
"""

import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import IO, NamedTuple
from xml.parsers import expat

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.files.text import too_large
from dcsim.notes import note

_EMPTY_ROWS, _EMPTY_COLUMNS, _MOST_STRAYS = 1000, 25, 10
_CHUNK = 1 << 20

_UNUSUAL_CELLS = re.compile(rb'<c(?! r="[A-Z]{1,3}[0-9]{1,9}")[\s>]'), re.compile(rb":c[\s>]")
# It does not take a cell that has only a format, which calamine skips too.
_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,9})"[^<>]*+(?<!/)>(?!</)')
_ODS_VALUES = {"formula", "value", "value-type"}
_ODS_VALUES |= {f"{kind}-value" for kind in ("string", "date", "time", "boolean")}
# Types of record, from [MS-XLSB].
_BEGIN_SHEET, _ROW_HEADER, _VALUES = b"\x81\x01", 0, range(2, 12)


class _Cell(NamedTuple):
    """A value. Rows and columns count from 1."""

    sheet: int
    """Within its part of the archive."""
    row: int
    column: int
    start: int
    end: int
    """Of its bytes in that part."""
    height: int = 1
    width: int = 1
    """OpenDocument repeats a value."""


class _Range:
    """The number of values in each row and each column of a sheet."""

    def __init__(self) -> None:
        self.rows, self.columns, self.values = Counter[int](), Counter[int](), 0

    def add(self, cell: _Cell) -> None:
        count = cell.height * cell.width
        self.rows[cell.row + cell.height - 1] += count
        self.columns[cell.column + cell.width - 1] += count
        self.values += count

    def size(self) -> tuple[int, int]:
        return max(self.rows, default=0), max(self.columns, default=0)

    def table_size(self) -> tuple[int, int]:
        """Without strays: a few values beyond a wide gap, each alone in its row or column."""
        height, below = _before_gap(self.rows, _EMPTY_ROWS)
        width, beside = _before_gap(self.columns, _EMPTY_COLUMNS)
        strays = max(below, beside)
        return (
            (height, width) if strays <= _MOST_STRAYS and 2 * strays < self.values else self.size()
        )


def _before_gap(counts: Counter[int], gap: int) -> tuple[int, int]:
    """The last row or column before the lone values beyond a gap, and how many those are."""
    places = sorted(counts, reverse=True)
    found = places[0], 0
    for beyond, (place, before) in enumerate(pairwise(places), 1):
        if counts[place] > 1:
            break
        if place - before > gap:
            found = before, beyond
    return found


def column_number(letters: str) -> int:
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return _column_letters(rest) + chr(65 + last) if number > 0 else ""


def without_strays(path: Path, file: IO[bytes]) -> IO[bytes]:
    """The workbook, or a copy in memory without its stray cells. It is within the limits."""
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise too_large(path, limits.WORKBOOK_BYTES)
        strays: dict[zipfile.ZipInfo, list[_Cell]] = {}
        empty = 0
        for part in archive.infolist():
            ranges = _ranges(archive, part)
            sizes = {sheet: used.table_size() for sheet, used in ranges.items()}
            if any(sizes[sheet] != used.size() for sheet, used in ranges.items()):
                ranges = defaultdict(_Range)
                for cell in _cells(archive, part):
                    height, width = sizes[cell.sheet]
                    if cell.row > height or cell.column > width:
                        strays.setdefault(part, []).append(cell)
                    else:
                        ranges[cell.sheet].add(cell)
            for used in ranges.values():
                height, width = used.size()
                empty += max(height * width - used.values, 0)
                _require_modest(path, height, width, empty)
        if strays:
            file = _copy_without(archive, strays)
            _tell(path, [cell for cells in strays.values() for cell in cells])
    file.seek(0)
    return file


def _require_modest(path: Path, height: int, width: int, empty: int) -> None:
    for cells, what in (
        (height * width, f"a sheet of {height:,} by {width:,} cells"),
        (empty, f"at least {empty:,} empty cells between the values of its sheets"),
    ):
        if cells > limits.WORKBOOK_CELLS:
            raise InputError(
                f"{path} has {what}, more than the limit of {limits.WORKBOOK_CELLS:,}. Delete "
                "stray cells, or save it as CSV."
            )


def _tell(path: Path, strays: list[_Cell]) -> None:
    places = listing(dict.fromkeys(f"{_column_letters(cell.column)}{cell.row}" for cell in strays))
    cells = "a stray cell" if len(strays) == 1 else f"{len(strays):,} stray cells"
    note(f"{path}: dcsim does not read {cells} far outside the table, at {places}.")


def _copy_without(
    archive: zipfile.ZipFile, strays: dict[zipfile.ZipInfo, list[_Cell]]
) -> IO[bytes]:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in archive.infolist():
            with archive.open(part) as source, copy.open(part.filename, "w") as target:
                cuts = [(cell.start, cell.end) for cell in strays.get(part, ())]
                for start, end in [*cuts, (part.file_size, part.file_size)]:
                    while chunk := source.read(min(_CHUNK, start - source.tell())):
                        target.write(chunk)
                    source.read(end - start)
    return file


def _ranges(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> dict[int, _Range]:
    if _reader(archive, part) is _xlsx_cells:
        with archive.open(part) as file:
            if (used := _usual_range(file)) is not None:
                return {0: used} if used.values else {}
    ranges: dict[int, _Range] = defaultdict(_Range)
    for cell in _cells(archive, part):
        ranges[cell.sheet].add(cell)
    return ranges


def _usual_range(file: IO[bytes]) -> _Range | None:
    """Without a parser, for speed. `None` if a sheet's cells are not written as Excel does."""
    used, letters, rest, is_sheet = _Range(), Counter[bytes](), b"", False
    while text := rest + (chunk := file.read(_CHUNK)):
        # A cell's tag stays with the one after it, which shows whether it is empty.
        cut = max(text.rfind(b"<"), 0) if chunk else len(text)
        while chunk and cut and _USUAL_CELL.match(text[(tag := text.rfind(b"<", 0, cut)) : cut]):
            cut = tag
        text, rest = text[:cut], text[cut:]
        if is_sheet := is_sheet or b"sheetData" in text:
            if any(unusual.search(text) for unusual in _UNUSUAL_CELLS):
                return None
            cells = _USUAL_CELL.findall(text)
            letters.update([column for column, _ in cells])
            used.rows.update([int(row) for _, row in cells])
            used.values += len(cells)
        if len(rest) > limits.LINE:
            if is_sheet:
                return None
            rest = b""
    used.columns.update({column_number(name.decode()): count for name, count in letters.items()})
    return used


def _reader(
    archive: zipfile.ZipFile, part: zipfile.ZipInfo
) -> Callable[[IO[bytes]], Iterator[_Cell]]:
    if part.filename.lower() == "content.xml":
        return _ods_cells
    with archive.open(part) as file:
        return _xlsb_cells if file.read(2) == _BEGIN_SHEET else _xlsx_cells


def _cells(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[_Cell]:
    with archive.open(part) as file:
        yield from _reader(archive, part)(file)


def _parsed(
    file: IO[bytes],
    locate: Callable[[str, dict[str, str]], tuple[int, int, int, int, int] | None],
    needs_content: bool,
) -> Iterator[_Cell]:
    """`locate` sees each tag, and gives the sheet, row, column, height and width of a cell's."""
    parser, found = expat.ParserCreate(), list[_Cell]()
    place, start, depth, is_filled = None, 0, 0, False

    def finish() -> None:
        """A cell's bytes end where the next tag starts."""
        nonlocal place
        if place and is_filled:
            sheet, row, column, height, width = place
            found.append(_Cell(sheet, row, column, start, parser.CurrentByteIndex, height, width))
        place = None

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal place, start, depth, is_filled
        if depth:
            depth, is_filled = depth + 1, True
            return
        finish()
        if place := locate(name.rpartition(":")[2], attributes):
            start, depth, is_filled = parser.CurrentByteIndex, 1, not needs_content

    def closed(name: str) -> None:
        nonlocal depth
        if depth:
            depth -= 1
        else:
            finish()

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    while chunk := file.read(_CHUNK):
        parser.Parse(chunk)
        yield from found
        found.clear()
    parser.Parse(b"", True)
    yield from found


def _xlsx_cells(file: IO[bytes]) -> Iterator[_Cell]:
    """A row or a cell without a reference follows the one before it."""
    row = column = 0

    def locate(tag: str, attributes: dict[str, str]) -> tuple[int, int, int, int, int] | None:
        nonlocal row, column
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        if tag != "c":
            return None
        reference = attributes.get("r", "").upper()
        letters = reference.rstrip("0123456789")
        column = column_number(letters) or column + 1
        return 0, int(reference[len(letters) :] or row), column, 1, 1

    return _parsed(file, locate, needs_content=True)


def _ods_cells(file: IO[bytes]) -> Iterator[_Cell]:
    sheet = row = height = column = 0

    def locate(tag: str, attributes: dict[str, str]) -> tuple[int, int, int, int, int] | None:
        nonlocal sheet, row, height, column
        own = {name.rpartition(":")[2]: text for name, text in attributes.items()}
        if tag == "table":
            sheet, row, height = sheet + 1, 0, 1
        elif tag == "table-row":
            row, height, column = row + height, max(int(own.get("number-rows-repeated", 1)), 1), 1
        elif tag in ("table-cell", "covered-table-cell"):
            width = max(int(own.get("number-columns-repeated", 1)), 1)
            column += width
            if own.keys() & _ODS_VALUES:
                return sheet, row, column - width, height, width
        return None

    return _parsed(file, locate, needs_content=False)


def _xlsb_cells(file: IO[bytes]) -> Iterator[_Cell]:
    """A record is its type, its size and its content, which starts with its row or column."""
    records, row, end = io.BufferedReader(file), 0, 0  # type: ignore[type-var]

    def number() -> int:
        nonlocal end
        value = 0
        for shift in (0, 7, 14, 21):
            byte = int.from_bytes(records.read(1))
            value, end = value | (byte & 127) << shift, end + 1
            if byte < 128:
                break
        return value

    while records.peek(1):
        start, kind, size = end, number(), number()
        index, end = int.from_bytes(records.read(size)[:4], "little") + 1, end + size
        if kind == _ROW_HEADER:
            row = index
        elif kind in _VALUES:
            yield _Cell(0, row, index, start, end)
