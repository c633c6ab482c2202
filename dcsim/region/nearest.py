"""The point nearest to a place, found among the few that can be nearest in its cell of a grid."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.runtime.compiled import compiled, select, unsigned
from dcsim.runtime.structs import Matrix, Vector

_SIDE = 128


class Cells(NamedTuple):
    points: Matrix[float]
    frame: Floats
    """The west and south edges, and the cells in a kilometre."""
    starts: Ints
    candidates: Vector[int]
    """Those of a cell begin at its start."""


def cells_of(points: Floats) -> Cells:
    """For places between the points."""
    corner = points.min(axis=0)
    frame = np.append(corner, _SIDE / max(float((points - corner).max()), 1e-6))
    cells = Cells(
        np.ascontiguousarray(points), frame, np.zeros(_SIDE**2 + 1, np.int64), np.empty(0, np.int64)
    )
    _list_candidates(cells, np.empty(len(points)))
    cells = cells._replace(candidates=np.empty(cells.starts[-1], np.int64))
    _list_candidates(cells, np.empty(len(points)))
    return cells


@compiled
def _list_candidates(cells: Cells, km: Floats) -> None:
    """As far as there is room for them."""
    (west, south, per_km), count = cells.frame, 0
    for cell in range(_SIDE**2):
        x, y = west + (cell // _SIDE + 0.5) / per_km, south + (cell % _SIDE + 0.5) / per_km
        least = np.inf
        for point in range(len(km)):
            km[point] = (cells.points[point, 0] - x) ** 2 + (cells.points[point, 1] - y) ** 2
            least = min(least, km[point])
        # A place is at most half a diagonal from the middle of its cell.
        limit = (least**0.5 + 1.42 / per_km) ** 2
        for point in range(len(km)):
            if km[point] <= limit:
                if count < len(cells.candidates):
                    cells.candidates[count] = point
                count += 1
        cells.starts[cell + 1] = count


@compiled
def between(cells: Cells, origin: int, goal: int, share: float) -> int:
    """The point nearest to this share of the straight line between two of them."""
    if share <= 0 or share >= 1:
        return origin if share <= 0 else goal
    points, frame = cells.points, cells.frame
    x, y = points[unsigned(origin), 0], points[unsigned(origin), 1]
    x, y = x + share * (points[unsigned(goal), 0] - x), y + share * (points[unsigned(goal), 1] - y)
    column, row = int((x - frame[0]) * frame[2]), int((y - frame[1]) * frame[2])
    cell = min(column, _SIDE - 1) * _SIDE + min(row, _SIDE - 1)
    best, least = 0, np.inf
    for place in range(cells.starts[unsigned(cell)], cells.starts[unsigned(cell + 1)]):
        point = cells.candidates[unsigned(place)]
        squared = (points[unsigned(point), 0] - x) ** 2 + (points[unsigned(point), 1] - y) ** 2
        best, least = select(squared < least, point, best), min(squared, least)
    return best
