"""The rows of a call log as arrays, converted a chunk at a time so that no text piles up."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.errors import InputError
from dcsim.files.logs import columns
from dcsim.files.numbers import decimal_mark, read_degrees, read_location, read_number
from dcsim.files.sheet import key_of, open_sheet
from dcsim.files.stamps import NOTHING, Calendar, joined
from dcsim.files.table import unguarded
from dcsim.runtime.progress import Progress
from dcsim.units import parse_duration

LABELS = ("outcome", "priority", "stream")
UNREADABLE = -1.0


class LogRows(NamedTuple):
    headers: dict[str, str]
    """By field."""
    numbers: np.ndarray
    values: dict[str, np.ndarray]
    """By field. A length or a count is NaN if it is blank, and `UNREADABLE` if it is wrong."""
    labels: dict[str, list[str]]
    """The texts that the numbers in `values` stand for."""
    calendar: Calendar
    left_out: dict[str, int]
    first_received: str


def _each_distinct(cells: list[str], read: Callable[[str], object]) -> Floats:
    known = {cell: read(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)


def _amounts(cells: list[str], mark: str | None, unit_s: float) -> Floats:
    def read(cell: str) -> float:
        if cell.lower() in NOTHING:
            return math.nan
        with suppress(ValueError):
            if ":" in cell or cell[-1].isalpha():
                # A spreadsheet shows a length as a time on its first day.
                return parse_duration(
                    cell.removeprefix("1899-12-30 ").removeprefix("1899-12-31 ").replace(",", ".")
                )
            number = read_number(cell, mark) * unit_s
            return number if 0 <= number <= limits.DURATION_S else UNREADABLE
        return UNREADABLE

    return _each_distinct(cells, read)


def _or_nan(read: Callable[[str], object], nothing: object = math.nan) -> Callable[[str], object]:
    def attempt(cell: str) -> object:
        try:
            return read(cell)
        except ValueError:
            return nothing

    return attempt


def read_rows(path: Path, overrides: Mapping[str, str], progress: Progress) -> LogRows:
    calendar, numbers, first, count = Calendar(), [], "", 0
    codes: dict[str, dict[str, int]] = {field: {} for field in LABELS}
    with open_sheet(path, columns.known_keys(overrides).__contains__) as sheet:
        places = columns.choose_columns(sheet, overrides)
        headers = {field: sheet.headers[own[0]] for field, own in places.items()}
        parts: dict[str, list[np.ndarray]] = {field: [] for field in places if field != "date"}
        mark = None
        for rows, chunk in sheet.chunks(places, size=20_000):
            count += len(rows)
            limits.require(f"{path}: the number of rows", count, 0, limits.LOG_ROWS)
            progress(f"Reading {path.name}: {count:,} rows", 0, None)
            numbers.append(np.array(rows, np.int32))
            if "date" in chunk:
                chunk["received"] = joined(chunk.pop("date"), chunk["received"])
            first = first or chunk["received"][0]
            numeric = (
                cell
                for field in (*columns.LENGTHS, "count", "lat", "lon")
                for cell in chunk.get(field, ())
            )
            mark = mark or decimal_mark(numeric, sheet.delimiter)
            for field, cells in chunk.items():
                parts[field].append(_converted(field, cells, calendar, codes, mark, headers[field]))
    if not count:
        raise InputError(f"{path} has a header and no rows.")
    values = {field: np.concatenate(parts.pop(field)) for field in list(parts)}
    labels = {field: list(map(unguarded, own)) for field, own in codes.items() if field in values}
    return LogRows(
        headers, np.concatenate(numbers), values, labels, calendar, dict(sheet.left_out), first
    )


def _converted(
    field: str,
    cells: list[str],
    calendar: Calendar,
    codes: dict[str, dict[str, int]],
    mark: str | None,
    header: str,
) -> np.ndarray:
    if field in columns.STAMPS:
        rows = calendar.read(cells)
        if key_of(header).endswith("utc"):
            rows[:, 2] = np.nan_to_num(rows[:, 2])
        return rows
    if field in LABELS:
        return np.array(
            [codes[field].setdefault(cell, len(codes[field])) for cell in cells], np.int32
        )
    if field == "call_id":
        texts = np.array(cells, object)
        return np.where(texts == "", 0, pd.util.hash_array(texts))
    if field == "location":
        return _each_distinct(cells, _or_nan(read_location, (math.nan, math.nan)))
    if field in ("lat", "lon"):
        return _each_distinct(cells, _or_nan(read_degrees))
    return _amounts(cells, mark, columns.seconds_per_unit(header))
