"""At each incident, wherever it is, note how well the idle ambulances would serve every zone.

That says far more than the one zone in which the incident happens to be.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.setting import Setting
from dcsim.runtime.compiled import compiled, inlined, unsigned

CoverageMatrix = NDArray[np.float32]


class CoverageMonitor(NamedTuple):
    """Running totals of how well the idle ambulances cover each zone."""

    worth: CoverageMatrix
    """By period, the zone of an ambulance and the zone of a patient. The best ambulance counts."""
    best: CoverageMatrix
    totals: Floats
    """By period and zone."""
    looks: Floats
    """By period."""


def coverage_matrix(
    setting: Setting, measure: Callable[[Coverage], Floats | Flags]
) -> CoverageMatrix:
    return np.array([measure(coverage) for coverage in setting.coverages], np.float32, order="C")


def new_monitor(worth: CoverageMatrix) -> CoverageMonitor:
    periods, _, zones = worth.shape
    return CoverageMonitor(
        worth, np.zeros(zones, np.float32), np.zeros((periods, zones)), np.zeros(periods)
    )


NO_MONITOR = new_monitor(np.empty((0, 0, 0), np.float32))


@inlined
def see(monitor: CoverageMonitor, period: int, zone: int) -> None:
    best, worth = monitor.best, monitor.worth[unsigned(period), unsigned(zone)]
    for other in range(len(best)):
        best[other] = worth[other] if worth[other] > best[other] else best[other]


@inlined
def sum_up(monitor: CoverageMonitor, period: int) -> None:
    best, totals = monitor.best, monitor.totals[unsigned(period)]
    for zone in range(len(best)):
        totals[zone] += best[zone]
        best[zone] = 0
    monitor.looks[period] += 1


@compiled
def look(monitor: CoverageMonitor, period: int, zones: Ints) -> None:
    for zone in zones:
        see(monitor, period, zone)
    sum_up(monitor, period)
