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

Worth = NDArray[np.float32]


class Watch(NamedTuple):
    worth: Worth
    """By period, the zone of an ambulance and the zone of a patient. The best ambulance counts."""
    best: Worth
    totals: Floats
    """By period and zone."""
    looks: Floats
    """By period."""


def worth_of(setting: Setting, measure: Callable[[Coverage], Floats | Flags]) -> Worth:
    return np.array([measure(one) for one in setting.coverages], np.float32, order="C")


def new_watch(worth: Worth) -> Watch:
    periods, _, zones = worth.shape
    return Watch(worth, np.zeros(zones, np.float32), np.zeros((periods, zones)), np.zeros(periods))


NO_WATCH = new_watch(np.empty((0, 0, 0), np.float32))


@inlined
def see(watch: Watch, period: int, zone: int) -> None:
    best, worth = watch.best, watch.worth[unsigned(period), unsigned(zone)]
    for other in range(len(best)):
        best[other] = worth[other] if worth[other] > best[other] else best[other]


@inlined
def sum_up(watch: Watch, period: int) -> None:
    best, totals = watch.best, watch.totals[unsigned(period)]
    for zone in range(len(best)):
        totals[zone] += best[zone]
        best[zone] = 0
    watch.looks[period] += 1


@compiled
def look(watch: Watch, period: int, zones: Ints) -> None:
    for zone in zones:
        see(watch, period, zone)
    sum_up(watch, period)
