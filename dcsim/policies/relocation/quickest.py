"""Bring about a change of one origin and one destination by a linear bottleneck assignment.

Row 0 is the unit that must move, and post 0 the place to fill. Each other row is a unit with the
post that it has now.
"""

from typing import Any

import numpy as np

from dcsim.fleet.queries import is_movable, place_zone, zone_of
from dcsim.fleet.state import Fleet, Unit
from dcsim.policies.orders import Reason, propose
from dcsim.runtime.compiled import allocating, compiled, inlined
from dcsim.runtime.structs import NONE, Matrix, Row, Vector

# Of assignments that are done as soon, the one in which most units stay where they are.
_STAYING_S = 1e5


class Leg(Row):
    """A unit in a `zone` is `heading` for a place, and `takes` the post of some row."""

    unit: int
    zone: int
    heading: int
    takes: int
    post: int
    post_zone: int
    taken_by: int
    reached_from: int
    distance: float
    price: float
    is_settled: bool


_LEG = Leg.dtype


@allocating
def propose_in_relay(fleet: Fleet, mover: Unit, place: int, gain: float) -> None:
    """The moves that bring the change about soonest. The first to the place has the gain."""
    legs: Any = np.empty(len(fleet.units), _LEG)
    _join(fleet, legs[0], mover, place)
    count = 1
    for unit in fleet.units:
        if unit.number != mover.number and unit.type == mover.type and is_movable(fleet, unit):
            _join(fleet, legs[count], unit, unit.post)
            count += 1
    relay(fleet.tables.normal_s, legs[:count])
    for leg in legs[:count]:
        unit, post = fleet.units[leg.unit], legs[leg.takes].post
        if post == place != unit.post:
            propose(fleet, unit, post, gain, Reason.POLICY)
            place = NONE
        else:
            propose(fleet, unit, post, np.nan, Reason.TAKES_OVER)


@inlined
def _join(fleet: Fleet, leg: Leg, unit: Unit, post: int) -> None:
    leg.unit, leg.zone, leg.heading = unit.number, zone_of(fleet, unit), unit.post
    leg.post, leg.post_zone = post, place_zone(fleet, post)


@compiled
def relay(drive_s: Matrix[float], legs: Vector[Leg]) -> None:
    """First the least longest drive, and then the least total within that."""
    leaving_s = arriving_s = np.inf
    for leg in legs:
        leaving_s = min(leaving_s, drive_s[legs[0].zone, leg.post_zone])
        arriving_s = min(arriving_s, drive_s[leg.zone, legs[0].post_zone])
    limit_s = max(leaving_s, arriving_s)
    for by_total in (False, True):
        for row, leg in enumerate(legs):
            stays = row > 0 and drive_s[leg.zone, leg.post_zone] <= limit_s
            leg.takes = leg.taken_by = row if stays else NONE
            leg.price = 0.0
        for row, leg in enumerate(legs):
            if leg.takes == NONE:
                limit_s = _augment(drive_s, legs, row, limit_s, by_total)


@inlined
def _cost(drive_s: Matrix[float], leg: Leg, goal: Leg) -> float:
    return drive_s[leg.zone, goal.post_zone] - _STAYING_S * (leg.heading == goal.post) - goal.price


@inlined
def _augment(
    drive_s: Matrix[float], legs: Vector[Leg], start: int, limit_s: float, by_total: bool
) -> float:
    """Give one more row a post, along the shortest path of changes (Jonker and Volgenant's)."""
    for leg in legs:
        leg.distance, leg.is_settled = np.inf, False
    row, so_far, nearest, least = start, 0.0 if by_total else limit_s, 0, 0.0
    while row != NONE:
        least, leg = np.inf, legs[row]
        for post, goal in enumerate(legs):
            if goal.is_settled:
                continue
            seconds = drive_s[leg.zone, goal.post_zone]
            distance = max(so_far, seconds)
            if by_total:
                distance = so_far + _cost(drive_s, leg, goal) if seconds <= limit_s else np.inf
            if distance < goal.distance:
                goal.distance, goal.reached_from = distance, row
            if goal.distance < least:
                nearest, least = post, goal.distance
        legs[nearest].is_settled, row, so_far = True, legs[nearest].taken_by, least
        if by_total and row != NONE:
            so_far -= _cost(drive_s, legs[row], legs[nearest])
    for leg in legs:
        if by_total and leg.is_settled:
            leg.price += leg.distance - least
    while nearest != NONE:
        row = legs[nearest].taken_by = legs[nearest].reached_from
        legs[row].takes, nearest = nearest, legs[row].takes
    return limit_s if by_total else least
