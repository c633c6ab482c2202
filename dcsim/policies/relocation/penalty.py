from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.queries import (
    find_room,
    home_or_nearest,
    is_base,
    is_covering,
    is_movable,
    period_of,
    zone_of,
)
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet, Stage
from dcsim.model.fields import PositiveSeconds, Seconds
from dcsim.policies.orders import Reason, Relocator, propose, propose_home
from dcsim.policies.preparedness import Ranking, mean_of_lesser, new_ranking, rank
from dcsim.policies.relocation.quickest import propose_in_relay
from dcsim.runtime.compiled import allocating, inlined, outlined
from dcsim.runtime.structs import NONE, Matrix, Struct

# What a zone is taken to wait when no ambulance at all is counted.
_UNSERVED_S = 7200.0
# Many configurations are late for the same zones. The one with the shorter drives then wins.
_TIE_BREAK = 1e-10


@dataclass(frozen=True)
class Penalty:
    """Change one origin and one destination, so that the penalty of the next response is least.

    The penalty heuristic, in sections 6.3.2 and 6.4.2 of Van Buuren's thesis.
    """

    penalty: Literal["late", "response", "survival"] = "late"
    """Being late or not, the response time as a share of the target, or the chance of dying."""
    transfer: Seconds = 600.0
    """An ambulance at a hospital counts as free once it has been there this long."""
    survival_odds: Annotated[float, Field(gt=0, le=100)] = 0.5
    """For `survival`: the odds of surviving an immediate response. The default is assumed."""
    survival_halving: PositiveSeconds = 160.0
    """And the response time in which those odds halve, likewise."""

    moments: ClassVar = ("dispatch",)
    reason = "lowers unpreparedness most"

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        rule = _rule(self, setting)
        return Relocator(relocate=partial(_relocate, rule), rebalance=partial(_rebalance, rule))


class Curve(Struct):
    """The penalty of a drive. It rises, so the nearest unit is the one with the least."""

    counts_late: bool
    counts_deaths: bool
    reach_s: float
    target_s: float
    odds: float
    halving_s: float


class Rule(Struct):
    curve: Curve
    from_bases: Matrix[float]
    """The penalties by zone, for each base of the first period, then of the second, and so on."""
    transfer_s: float
    relays: bool


@lru_cache(maxsize=8)
def _rule(policy: Penalty, setting: Setting) -> Rule:
    service = setting.service
    curve = Curve(
        counts_late=policy.penalty == "late",
        counts_deaths=policy.penalty == "survival",
        reach_s=service.reach_s,
        target_s=service.cover_s,
        odds=policy.survival_odds,
        halving_s=policy.survival_halving,
    )
    drives_s = np.vstack([own.driving_s[own.base_zones] for own in setting.coverages], dtype=float)
    return Rule(
        curve=curve,
        from_bases=np.array([_penalties(curve, row) for row in drives_s]),
        transfer_s=policy.transfer,
        relays=not service.road.relocation.chains,
    )


@allocating
def _penalties(curve: Curve, drive_s: Floats) -> Floats:
    if curve.counts_late:
        return (drive_s > curve.reach_s + ROUNDING_S) + _TIE_BREAK * drive_s
    response_s = drive_s + (curve.target_s - curve.reach_s)
    if curve.counts_deaths:
        return 1 / (1 + curve.odds * 0.5 ** (response_s / curve.halving_s))
    return response_s / curve.target_s


@allocating
def _relocate(rule: Rule, fleet: Fleet, freed: int) -> None:
    find_room(fleet, True)
    if fleet.room.max() > 0:
        _best_change(rule, fleet, _counts(fleet), [freed])
    else:
        propose_home(fleet, fleet.units[freed], Reason.RETURNS)


