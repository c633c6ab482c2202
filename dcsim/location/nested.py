"""Bases in an order, so that any first few make a fair placement for a fleet that small."""

import math

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.mexclp import capacities
from dcsim.fleet.setting import Setting

_LEVELS = 60


class UncoveredDemand:
    """By zone and level of driving time: the chance that nobody that near is free, times the way
    to the next level. Summed over the levels, that is the mean drive of the nearest free one."""

    def __init__(self, setting: Setting, busy: float, demand: Floats | None = None) -> None:
        coverage = setting.coverage
        demand = coverage.demand if demand is None else demand
        drives_s = coverage.driving_s[coverage.base_zones][:, demand > 0]
        times_s = np.quantile(drives_s, np.linspace(0, 1, _LEVELS) ** 2)
        self._level = np.searchsorted(times_s, drives_s).clip(max=_LEVELS - 1)
        self._unmet = np.outer(demand[demand > 0], np.diff(times_s, append=times_s[-1] + 1))
        self._busy, self.room = busy, setting.capacities.copy()

    def add(self, base: int, ambulances: float = 1) -> None:
        self.room[base] -= math.ceil(ambulances)
        is_near = np.arange(_LEVELS) >= self._level[base, :, None]
        self._unmet *= np.where(is_near, self._busy**ambulances, 1)

    @property
    def gains(self) -> Floats:
        """By base: how much one more there shortens the mean drive."""
        beyond = self._unmet[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.asarray(beyond[np.arange(len(beyond)), self._level].sum(axis=1))

    def next_bases(self, count: int) -> list[int]:
        """Fewer, if the bases fill up."""
        order: list[int] = []
        while len(order) < count and (self.room > 0).any():
            order.append(int(np.where(self.room > 0, self.gains, -np.inf).argmax()))
            self.add(order[-1])
        return order


def in_order_of_need(setting: Setting, count: int, busy: float = 0.5) -> list[int]:
    bases, needs = setting.region.bases, UncoveredDemand(setting, busy)
    capacities([base._replace(minimum=0) for base in bases], count)
    order = [base.number for base in bases for _ in range(base.minimum)][:count]
    for base in order:
        needs.add(base)
    return order + needs.next_bases(count - len(order))
