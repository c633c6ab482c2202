"""A whole table with named columns, whose every fault is told by file and row."""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError, listing
from dcsim.files.frames import NO_VALUE
from dcsim.files.numbers import decimal_mark, read_degrees, read_location, read_number
from dcsim.files.sheet import LAYER_SUFFIXES, TOTALS, Sheet, key_of, one_of, open_sheet
from dcsim.files.sources import Source
from dcsim.notes import note

T = TypeVar("T")
Names = Mapping[str, Sequence[str]]
"""Each column that is wanted, with the other headers that it may have."""

PLACE: Names = {
    "lat": ["latitude"],
    "lon": ["longitude", "lng", "long"],
    "location": ["coordinates", "position", "point", "lat lon"],
}
SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".xlsx", ".parquet", *LAYER_SUFFIXES)

_PLAIN = re.compile("[0-9.]*")
_MOST_FAULTS = 10
_HARMLESS = ("id", "name", "note", "notes", "comment", "comments", "remarks", "description")
_ERRORS = {NO_VALUE, "#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"}
_GUARDED = re.compile(r"^'(?='*[=+\-@])")


def refuse(faults: Sequence[str]) -> None:
    """Raise for all faults at once, so that the user need not find them one run at a time."""
    if faults:
        more = [f"... and {len(faults) - _MOST_FAULTS:,} more."] * (len(faults) > _MOST_FAULTS)
        raise InputError("\n".join([*faults[:_MOST_FAULTS], *more]))


def unguarded(cell: str) -> str:
    """The text without the apostrophe that kept a spreadsheet from taking it for a formula."""
    return _GUARDED.sub("", cell)


def _error_in(cell: str) -> str:
    if cell == NO_VALUE:
        return "it is a formula without a value. Open the file in a spreadsheet, and save it."
    return f"it holds the spreadsheet's error {cell}. Mend the formula, or type the value."


class Table:
    def __init__(
        self,
        source: object,
        rows: list[int],
        columns: dict[str, list[str]],
        delimiter: str = ",",
        last_short_row: int = 0,
    ) -> None:
        self.is_cut_off = bool(rows) and rows[-1] == last_short_row
        """Whether the last row has fewer cells than the header."""
        self.unused: dict[str, list[str]] = {}
        """The first cells of each filled column that nobody asked for, by its header."""
        self.headers: dict[str, str] = {}
        """The header of each column that is read."""
        self.source, self.rows, self._columns, self._delimiter = source, rows, columns, delimiter

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return any(self._columns.get(name, ()))

    def at(self, index: int) -> str:
        return f"{self.source}, row {self.rows[index]}"

    def texts(self, name: str) -> list[str]:
        cells = self._columns.get(name, [""] * len(self))
        if not _ERRORS.isdisjoint(cells):
            broken = ((index, cell) for index, cell in enumerate(cells) if cell in _ERRORS)
            refuse([f"{self.at(index)}: {name}: {_error_in(cell)}" for index, cell in broken])
        return [unguarded(cell) if cell.startswith("'") else cell for cell in cells]

    def each(self, name: str, read: Callable[[str], T]) -> list[T]:
        values, faults = [], []
        for index, cell in enumerate(self.texts(name)):
            try:
                values.append(read(cell))
            except ValueError as error:
                stop = "" if str(error).endswith((".", "?")) else "."
                faults.append(f"{self.at(index)}: {name}: {error}{stop}")
        refuse(faults)
        return values

    def ids(self, name: str = "id") -> list[str]:
        seen: dict[str, int] = {}
        faults = []
        for index, text in enumerate(self.texts(name)):
            if not text:
                faults.append(f"{self.at(index)}: it has no {name}.")
            elif seen.setdefault(text, index) != index:
                faults.append(
                    f"{self.at(index)}: {name} {text!r} is also in row {self.rows[seen[text]]}."
                )
        refuse(faults)
        return list(seen)

    @cached_property
    def _mark(self) -> str | None:
        numeric = (cells for name, cells in self._columns.items() if name not in ("id", "name"))
        return decimal_mark(chain.from_iterable(numeric), self._delimiter)

    def numbers(
        self, name: str, highest: float = 1e12, blank: float | None = None, whole: bool = False
    ) -> Floats:
        """From zero to `highest`. An empty cell is `blank`, if that is given."""

        def read(cell: str) -> float:
            if not cell and blank is not None:
                return blank
            number = read_number(cell, self._mark)
            if not 0 <= number <= highest or (whole and not number.is_integer()):
                kind = "whole number" if whole else "number"
                raise ValueError(f"{cell!r} is not a {kind} from 0 to {highest:,.0f}")
            return number

        cells = self._columns.get(name, [""])
        # Millions of plain numbers need not be read one by one.
        if self._mark == "." and _PLAIN.fullmatch("".join(cells)) and not whole:
            with suppress(ValueError):
                if (plain := np.array(cells, float)).max() <= highest:
                    return plain
        return np.array(self.each(name, read), float)

    def signed(self, name: str) -> Floats:
        """Coordinates, with NaN for an empty cell."""
        cells = self._columns.get(name, [""])
        if _PLAIN.fullmatch("".join(cells).replace("-", "")):
            with suppress(ValueError):
                return np.array(cells, float)
        return np.array(
            self.each(name, lambda cell: read_degrees(cell) if cell else math.nan), float
        )

    def locations(self) -> Floats:
        """Latitude and longitude of each row, or NaN."""
        if "location" in self and "lat" not in self:
            pairs = self.each("location", lambda c: read_location(c) if c else (math.nan, math.nan))
            return np.array(pairs, float)
        return np.column_stack([self.signed("lat"), self.signed("lon")])


