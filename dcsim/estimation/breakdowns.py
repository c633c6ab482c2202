"""A KPI for each of many things, such as zones or hours, summed up in constant memory.

The intervals are those of `estimates`, from running sums in place of the replications.
"""

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.estimation.estimates import clopper_pearson, t_quantile
from dcsim.results.labels import is_fraction
from dcsim.results.shared import Figure, Kpis

Parts = dict[str, tuple[Floats, Floats]]
"""One replication's totals and bases, by KPI."""


def running_sums(total: Floats, base: Floats) -> Floats:
    """A replication's part in all that an interval needs."""
    return np.array([total, base, total**2, total * base, base**2, base > 0], float)


def ratio_intervals(
    sums: Floats, count: int, tail: float, is_share: Flags | bool, is_count: Flags | bool
) -> Floats:
    """Rows of values, lows and highs, from the sums over so many replications."""
    total, base, squares, products, base_squares, seen = sums
    with np.errstate(all="ignore"):
        value = np.where(base > 0, total / base, np.nan)
        spread = np.maximum(squares - 2 * value * products + value**2 * base_squares, 0)
        error = np.sqrt(spread * count / max(count - 1, 1)) / base
    reach = np.where(seen > 1, t_quantile(max(count - 1, 1), tail) * error, np.nan)
    low, high = np.maximum(value - reach, 0), value + reach
    high = np.where(is_share, np.minimum(high, np.maximum(value, 1)), high)
    if np.any(is_count):
        exact_low, exact_high = clopper_pearson(total * is_count, base * is_count, tail)
        low = np.where(is_count, np.minimum(low, exact_low), low)
        high = np.where(is_count, np.maximum(high, exact_high), high)
    return np.array([value, low, high])


class Breakdown:
    def __init__(self) -> None:
        self._sums: dict[str, Floats] = {}
        self._count = 0

    def add(self, parts: Parts) -> None:
        self._count += 1
        for kpi, (total, base) in parts.items():
            self._sums[kpi] = self._sums.get(kpi, 0.0) + running_sums(total, base)

    def bases(self, kpi: str) -> Floats:
        return np.asarray(self._sums[kpi][1])

    def estimates(self, kpi: str, tail: float = 0.025) -> Floats:
        """Rows of values, lows and highs, with NaN for what is undefined."""
        is_share = is_fraction(kpi)
        is_count = is_share and not kpi.startswith("busy")
        return ratio_intervals(self._sums[kpi], self._count, tail, is_share, is_count)

    def as_json(self) -> list[Kpis]:
        """The `kpis` of each thing."""
        columns: list[list[Figure]] = [
            [
                {
                    "value": None if value != value else value,
                    "ci": None if low != low else [low, high],
                }
                for value, low, high in self.estimates(kpi).T.tolist()
            ]
            for kpi in self._sums
        ]
        return [dict(zip(self._sums, row, strict=True)) for row in zip(*columns, strict=True)]
