"""How a compiled policy is asked, and how it gives its orders."""

from collections.abc import Callable
from enum import IntEnum
from typing import Protocol

import numpy as np

from dcsim.fleet.queries import home_or_nearest
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Unit
from dcsim.fleet.view import DispatchPolicy, RelocationPolicy
from dcsim.runtime.compiled import inlined
from dcsim.runtime.structs import Struct


class Dispatcher(Struct):
    """A dispatch policy, ready for one run. It gets the unit that has just come free, if any."""

    dispatch: Callable[[Fleet, int], None]
    reassigns: bool = False


class Relocator(Struct):
    """Likewise, a relocation policy."""

    relocate: Callable[[Fleet, int], None]
    rebalance: Callable[[Fleet], None] | None = None


class CompiledDispatch(Protocol):
    def dispatcher(self, setting: Setting) -> Dispatcher: ...


class CompiledRelocation(Protocol):
    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator: ...


AnyDispatch = DispatchPolicy | CompiledDispatch
AnyRelocation = RelocationPolicy | CompiledRelocation


class Reason(IntEnum):
    """Why a unit moves. Advice puts it into words."""

    POLICY = 0
    RETURNS = 1
    GAINS_TOO_LITTLE = 2
    IS_OUTSIDE = 3
    GOES_TO_BED = 4
    LEAVES_A_SLEEPER = 5
    IS_BEYOND_THE_TABLE = 6
    TAKES_OVER = 7
    LEADS_A_CHAIN = 8
    FOLLOWS_IN_A_CHAIN = 9


@inlined
def order(fleet: Fleet, unit: int, job: int) -> None:
    given = fleet.orders[fleet.ordered]
    given.unit, given.job, given.displaced = unit, job, fleet.jobs[job].unit
    fleet.units[unit].is_ordered = True
    fleet.ordered += 1


@inlined
def propose(fleet: Fleet, unit: Unit, place: int, gain: float, reason: Reason) -> None:
    """A unit that has this post already is left alone."""
    if place != unit.post:
        move = fleet.moves[fleet.moved]
        move.unit, move.place, move.former_post = unit.number, place, unit.post
        move.gain, move.reason = gain, reason
        fleet.moved += 1


@inlined
def propose_home(fleet: Fleet, unit: Unit, reason: Reason) -> None:
    propose(fleet, unit, unit.home if unit.asleep else home_or_nearest(fleet, unit), np.nan, reason)


@inlined
def suppose_moved(fleet: Fleet, is_moved: bool) -> None:
    """Give the units the posts that are proposed for them, or those that they had."""
    for index in range(fleet.moved):
        move = fleet.moves[index]
        fleet.units[move.unit].post = move.place if is_moved else move.former_post