def read_table(
    path: Source,
    names: Names,
    required: Sequence[str],
    most_rows: int,
    *,
    harmless: Sequence[str] = (),
    decisive: Names | None = None,
    recognizers: Mapping[str, Callable[[str, Sequence[str]], bool]] | None = None,
) -> Table:
    """A column that is not read is noted, unless it is `harmless`.

    `recognizers` know a column by its header and cells. A `decisive` column has a default, so a
    header that looks like it, or has one of the given words, is refused.
    """
    keys = {name: [key_of(one) for one in (name, *others)] for name, others in names.items()}
    with open_sheet(path, one_of(chain(*keys.values()))) as sheet:
        places = {name: found for name in names if (found := sheet.places(keys[name]))}
        for name, recognizes in (recognizers or {}).items():
            unread = _unread(sheet, places)
            fitting = (place for place, cells in unread if recognizes(sheet.headers[place], cells))
            if name not in places and (place := next(fitting, None)) is not None:
                places[name] = [place]
                note(f"{path}: {sheet.headers[place][:40]!r} is taken for `{name}`.")
        if missing := [repr(name) for name in required if name not in places]:
            raise InputError(
                f"{path}, row {sheet.header_row}: the header has no column {listing(missing, 'or')}"
                f"; it has {listing(repr(header[:40]) for header in sheet.headers if header)}."
            )
        rows: list[int] = []
        columns: dict[str, list[str]] = {name: [] for name in places}
        for numbers, chunk in sheet.chunks(places, sheet.rows()):
            rows += numbers
            if len(rows) > most_rows:
                raise InputError(f"{path} has more than the limit of {most_rows:,} rows.")
            for name, cells in chunk.items():
                columns[name] += cells
    if not rows:
        raise InputError(f"{path} has a header and no rows.")
    for end in (-1, 0):
        if _is_total(columns, end, sheet.delimiter):
            note(f"{path}: row {rows.pop(end)} is the total of the others, and is left out.")
            for cells in columns.values():
                del cells[end]
    table = Table(path, rows, columns, sheet.delimiter, sheet.last_short_row)
    table.headers = {name: sheet.headers[own[0]] for name, own in places.items()}
    is_harmless = one_of([*_HARMLESS, *harmless])
    for place, cells in _unread(sheet, places):
        header = sheet.headers[place]
        if not is_harmless(header) and (header or place or not all(map(str.isdigit, cells))):
            table.unused[header or f"#{place + 1}"] = cells
    for name, words in (decisive or {}).items():
        _require_no_lookalike(table, name, words)
    if table.unused:
        verb = "is" if len(table.unused) == 1 else "are"
        note(f"{path}: {listing(repr(header[:40]) for header in table.unused)} {verb} not read.")
    return table


def _is_total(columns: Mapping[str, list[str]], row: int, delimiter: str) -> bool:
    """Its name alone does not tell, since a base may well be called `ALL` or `Total`."""
    if not any(key_of(cells[row]) in TOTALS for cells in columns.values()):
        return False
    for cells in columns.values():
        mark = decimal_mark(cells, delimiter)
        with suppress(ValueError):
            own = read_number(cells[row], mark)
            numbers = [read_number(cell, mark) for cell in cells if cell]
            if own and len(numbers) > 2 and math.isclose(own, sum(numbers) - own, rel_tol=0.005):
                return True
    return False


def _unread(sheet: Sheet, places: Mapping[str, list[int]]) -> Iterator[tuple[int, list[str]]]:
    for place in sorted(set(range(len(sheet.headers))) - set(chain(*places.values()))):
        if cells := sheet.first_cells(place):
            yield place, cells


def _require_no_lookalike(table: Table, name: str, words: Sequence[str]) -> None:
    for header in table.unused if name not in table else ():
        key = key_of(header)
        if any(word in key for word in words) or difflib.get_close_matches(key, [name], 1, 0.8):
            raise InputError(
                f"{table.source}: {header!r} is not read, and looks like the {name}. If it is, "
                f"name it `{name}`. If not, remove it."
            )
