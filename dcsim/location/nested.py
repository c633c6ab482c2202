"""Bases in an order, so that any first few make a fair placement for a fleet that small."""

import numpy as np

from dcsim.fleet.mexclp import capacities
from dcsim.fleet.setting import Setting

_LEVELS = 60


def in_order_of_need(setting: Setting, count: int, busy: float = 0.5) -> list[int]:
    """Each next ambulance goes where it most shortens the mean drive of the nearest free one."""
    bases, coverage = setting.region.bases, setting.coverage
    order = [base.number for base in bases for _ in range(base.minimum)][:count]
    room = capacities([base._replace(minimum=0) for base in bases], count)
    drives_s = coverage.driving_s[coverage.base_zones][:, coverage.demand > 0]
    demand, zones = coverage.demand[coverage.demand > 0], np.arange(drives_s.shape[1])
    times_s = np.quantile(drives_s, np.linspace(0, 1, _LEVELS) ** 2)
    level = np.searchsorted(times_s, drives_s).clip(max=_LEVELS - 1)
    # By zone and level: the chance that nobody that near is free, times the way to the next level.
    unmet = np.tile(np.diff(times_s, append=times_s[-1] + 1), (len(zones), 1))
    for number in range(count):
        if number == len(order):
            gains = unmet[:, ::-1].cumsum(axis=1)[:, ::-1][zones, level] @ demand
            order.append(int(np.where(room > 0, gains, -np.inf).argmax()))
        room[order[number]] -= 1
        unmet *= np.where(np.arange(_LEVELS) >= level[order[number], :, None], busy, 1)
    return order
