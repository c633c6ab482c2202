"""The cells of a pandas frame or a Parquet file, as the text that a CSV file would have."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from dcsim.errors import InputError
from dcsim.runtime.lazy import pd

Row = tuple[int, list[str]]
NO_VALUE = "#FORMULA!"
"""Stands for a formula that no spreadsheet has worked out yet."""

_BATCH = 20_000


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(float(cell))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" * (cell < timedelta(0))
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return cell.isoformat(" ") if isinstance(cell, datetime) else str(cell)


def _texts(column: "pd.Series[object]") -> list[str]:  # type: ignore[type-var]
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:
        codes, distinct = pd.factorize(column.map(str))
    # A missing value has the code -1.
    return list(np.array([*map(cell_text, distinct), ""], object)[codes])


def _rows(frames: Iterable["pd.DataFrame"]) -> Iterator[Row]:
    number = 1
    for frame in frames:
        if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
            frame = frame.reset_index(allow_duplicates=True)
        if number == 1:
            yield 1, [" ".join(map(str, h)) if isinstance(h, tuple) else str(h) for h in frame]
        columns = (_texts(frame.iloc[:, place]) for place in range(frame.shape[1]))
        yield from enumerate(map(list, zip(*columns, strict=True)), number + 1)
        number += len(frame)


def frame_rows(frame: "pd.DataFrame") -> Iterator[Row]:
    return _rows(frame.iloc[first : first + _BATCH] for first in range(0, len(frame) or 1, _BATCH))


def parquet_rows(path: Path) -> Iterator[Row]:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(f"{path} is a Parquet file. To read it: pip install pyarrow") from None
    try:
        with ParquetFile(path) as file:
            yield from _rows(batch.to_pandas() for batch in file.iter_batches(_BATCH))
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} is not a readable Parquet file: {error}") from None
