"""The rows of a call log as arrays, converted a chunk at a time so that no text piles up."""

import math
from dataclasses import dataclass, replace
from itertools import chain, islice, starmap
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.files.logs import cells as read
from dcsim.files.logs.columns import choose_columns, known_headers, profile
from dcsim.files.logs.guess_times import received_parts
from dcsim.files.logs.options import LogOptions
from dcsim.files.logs.profiles import Column
from dcsim.files.logs.reading import NOT_SELECTED, Condition, selected
from dcsim.files.logs.specs import (
    COORDINATES,
    COUNTS,
    LABELS,
    LENGTHS,
    STAMPS,
    Cells,
    Spec,
    Specs,
    field_named,
    parse_spec,
    stamp_texts,
)
from dcsim.files.numbers import decimal_mark, read_degrees, read_location
from dcsim.files.sheet import Sheet, open_sheet
from dcsim.files.sources import Source
from dcsim.files.stamps import NOTHING, StampReader, time_zone
from dcsim.files.table import unguarded
from dcsim.notes import note
from dcsim.runtime.progress import Progress
from dcsim.wording import mention

ROWS_TO_PROFILE = 3000
_NO_ID = {*NOTHING, *map(str.upper, NOTHING), *map(str.title, NOTHING)}


@dataclass
class LogRows:
    reading: LogOptions
    """With all that was taken over from a model."""
    specs: Specs
    unused: list[Column]
    numbers: np.ndarray
    values: dict[str, np.ndarray]
    """By field. A length or a count is NaN if it is blank, and below zero if it is wrong."""
    labels: dict[str, list[str]]
    """The texts that the numbers in `values` stand for, sorted."""
    calendar: StampReader
    left_out: dict[str, int]


class _Converter:
    def __init__(self, specs: Specs, delimiter: str, zone: ZoneInfo | None) -> None:
        self._specs = specs | {"received": Spec(received_parts(specs))}
        self._specs.pop("date", None)
        self._delimiter, self.calendar = delimiter, StampReader(zone)
        self._mark: str | None = None
        self._codes: dict[str, dict[str, int]] = {field: {} for field in LABELS if field in specs}
        self._parts: dict[str, list[np.ndarray]] = {field: [] for field in self._specs}

    def add(self, cells: Cells) -> None:
        numeric = (
            cell
            for field in (*LENGTHS, *COUNTS, *COORDINATES)
            if field in self._specs
            for column in self._specs[field].parts
            for cell in dict.fromkeys(cells[column.place])
        )
        self._mark = self._mark or decimal_mark(numeric, self._delimiter)
        for field, spec in self._specs.items():
            self._parts[field].append(self._converted(field, spec, cells))

    def _converted(self, field: str, spec: Spec, cells: Cells) -> np.ndarray:
        own = cells[spec.parts[0].place]
        if field in STAMPS:
            rows = self.calendar.read(stamp_texts(spec.parts, cells))
            if spec.parts[-1].words.has("utc"):
                rows[:, 2] = np.nan_to_num(rows[:, 2])
            return rows
        if field in LABELS:
            codes = self._codes[field]
            return np.array([codes.setdefault(cell, len(codes)) for cell in own], np.int32)
        if field == "call_id":
            texts = [np.array(cells[part.place], object) for part in spec.parts]
            is_blank = pd.Series(texts[-1], dtype=object).isin(_NO_ID).to_numpy()
            return np.where(
                is_blank, 0, pd.util.hash_array(np.sum(texts, axis=0), categorize=False)
            )
        if field == "location":
            return read.each_distinct(own, read.or_else(read_location, (math.nan, math.nan)))
        if field in COORDINATES:
            return read.each_distinct(own, read.or_else(read_degrees))
        is_scaled = field in COUNTS or spec.times != 1
        return spec.total(
            {
                column.place: read.amounts(
                    column.with_colons(cells[column.place]),
                    self._mark,
                    1.0 if is_scaled or column is spec.over else column.unit_s,
                    are_whole=field in ("count", "abandoned") or isinstance(spec.over, Column),
                )
                for column in spec.columns
            }
        )

    def finish(self) -> tuple[dict[str, np.ndarray], dict[str, list[str]]]:
        values = {field: np.concatenate(self._parts.pop(field)) for field in self._specs}
        labels = {}
        for field, codes in self._codes.items():
            texts, code = np.unique(np.array([*map(unguarded, codes)], object), return_inverse=True)
            labels[field], values[field] = texts.tolist(), code.astype(np.int32)[values[field]]
        return values, labels


