"""Relocation (move-up) policies, one a file, and the form that most of them have."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dcsim.fleet.queries import (
    best_open_base,
    find_room,
    home_or_nearest,
    is_base,
    is_movable,
    to_base_s,
    zone_of,
)
from dcsim.fleet.state import Fleet, Unit
from dcsim.policies.orders import Reason, Relocator, propose
from dcsim.runtime.compiled import compiled, outlined
from dcsim.runtime.structs import NONE, Struct

# A move must gain more than rounding.
LEAST_GAIN = 1e-9
# Of bases that are worth the same, the nearest is taken.
_PER_SECOND = 1e-14
# Sums in another order differ by less than this.
_ROUNDING = 1e-15


class BestBase(Struct):
    """Gives every base a worth, and sends the unit to the best one that has room."""

    appraise: Callable[[Fleet, int], None]
    """Fills in `fleet.worth`, for a unit that has no post."""
    is_share_of_demand: bool
    """Whether a worth can be set against the minimum gain."""


def best_base(
    appraise: Callable[[Fleet, int], None], is_share_of_demand: bool = False
) -> Relocator:
    rule = BestBase(appraise=appraise, is_share_of_demand=is_share_of_demand)
    return Relocator(relocate=partial(_relocate, rule), rebalance=partial(_rebalance, rule))


@compiled
def _relocate(rule: BestBase, fleet: Fleet, freed: int) -> None:
    unit = fleet.units[freed]
    base, gain = _best(rule, fleet, unit, home_or_nearest(fleet, unit))
    propose(fleet, unit, base, gain if rule.is_share_of_demand else np.nan, Reason.POLICY)


@compiled
def _rebalance(rule: BestBase, fleet: Fleet) -> None:
    """Lift each idle unit in turn, and move the one that gains most by it."""
    most = LEAST_GAIN
    for unit in fleet.units:
        if is_movable(fleet, unit) and is_base(fleet, unit.post):
            held, unit.post = unit.post, NONE
            base, gain = _best(rule, fleet, unit, held)
            unit.post = held
            if gain > most:
                most, fleet.moved = gain, 0
                propose(
                    fleet, unit, base, gain if rule.is_share_of_demand else np.nan, Reason.POLICY
                )


@outlined
def _best(rule: BestBase, fleet: Fleet, unit: Unit, otherwise: int) -> tuple[int, float]:
    rule.appraise(fleet, unit.number)
    worth, zone = fleet.worth, zone_of(fleet, unit)
    for base in range(len(worth)):
        worth[base] -= _PER_SECOND * to_base_s(fleet, zone, base)
    best = best_open_base(fleet, worth)
    find_room(fleet, True)
    for base in range(best):
        if worth[base] >= worth[best] - _ROUNDING and fleet.room[base] > 0:
            return base, worth[base] - worth[otherwise]
    return best, worth[best] - worth[otherwise]
