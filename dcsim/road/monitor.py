"""At each incident, wherever it is, note how well the idle ambulances would serve every zone.

That says far more than the one zone in which the incident happens to be.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dcsim.arrays import Flags, Floats
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.queries import is_idle, zone_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.runtime.compiled import compiled
from dcsim.runtime.structs import Matrix, Struct

CoverageMatrix = NDArray[np.float32]


class CoverageMonitor(Struct):
    """Running totals of how well the idle ambulances cover each zone."""

    worth: Matrix[np.float32]
    """By the zone of an ambulance, period after period, and the zone of a patient."""
    best: CoverageMatrix
    """By zone, to work in. The best ambulance counts."""
    totals: Matrix[float]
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
        worth=worth.reshape(-1, zones),
        best=np.zeros(zones, np.float32),
        totals=np.zeros((periods, zones)),
        looks=np.zeros(periods),
    )


@compiled
def look_around(monitor: CoverageMonitor, fleet: Fleet) -> None:
    best, totals = monitor.best, monitor.totals[fleet.period]
    for unit in fleet.units:
        if is_idle(unit):
            worth = monitor.worth[fleet.period * len(best) + zone_of(fleet, unit)]
            for zone in range(len(best)):
                best[zone] = worth[zone] if worth[zone] > best[zone] else best[zone]
    for zone in range(len(best)):
        totals[zone] += best[zone]
        best[zone] = 0
    monitor.looks[fleet.period] += 1
