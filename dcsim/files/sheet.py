"""Find the table in a file: its delimiter, its header below any titles, and its rows."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from statistics import median_low
from typing import IO, NamedTuple, TypeVar

from dcsim import limits
from dcsim.errors import InputError, listing, suggest
from dcsim.files.frames import Row, frame_rows, parquet_rows
from dcsim.files.inputs import used
from dcsim.files.sources import Frame, Source, opening
from dcsim.files.text import open_bytes, open_text
from dcsim.notes import note
from dcsim.wording import mention

K = TypeVar("K")
Knows = Callable[[str], bool]
"""Whether a header is one that the caller looks for."""

LAYER_SUFFIXES = (".geojson", ".gpkg", ".shp")

_HEAD_ROWS = 50
_DELIMITERS = ",;\t|"
_MOMENT = re.compile(r"[0-9]:[0-9]{2}|[0-9][-/.]\w{1,3}[-/.][0-9]|^[0-9.,]{5,}$")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*")
_VALUE = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?|[0-9][-/.: T0-9]+")
TOTALS = {
    *("total", "totals", "grandtotal", "subtotal", "sum", "all", "allqueues", "totaal", "gesamt"),
    "summe",
}
"""What a row of sums is called."""


def key_of(header: str) -> str:
    """`Call Taker`, `call_taker` and `CALLTAKER` are one header."""
    return re.sub(r"[\W_]+", "", header.casefold())


def one_of(headers: Iterable[str]) -> Knows:
    keys = set(map(key_of, headers))
    return lambda header: key_of(header) in keys


class _Header(NamedTuple):
    """How much a row looks like a header. The greater of two is the likelier."""

    known: int = 0
    is_words: bool = False
    filled: int = 0


def _header_of(head: Sequence[Row], knows: Knows) -> tuple[_Header, int]:
    """The likeliest row, and its index."""

    def score(cells: list[str]) -> _Header:
        filled = [cell.strip() for cell in cells if key_of(cell)]
        known = {key_of(cell) for cell in cells if knows(cell)}
        values = sum(bool(_MOMENT.search(cell)) for cell in filled if not knows(cell))
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled if not knows(cell))
        is_words = bool(filled) and not values and 2 * numbers < len(filled)
        # Words in a row of values are values too, like ANSWERED beside a time.
        return _Header(max(len(known) - 2 * values, 0), is_words, len(filled))

    scores = [score(cells) for _, cells in head] or [_Header()]
    best = max(scores)
    return best, scores.index(best)


def _first_of_the_values(head: Sequence[Row], header: _Header, index: int) -> int | None:
    """Where the rows start, if none is a header: it would be words, as many as a row has."""
    timed = [at for at, (_, cells) in enumerate(head) if any(map(_MOMENT.search, cells))]
    if not timed:
        return None
    widths = {at: sum(bool(cell.strip()) for cell in head[at][1]) for at in timed}
    usual = median_low(widths.values())
    is_above = 2 * sum(at < index for at in timed) <= len(timed)
    if is_above and (header.known > 1 or (header.is_words and 2 * header.filled >= usual)):
        return None
    return next(at for at in timed if 2 * widths[at] > usual)


class Sheet:
    def __init__(
        self, path: Source, rows: Iterator[Row], knows: Knows, delimiter: str, needs_header: bool
    ) -> None:
        head = list(islice(rows, _HEAD_ROWS))
        header, index = _header_of(head, knows)
        if not header.filled:
            raise InputError(f"{path} is empty.")
        first = None if needs_header else _first_of_the_values(head, header, index)
        self.path, self.delimiter, self.has_header = path, delimiter, first is None
        self.header_row, self._header = head[index]
        body = head[index + 1 if first is None else first :]
        self.first_rows = [cells for _, cells in body]
        if first is not None:
            self.header_row, self._header = body[0][0], [""] * max(map(len, self.first_rows))
        elif _has_row_numbers(self._header, self.first_rows):
            self._header = ["", *self._header]
        self.headers = [cell.strip().lstrip("\ufeff").replace("\xa0", " ") for cell in self._header]
        self.left_out: Counter[str] = Counter()
        self.last_short_row = 0
        self._rows = chain(body, rows)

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
        self, columns: Mapping[K, Sequence[int]], rows: Iterator[Row], size: int = 20_000
    ) -> Iterator[tuple[list[int], dict[K, list[str]]]]:
        """Row numbers and columns. A column that the file has twice must hold the same twice."""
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


def _has_row_numbers(header: list[str], rows: list[list[str]]) -> bool:
    """R writes a number before each row, and no header above those."""
    return len(rows) > 1 and all(
        len(cells) == len(header) + 1 and cells[0] == str(number)
        for number, cells in enumerate(rows, 1)
    )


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
def open_sheet(path: Source, knows: Knows, is_log: bool = False) -> Iterator[Sheet]:
    """The rows of a table, in whatever format it has. Only a log may lack a header, and only of a
    log is `--sheet` sure to speak."""
    if isinstance(path, Frame):
        yield Sheet(path, frame_rows(path.data), knows, ",", not is_log)
        return
    used(path, may_keep=not is_log)
    if path.suffix.lower() in LAYER_SUFFIXES:
        for suffix in (".dbf", ".shx", ".prj", ".cpg") * (path.suffix.lower() == ".shp"):
            used(path.with_suffix(suffix))
        from dcsim.files.layers import read_layer

        yield Sheet(path, frame_rows(read_layer(path)), knows, ",", True)
        return
    with open_bytes(path) as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or locked Excel file. Save it as xlsx or CSV.")
    if start == b"PK\x03\x04":
        yield Sheet(path, _worksheet_rows(path, knows, is_log), knows, ",", not is_log)
        return
    if is_log and opening().sheet:
        note(f"{path} is no workbook, so {mention('sheet')} says nothing about it.")
    if start == b"PAR1":
        yield Sheet(path, parquet_rows(path), knows, ",", True)
        return
    with open_text(path, limits.TABLE_BYTES) as text:
        lines = _lines(path, text)
        head = list(islice(lines, _HEAD_ROWS))

        def fit(delimiter: str) -> tuple[int, int, int]:
            rows = list(_delimited(path, head, delimiter, False))
            header, _ = _header_of(rows, knows)
            values = sum(bool(_VALUE.fullmatch(cell)) for _, cells in rows for cell in cells)
            return header.known, header.filled * header.is_words, values

        delimiter = max(_DELIMITERS, key=fit)
        rows = _delimited(path, chain(head, lines), delimiter, True)
        yield Sheet(path, rows, knows, delimiter, not is_log)


def _worksheet_rows(path: Path, knows: Knows, is_log: bool) -> Iterator[Row]:
    from dcsim.files.workbook import read_sheets

    sheets = {name: sheet for name, sheet in read_sheets(path).items() if sheet.cells}
    if (wanted := opening().sheet) is not None:
        for name in sheets:
            if name.strip().casefold() == wanted.strip().casefold():
                return sheets[name].rows()
        if is_log:
            raise InputError(f"{path} has no sheet {wanted!r}. {suggest(wanted, sheets)}")
        note(f"{path} has no sheet {wanted!r}, so {mention('sheet')} says nothing about it.")
    if is_log and (usual := opening().usual_sheet) in sheets:
        note(f"{path}: the sheet {usual!r} is read, as it was for the model.")
        return sheets[str(usual)].rows()
    heads = {name: list(islice(sheet.rows(), _HEAD_ROWS)) for name, sheet in sheets.items()}
    known = {name: _known_above_rows(head, knows, is_log) for name, head in heads.items()}
    shown = [name for name, sheet in sheets.items() if sheet.is_visible]
    most = max((known[name] for name in shown), default=0)
    fitting = [name for name in shown if known[name] and 2 * known[name] > most] or shown[:1]
    if len(fitting) > 1:
        raise InputError(
            f"{path} has a table on each of its sheets {listing(map(repr, fitting))}. "
            f"Say which you mean, with {mention('sheet')}.",
            *({"sheet": name} for name in fitting[:4]),
        )
    if hidden := [repr(name) for name in sheets if known[name] and name not in shown]:
        note(
            f"{path}: {listing(hidden)} is hidden, and is read only if {mention('sheet')} names it."
        )
    if others := [repr(name) for name in shown if known[name] and name not in fitting]:
        note(f"{path}: the sheet {fitting[0]!r} is read, and not {listing(others, 'or')}.")
    return sheets[fitting[0]].rows() if fitting else iter(())


def _known_above_rows(head: list[Row], knows: Knows, is_log: bool) -> int:
    """The known headers of a sheet that has rows under them. Those of a log have times."""
    header, index = _header_of(head, knows)
    cells = [cell for _, row in head[index + 1 :] for cell in row]
    if is_log:
        return max(header.known, 1) * (sum(map(bool, map(_MOMENT.search, cells))) > 1)
    return header.known * any(cells)
