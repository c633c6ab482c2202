"""The rules of practice around a relocation policy, after chapter 6 of Van Buuren's thesis.

The engine and the live advice both go through here, so they cannot differ. Each rule leaves its
moves in `fleet.moves`.
"""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from functools import partial

import numpy as np

from dcsim.fleet.coverage import unmet_demand
from dcsim.fleet.queries import (
    covered_from,
    driving_s,
    find_room,
    home_or_nearest,
    is_idle,
    is_movable,
    is_outside,
    period_of,
    place_zone,
    spot_of,
)
from dcsim.fleet.state import EVERY_TYPE, Fleet, Unit
from dcsim.fleet.viewing import Viewer
from dcsim.model import road
from dcsim.policies.in_python import relocator_of
from dcsim.policies.orders import (
    AnyRelocation,
    Reason,
    Relocator,
    propose,
    propose_home,
    suppose_moved,
)
from dcsim.runtime.compiled import allocating, compiled, inlined
from dcsim.runtime.structs import NONE, Struct, Structs


class Moment(IntEnum):
    """When to think of a move, as bits."""

    PERIOD = 1
    SHIFT = 2
    SLEEP = 4
    BREAK = 8
    DISPATCH = 16
    MEAL_WINDOW = 32
    WIND_DOWN = 64


class Limits(Struct):
    minimum_gain: float
    chain_saving_s: float


class TierPolicy(Struct):
    """The relocation policy of one tier, and what `Fleet` shows it."""

    policy: Relocator
    busy_fraction: float
    first_period: int = 0
    peers: int = EVERY_TYPE
    movers: int = EVERY_TYPE


class Practice(Struct):
    """The rules that a model may leave out are hooks, and so are compiled only if it has them."""

    tiers: Structs[TierPolicy]
    moments: int
    gains_too_little: Callable[[Fleet, int], bool] | None
    chain: Callable[[Fleet], None] | None


def practice_of(
    policy: AnyRelocation, rules: road.Relocation, viewer: Viewer, on_duty: Mapping[str, float]
) -> Practice:
    """`on_duty` is the mean number, by type."""
    tiers = Structs(_by_tier(policy, viewer, on_duty))
    named = {*getattr(policy, "moments", ()), *rules.moments} if tiers[0].policy.rebalance else ()
    limits = Limits(minimum_gain=rules.minimum_gain, chain_saving_s=rules.chain_saving)
    return Practice(
        tiers=tiers,
        moments=sum(moment for moment in Moment if moment.name.lower() in named),
        gains_too_little=partial(_gains_too_little, limits) if rules.minimum_gain else None,
        chain=partial(_chain, limits) if rules.chains else None,
    )


def _by_tier(
    policy: AnyRelocation, viewer: Viewer, on_duty: Mapping[str, float]
) -> Iterator[TierPolicy]:
    """A policy that knows one type moves each tier as if that were the whole fleet."""
    setting, service = viewer.setting, viewer.setting.service
    if not service.tiers[1:] or sees_all_types(policy):
        busy = setting.busy_fraction(sum(on_duty.values()))
        yield TierPolicy(policy=relocator_of(policy, viewer, setting, busy), busy_fraction=busy)
        return
    for number, (tier, own) in enumerate(zip(service.tiers, setting.by_tier, strict=True)):
        busy = own.busy_fraction(sum(on_duty.get(name, 0) for name in tier.types))
        yield TierPolicy(
            policy=relocator_of(policy, viewer, own, busy),
            busy_fraction=busy,
            first_period=(number + 1) * len(service.periods),
            peers=service.type_bits(tier.peers),
            movers=service.type_bits(tier.types),
        )


def sees_all_types(policy: object) -> bool:
    return hasattr(policy, "relocate") or getattr(policy, "knows_types", False)


@inlined
def _show(fleet: Fleet, tier: TierPolicy) -> float:
    """Show the fleet as this tier has it, and give the busy fraction of the whole."""
    whole, fleet.busy_fraction = fleet.busy_fraction, tier.busy_fraction
    fleet.first_period, fleet.peers, fleet.movers = tier.first_period, tier.peers, tier.movers
    return whole


@inlined
def _show_all(fleet: Fleet, busy_fraction: float) -> None:
    fleet.first_period, fleet.peers, fleet.movers = 0, EVERY_TYPE, EVERY_TYPE
    fleet.busy_fraction = busy_fraction


@compiled
def on_free(practice: Practice, fleet: Fleet, freed: int) -> None:
    unit, fleet.moved, tier = fleet.units[freed], 0, 0
    if unit.asleep or is_outside(fleet, unit):
        propose_home(fleet, unit, Reason.GOES_TO_BED if unit.asleep else Reason.IS_OUTSIDE)
        return
    while not practice.tiers[tier].movers >> unit.type & 1:
        tier += 1
    whole = _show(fleet, practice.tiers[tier])
    practice.tiers[tier].policy.relocate(fleet, freed)
    if practice.gains_too_little and practice.gains_too_little(fleet, freed):
        fleet.moved = 0
        propose_home(fleet, unit, Reason.GAINS_TOO_LITTLE)
    elif practice.chain:
        practice.chain(fleet)
    _show_all(fleet, whole)


