from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.on_time import Ladders, covering_ladders, find_gains
from dcsim.fleet.queries import covered_from, is_covering
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.orders import Relocator
from dcsim.policies.relocation import best_base
from dcsim.runtime.compiled import compiled, select
from dcsim.runtime.structs import Struct, Structs


@dataclass(frozen=True)
class Dmexclp:
    """Go to the base where one more ambulance adds most expected coverage.

    Section 4.3 of Jagtenberg, Efficiency and Fairness in Ambulance Planning.
    """

    reason = "adds most expected coverage"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        return most_coverage(setting, busy_fraction)


class PeriodCover(Struct):
    ladders: Ladders


class ExpectedCover(Struct):
    periods: Structs[PeriodCover]
    busy: float
    from_anywhere: Callable[[Fleet], None]
    """Ladders know only the bases, and a live fleet may wait elsewhere."""
    missing: Floats
    unmet: Floats
    """Both by base, to work in."""


def most_coverage(setting: Setting, busy_fraction: float) -> Relocator:
    def from_anywhere(fleet: Fleet) -> None:
        fleet.worth[:] = setting.coverages[fleet.period].marginal(
            covered_from(fleet), busy_fraction
        )

    missing, unmet = np.empty((2, len(setting.region.bases)))
    cover = ExpectedCover(
        periods=_periods(setting),
        busy=busy_fraction,
        from_anywhere=from_anywhere,
        missing=missing,
        unmet=unmet,
    )
    return best_base(partial(_appraise, cover), is_share_of_demand=True)


@lru_cache(maxsize=8)
def _periods(setting: Setting) -> Structs[PeriodCover]:
    return Structs(PeriodCover(ladders=covering_ladders(own)) for own in setting.coverages)


@compiled
def _appraise(cover: ExpectedCover, fleet: Fleet, number: int) -> None:
    for base in range(len(cover.missing)):
        cover.missing[base] = 1.0
    for unit in fleet.units:
        if unit.post >= len(cover.missing):
            cover.from_anywhere(fleet)
            return
        cover.missing[max(unit.post, 0)] *= select(is_covering(fleet, unit), cover.busy, 1.0)
    find_gains(cover.periods[fleet.period].ladders, cover.missing, cover.unmet, fleet.worth)
    for base in range(len(fleet.worth)):
        fleet.worth[base] *= 1 - cover.busy
