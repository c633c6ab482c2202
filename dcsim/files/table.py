"""A whole table with named columns, whose every fault is told by file and row."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import InputError, listing
from dcsim.files.numbers import decimal_mark, read_degrees, read_location, read_number
from dcsim.files.sheet import key_of, open_sheet

T = TypeVar("T")
Names = Mapping[str, Sequence[str]]
"""Each column that is wanted, with the other headers that it may have."""

PLACE: Names = {
    "lat": ["latitude"],
    "lon": ["longitude", "lng", "long"],
    "location": ["coordinates", "position", "point", "lat lon"],
}
SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".xlsx")

_MOST_FAULTS = 10
_GUARDED = re.compile(r"^'(?='*[=+\-@])")


def refuse(faults: Sequence[str]) -> None:
    """Raise for all faults at once, so that the user need not find them one run at a time."""
    if faults:
        more = [f"... and {len(faults) - _MOST_FAULTS:,} more."] * (len(faults) > _MOST_FAULTS)
        raise InputError("\n".join([*faults[:_MOST_FAULTS], *more]))


def unguarded(cell: str) -> str:
    """The text without the apostrophe that kept a spreadsheet from taking it for a formula."""
    return _GUARDED.sub("", cell)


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
        self.source, self.rows, self._columns, self._delimiter = source, rows, columns, delimiter

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return any(self._columns.get(name, ()))

    def at(self, index: int) -> str:
        return f"{self.source}, row {self.rows[index]}"

    def texts(self, name: str) -> list[str]:
        return list(map(unguarded, self._columns.get(name, [""] * len(self))))

    def each(self, name: str, read: Callable[[str], T]) -> list[T]:
        values, faults = [], []
        for index, cell in enumerate(self.texts(name)):
            try:
                values.append(read(cell))
            except ValueError as error:
                faults.append(f"{self.at(index)}: {name}: {str(error).removesuffix('.')}.")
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

        return np.array(self.each(name, read), float)

    def locations(self) -> Floats:
        """Latitude and longitude of each row, or NaN."""
        if "location" in self and "lat" not in self:
            pairs = self.each("location", lambda c: read_location(c) if c else (math.nan, math.nan))
            return np.array(pairs, float)
        degrees = [
            self.each(name, lambda c: read_degrees(c) if c else math.nan) for name in ("lat", "lon")
        ]
        return np.array(degrees, float).T


def read_table(path: Path, names: Names, required: Sequence[str], most_rows: int) -> Table:
    keys = {name: [key_of(one) for one in (name, *others)] for name, others in names.items()}
    with open_sheet(path, set(chain(*keys.values())).__contains__) as sheet:
        places = {name: found for name in names if (found := sheet.places(keys[name]))}
        if missing := [repr(name) for name in required if name not in places]:
            raise InputError(
                f"{path}, row {sheet.header_row}: the header has no column {listing(missing, 'or')}"
                f"; it has {listing(repr(header[:40]) for header in sheet.headers if header)}."
            )
        rows: list[int] = []
        columns: dict[str, list[str]] = {name: [] for name in places}
        for numbers, chunk in sheet.chunks(places):
            rows += numbers
            if len(rows) > most_rows:
                raise InputError(f"{path} has more than the limit of {most_rows:,} rows.")
            for name, cells in chunk.items():
                columns[name] += cells
    if not rows:
        raise InputError(f"{path} has a header and no rows.")
    table = Table(path, rows, columns, sheet.delimiter, sheet.last_short_row)
    for place in sorted(set(range(len(sheet.headers))) - set(chain(*places.values()))):
        if cells := sheet.first_cells(place):
            table.unused[sheet.headers[place]] = cells
    return table