def read_rows(
    path: Source, reading: LogOptions, usual: LogOptions | None, progress: Progress
) -> LogRows:
    """`usual` is how a model's log was read. It holds for a file with the same columns."""
    headers = {**(usual.headers if usual else {}), **reading.headers}
    with open_sheet(path, known_headers(headers), is_log=True) as sheet:
        reading = _completed(reading, usual, sheet) if usual else reading
        conditions = [Condition(text, sheet) for text in reading.conditions]
        rows = selected(sheet, conditions) if conditions else sheet.rows()
        first = list(islice(rows, ROWS_TO_PROFILE))
        if not first:
            is_filtered = NOT_SELECTED in sheet.left_out
            fault = (
                f"no row that {mention('where')} selects" if is_filtered else "a header and no rows"
            )
            raise InputError(f"{path} has {fault}.")
        if not sheet.has_header:
            note(f"{path} has no header, so its columns go by their numbers, like #2.")
        columns = profile(sheet, first)
        specs = choose_columns(path, columns, reading)
        used = {
            column.place: (column.place, *column.twins)
            for own in specs.values()
            for column in own.columns
        }
        converter, numbers = _Converter(specs, sheet.delimiter, time_zone(reading.timezone)), []
        count = 0
        for row_numbers, cells in sheet.chunks(used, chain(first, rows)):
            count += len(row_numbers)
            limits.require(f"{path}: the number of rows", count, 0, limits.LOG_ROWS)
            progress(f"Reading {path.name}: {count:,} rows", 0, None)
            numbers.append(np.array(row_numbers, np.int32))
            converter.add(cells)
    seen = {*chain(*used.values()), *(condition.place for condition in conditions)}
    unused = [
        column
        for column in columns
        if column.place not in seen and (column.header or column.filled)
    ]
    values, labels = converter.finish()
    return LogRows(
        reading, specs, unused, np.concatenate(numbers), values, labels, converter.calendar,
        dict(sheet.left_out),
    )  # fmt: skip


def _completed(reading: LogOptions, usual: LogOptions, sheet: Sheet) -> LogOptions:
    columns = profile(sheet, [])
    specs = {field: parse_spec(text, columns) for field, text in usual.headers.items() if text}
    received = specs.get("received")
    # A column that the model knows by its number is only the same if it has no header here either.
    if not received or (usual.headers["received"][0] == "#" and received.parts[0].name[0] != "#"):
        note(f"{sheet.path} has other columns than the model's log, so it is read anew.")
        return reading
    if lacking := [usual.headers[field] for field, spec in specs.items() if spec is None]:
        note(f"{sheet.path} lacks {listing(map(repr, lacking))}, which the model's log had.")
    kept = {field: text for field, text in usual.headers.items() if specs.get(field, True)}
    own = {field_named(name): text for name, text in reading.headers.items()}
    if "received" in own:
        kept.pop("date", None)
    taken = {name: getattr(usual, name) for name in ("where", "timezone", "crs")}
    taken = {name: value for name, value in taken.items() if value and not getattr(reading, name)}
    if taken:
        said = " ".join(starmap(mention, taken.items()))
        note(f"{sheet.path} is read as the model's log was, with {said}.")
    return replace(reading, columns=kept | own, **taken)