@allocating
def _rebalance(rule: Rule, fleet: Fleet) -> None:
    """The move-up that lowers the penalty most. Only the fullest bases give up a unit, and only
    to one that has fewer."""
    counts, most = _counts(fleet), 0
    leaver, bases = np.full(len(counts), NONE), []
    for unit in fleet.units:
        if is_movable(fleet, unit) and is_base(fleet, unit.post):
            if leaver[unit.post] == NONE:
                bases.append(unit.post)
            leaver[unit.post], most = unit.number, max(most, counts[unit.post])
    if _layer(fleet, counts) < most:
        _best_change(rule, fleet, counts, [leaver[base] for base in bases if counts[base] == most])


@allocating
def _counts(fleet: Fleet) -> Ints:
    counts = np.zeros(len(fleet.room), np.int64)
    for unit in fleet.units:
        if is_covering(fleet, unit) and is_base(fleet, unit.post):
            counts[unit.post] += 1
    return counts


@outlined
def _layer(fleet: Fleet, counts: Ints) -> int:
    """Once every open base has a unit, that whole layer is set aside, and so on."""
    find_room(fleet, True)
    room, layer = fleet.room, len(fleet.units)
    for base in range(len(room)):
        layer = min(layer, counts[base]) if room[base] > 0 else layer
    return layer


@allocating
def _best_change(rule: Rule, fleet: Fleet, counts: Ints, movers: list[int]) -> None:
    layer, room, demand = _layer(fleet, counts), fleet.room, period_of(fleet).demand
    nearest = new_ranking(_penalties(rule.curve, _from_hospitals_s(rule, fleet)))
    for base in range(len(counts)):
        for _ in range(min(counts[base] - layer, 2)):
            rank(nearest, base, _from_base(rule, fleet, base))
    least, loss = (np.inf, 0, 0), np.empty(len(counts) + 1)
    for base in range(len(counts)):
        if room[base] > 0 and counts[base] == layer:
            added = _from_base(rule, fleet, base)
            _find_losses(nearest, added, demand, loss)
            with_all = mean_of_lesser(nearest.best, added, demand)
            for turn, number in enumerate(movers):
                post = fleet.units[number].post
                option = with_all + (0.0 if post == NONE else loss[post]), turn, base
                least = option if option < least else least
    after, turn, base = least
    mover, otherwise = fleet.units[movers[turn]], nearest.best
    if mover.post == NONE:
        otherwise = _from_base(rule, fleet, home_or_nearest(fleet, mover))
    gain = mean_of_lesser(nearest.best, otherwise, demand) - after
    if mover.post != NONE and gain < _TIE_BREAK * _UNSERVED_S:
        return
    if rule.relays:
        propose_in_relay(fleet, mover, base, gain)
    else:
        propose(fleet, mover, base, gain, Reason.POLICY)


@allocating
def _from_base(rule: Rule, fleet: Fleet, base: int) -> Floats:
    return rule.from_bases[fleet.period * len(fleet.room) + base]


@allocating
def _from_hospitals_s(rule: Rule, fleet: Fleet) -> Floats:
    period = period_of(fleet)
    least_s = np.full(len(period.demand), _UNSERVED_S)
    for unit in fleet.units:
        if unit.stage == Stage.AT_HOSPITAL and unit.on_duty:
            rest_s = max(rule.transfer_s - fleet.now_s + unit.since_s, 0.0)
            drive_s = period.driving_s[zone_of(fleet, unit)]
            for zone in range(len(least_s)):
                least_s[zone] = min(least_s[zone], drive_s[zone] + rest_s)
    return least_s


@inlined
def _find_losses(nearest: Ranking, added: Floats, demand: Floats, loss: Floats) -> None:
    """By base: what the expected penalty rises by if it gives up a unit, and one is added.
    The zones that no base serves best go to a spare last place."""
    for base in range(len(loss)):
        loss[base] = 0.0
    for zone in range(len(demand)):
        rise = min(nearest.second[zone], added[zone]) - min(nearest.best[zone], added[zone])
        loss[nearest.owner[zone]] += demand[zone] * rise
