"""Assignments of rows to columns, where an infinite cost is a pair that is not allowed.

The method is Crouse's, "On implementing 2D rectangular assignment algorithms" (2016). Of equal
totals it takes the one that scipy takes, which compiled code cannot call.
"""

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import NONE


@allocating
def cheapest_pairs(cost: Floats) -> Ints:
    """By row, its column or `NONE`: as many pairs as possible, and then the least total."""
    (rows, columns), largest = cost.shape, 0.0
    for value in cost.flat:
        largest = max(largest, abs(value) if value < np.inf else 0.0)
    prohibitive, is_tall = 2 * (largest + 1) * min(rows, columns), rows > columns
    wide = np.empty((min(rows, columns), max(rows, columns)))
    for row in range(rows):
        for column in range(columns):
            wide[(column, row) if is_tall else (row, column)] = min(cost[row, column], prohibitive)
    column_of = np.full(rows, NONE)
    for long, short in enumerate(_owners(wide)):
        row, column = (long, short) if is_tall else (short, long)
        if short != NONE and cost[row, column] < np.inf:
            column_of[row] = column
    return column_of


@allocating
def _owners(cost: Floats) -> Ints:
    """By column, its row. Each row in turn gets a column, along the shortest path of changes."""
    rows, columns = cost.shape
    column_of, owner = np.full(rows, NONE), np.full(columns, NONE)
    row_price, price, distance = np.zeros(rows), np.zeros(columns), np.empty(columns)
    reached_from, pending = np.empty(columns, np.int64), np.empty(columns, np.int64)
    for start in range(rows):
        for column in range(columns):
            distance[column], pending[column] = np.inf, columns - 1 - column
        row, so_far, left = start, 0.0, columns
        while row != NONE:
            nearest, least = 0, np.inf
            for place in range(left):
                column = pending[place]
                through = so_far + cost[row, column] - row_price[row] - price[column]
                if through < distance[column]:
                    distance[column], reached_from[column] = through, row
                if distance[column] < least or (distance[column] == least and owner[column] < 0):
                    nearest, least = place, distance[column]
            so_far, left, row = least, left - 1, owner[pending[nearest]]
            pending[nearest], pending[left] = pending[left], pending[nearest]
        row_price[start] += so_far
        for passed in pending[left + 1 :]:
            row_price[owner[passed]] += so_far - distance[passed]
            price[passed] -= so_far - distance[passed]
        column = int(pending[left])
        while column != NONE:
            row = owner[column] = reached_from[column]
            column_of[row], column = column, column_of[row]
    return owner