@compiled
def on_moment(practice: Practice, fleet: Fleet, tier: int) -> None:
    policy, whole = practice.tiers[tier].policy, _show(fleet, practice.tiers[tier])
    fleet.moved, is_any_movable = 0, False
    for unit in fleet.units:
        is_any_movable = is_any_movable or is_movable(fleet, unit)
    if policy.rebalance and is_any_movable:
        policy.rebalance(fleet)
    if fleet.moved and practice.gains_too_little and practice.gains_too_little(fleet, NONE):
        fleet.moved = 0
    elif practice.chain:
        practice.chain(fleet)
    _show_all(fleet, whole)


@compiled
def at_bedtime(fleet: Fleet) -> None:
    """Sleepers go to bed, and others leave the bases where they are."""
    fleet.moved, sleepers = 0, 0
    for unit in fleet.units:
        sleepers += unit.asleep
    for unit in fleet.units:
        held = unit.post
        if not sleepers or not is_idle(unit) or held == NONE:
            continue
        if unit.asleep:
            propose_home(fleet, unit, Reason.GOES_TO_BED)
        elif _is_bedroom(fleet, held):
            unit.post = NONE
            base = home_or_nearest(fleet, unit)
            find_room(fleet, True)
            has_room, unit.post = fleet.room[base] > 0, held
            propose(fleet, unit, base if has_room else held, np.nan, Reason.LEAVES_A_SLEEPER)
        suppose_moved(fleet, True)
    suppose_moved(fleet, False)


@inlined
def _is_bedroom(fleet: Fleet, place: int) -> bool:
    sleepers = 0
    for unit in fleet.units:
        sleepers += unit.asleep and unit.on_duty and unit.home == place
    return sleepers > 0


@allocating
def _gains_too_little(limits: Limits, fleet: Fleet, freed: int) -> bool:
    """Over staying, or for a unit that has come free, over going home."""
    gain, is_stated = 0.0, False
    for index in range(fleet.moved):
        if not np.isnan(fleet.moves[index].gain):
            gain, is_stated = gain + fleet.moves[index].gain, True
    if not is_stated:
        if freed != NONE:
            fleet.units[freed].post = home_or_nearest(fleet, fleet.units[freed])
        otherwise = _uncovered(fleet)
        suppose_moved(fleet, True)
        gain = otherwise - _uncovered(fleet)
        suppose_moved(fleet, False)
    return gain < limits.minimum_gain


@allocating
def _uncovered(fleet: Fleet) -> float:
    period = period_of(fleet)
    unmet = unmet_demand(period.covers, period.demand, covered_from(fleet), fleet.busy_fraction)
    return float(unmet.sum())


@compiled
def _chain(limits: Limits, fleet: Fleet) -> None:
    """Split a long move in two: another unit goes on, and this one takes its place.

    A plain return to the home base stays as it is.
    """
    for index in range(fleet.moved):
        move = fleet.moves[index]
        mover = fleet.units[move.unit]
        if np.isnan(move.gain) and mover.post == NONE and move.place == mover.home:
            continue
        number, saved_s = _helper(limits, fleet, mover, move.place)
        if number != NONE:
            helper, onward = fleet.units[number], fleet.moves[fleet.moved]
            propose(fleet, helper, move.place, move.gain, Reason.LEADS_A_CHAIN)
            move.place, move.gain, move.reason = helper.post, np.nan, Reason.FOLLOWS_IN_A_CHAIN
            move.partner, onward.partner = number, mover.number
            move.figure = onward.figure = saved_s / 60


@inlined
def _helper(limits: Limits, fleet: Fleet, mover: Unit, place: int) -> tuple[int, float]:
    """The one with which both drives are done soonest, and how much sooner that is."""
    spot, goal = spot_of(fleet, mover), place_zone(fleet, place)
    direct_s = driving_s(fleet, spot, goal, False)
    helper, least = NONE, (direct_s - limits.chain_saving_s + 1e-9, -1.0)
    for unit in fleet.units:
        is_alike = unit.type == mover.type and is_movable(fleet, unit)
        if is_alike and unit.post not in (place, mover.post) and not _is_moving(fleet, unit):
            onward_s = driving_s(fleet, spot_of(fleet, unit), goal, False)
            chain_s = max(onward_s, driving_s(fleet, spot, place_zone(fleet, unit.post), False))
            if (chain_s, onward_s) < least:
                helper, least = unit.number, (chain_s, onward_s)
    return helper, direct_s - least[0]


@inlined
def _is_moving(fleet: Fleet, unit: Unit) -> bool:
    moves = 0
    for index in range(fleet.moved):
        moves += fleet.moves[index].unit == unit.number
    return moves > 0
