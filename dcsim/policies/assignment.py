"""Assignments of rows to columns, where an infinite cost is a pair that is not allowed."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from dcsim.arrays import Floats

Pairs = list[tuple[int, int]]


def cheapest_pairs(cost: Floats) -> Pairs:
    """As many pairs as possible, and then the least total."""
    allowed = np.isfinite(cost)
    if not allowed.any():
        return []
    prohibitive = 2 * (np.abs(cost[allowed]).max() + 1) * min(cost.shape)
    rows, columns = linear_sum_assignment(np.where(allowed, cost, prohibitive))
    return [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if allowed[pair]]


def gainful_pairs(cost: Floats) -> Pairs:
    """The least total, where a row or a column may stay alone at no cost."""
    return [pair for pair in cheapest_pairs(np.minimum(cost, 0)) if cost[pair] < 0]
