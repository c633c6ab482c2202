"""Tables as named columns: what simulations hand to the database and to pandas."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
"""What has no fixed shape: a row, a model's table, or a run's arguments. Never a result."""
Columns = dict[str, NDArray[Any]]
Tables = dict[str, Columns]


def named(names: Sequence[str | None], numbers: NDArray[Any]) -> NDArray[Any]:
    """The name of each number. The number -1 has none."""
    return np.array([*names, None], object).take(numbers)


def from_rows(rows: Sequence[Mapping[str, Any]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name) for row in rows], object) for name in names}


def stacked(parts: Iterable[Tables]) -> Tables:
    """Tables of the same name, one below the other."""
    pieces: dict[str, list[Columns]] = {}
    for part in parts:
        for name, columns in part.items():
            if columns:
                pieces.setdefault(name, []).append(columns)
    return {
        name: {column: np.concatenate([piece[column] for piece in found]) for column in found[0]}
        for name, found in pieces.items()
    }
