"""Find the table in a file: its delimiter, its header below any titles, and its rows."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO

from dcsim import limits
from dcsim.errors import InputError
from dcsim.files.text import open_bytes, open_text

Row = tuple[int, list[str]]
Knows = Callable[[str], bool]
"""Whether a header's key is one that the caller looks for."""

_HEAD_ROWS = 50
_DELIMITERS = ",;\t|"


def key_of(header: str) -> str:
    """`Call Taker`, `call_taker` and `CALLTAKER` are one header."""
    return re.sub(r"[\W_]+", "", header.casefold())


def _header_of(head: Sequence[Row], knows: Knows) -> tuple[tuple[int, int], int]:
    """How much the likeliest row looks like a header, and its index."""

    def score(index: int) -> tuple[int, int]:
        keys = [key_of(cell) for cell in head[index][1]]
        return sum(map(knows, set(keys))), sum(map(bool, keys))

    best = max(range(len(head)), key=score, default=None)
    return ((0, 0), 0) if best is None else (score(best), best)


class Sheet:
    def __init__(self, path: Path, rows: Iterator[Row], knows: Knows, delimiter: str) -> None:
        head = list(islice(rows, _HEAD_ROWS))
        (_, filled), index = _header_of(head, knows)
        if not filled:
            raise InputError(f"{path} is empty.")
        self.path, self.delimiter = path, delimiter
        self.header_row, self._header = head[index]
        self.headers = [cell.strip().lstrip("\ufeff").replace("\xa0", " ") for cell in self._header]
        self.first_rows = [cells for _, cells in head[index + 1 :]]
        self.left_out: Counter[str] = Counter()
        self.last_short_row = 0
        self._rows = chain(head[index + 1 :], rows)

    def rows(self) -> Iterator[Row]:
        """Each row with a cell for every header, but for blank rows and the header again."""
        width = len(self.headers)
        for number, cells in self._rows:
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise InputError(
                        f"{self.path}, row {number}: it has {len(cells)} cells and the header "
                        f"{width}. Put quotes around a cell with a {self.delimiter!r} in it."
                    )
                if len(cells) < width and "".join(cells).strip():
                    self.last_short_row = number
                cells = [*cells, *[""] * width][:width]
            if not cells[0].strip() and not "".join(cells).strip():
                continue
            if (
                cells[-1] == self._header[-1]
                and cells[1:] == self._header[1:]
                and (cells[0].lstrip("\ufeff") == self._header[0])
            ):
                self.left_out["repeats the header"] += 1
                continue
            yield number, cells

    def chunks(
        self, columns: Mapping[str, Sequence[int]], size: int = 50_000
    ) -> Iterator[tuple[list[int], dict[str, list[str]]]]:
        """Row numbers and columns. A column that the file has twice must hold the same twice."""
        rows = self.rows()
        while chunk := list(islice(rows, size)):
            found = {}
            for name, (place, *twins) in columns.items():
                found[name] = [cells[place].strip().replace("\xa0", " ") for _, cells in chunk]
                for twin in twins:
                    self._require_same(place, twin, chunk)
            yield [number for number, _ in chunk], found

    def _require_same(self, place: int, twin: int, rows: list[Row]) -> None:
        for number, cells in rows:
            if cells[place].strip() != cells[twin].strip():
                raise InputError(
                    f"{self.path}, row {number}: columns {place + 1} and {twin + 1}, "
                    f"{self.headers[place]!r} and {self.headers[twin]!r}, mean the same but "
                    "differ. Remove or rename one."
                )

    def first_cells(self, place: int) -> list[str]:
        cells = (row[place].strip() for row in self.first_rows if place < len(row))
        return [cell for cell in cells if cell and cell != self.headers[place]]

    def places(self, keys: Iterable[str]) -> list[int]:
        """The columns with the first of these keys that the file has."""
        own = [key_of(header) for header in self.headers]
        key = next((key for key in keys if key in own), None)
        return [place for place, other in enumerate(own) if other == key]


def _delimited(path: Path, lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number, line = 0, 0
    try:
        for number, cells in enumerate(reader, 1):
            if strict and reader.line_num > line + 1 and _swallows_rows(cells, delimiter):
                raise csv.Error
            line = reader.line_num
            yield number, cells
    except csv.Error:
        if strict:
            raise InputError(
                f"{path}, from row {max(number, 1)}: a quote is not closed, or a cell is very long."
            ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A stray quote makes one cell of the rows below it, which a note with line breaks is not."""
    return any(
        line.count(delimiter) >= max(len(cells) - 1, 1) or (cell is cells[-1] and not line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


def _lines(path: Path, text: IO[str]) -> Iterator[str]:
    while line := text.readline(limits.LINE + 1):
        if len(line) > limits.LINE:
            raise InputError(f"{path} has a line of more than {limits.LINE:,} characters.")
        yield line


@contextmanager
def open_sheet(path: Path, knows: Knows) -> Iterator[Sheet]:
    with open_bytes(path) as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or locked Excel file. Save it as xlsx or CSV.")
    if start == b"PK\x03\x04":
        yield _best_sheet(path, knows)
        return
    with open_text(path, limits.TABLE_BYTES) as text:
        lines = _lines(path, text)
        head = list(islice(lines, _HEAD_ROWS))
        delimiter = max(
            _DELIMITERS,
            key=lambda one: _header_of(list(_delimited(path, head, one, False)), knows)[0],
        )
        yield Sheet(path, _delimited(path, chain(head, lines), delimiter, True), knows, delimiter)


def _best_sheet(path: Path, knows: Knows) -> Sheet:
    from dcsim.files.workbook import as_text, read_sheets

    sheets = {name: rows for name, rows in read_sheets(path).items() if rows}
    known = {
        name: _header_of(list(as_text(rows[:_HEAD_ROWS])), knows)[0][0]
        for name, rows in sheets.items()
    }
    best = [name for name in sheets if known[name] == max(known.values())]
    if len(best) > 1:
        raise InputError(
            f"{path} has a table on both of its sheets {best[0]!r} and {best[1]!r}. "
            "Save the one that you mean as a file of its own."
        )
    return Sheet(path, as_text(sheets[best[0]] if best else []), knows, ",")
