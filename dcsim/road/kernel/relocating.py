"""Where an idle ambulance goes, under `static`, `dmexclp` and `on-time`."""

import numpy as np

from dcsim.fleet.on_time import Ladders
from dcsim.policies.on_time_choices import NOWHERE, WaitingSites, best_change, best_site, weigh
from dcsim.policies.relocation import PER_SECOND, ROUNDING
from dcsim.policies.relocation.quickest import relay
from dcsim.road.kernel.driving import period_at, spot_of, trip
from dcsim.road.kernel.state import DMEXCLP, ON_TIME, RoadState
from dcsim.road.records import NONE
from dcsim.runtime.compiled import inlined, outlined, unsigned


@outlined
def move(state: RoadState, number: int, base: int, now: float) -> None:
    one = state.ambulances[unsigned(number)]
    if (one["base"] != NONE or base != one["home"]) and one["relocated_s"] != now:
        one["relocated_s"] = now
        state.duty[unsigned(number)]["relocations"] += state.start_s <= now < state.end_s
    trip(state, number, base, now)


@inlined
def home_or_nearest(state: RoadState, number: int, now: float) -> int:
    one, room = state.ambulances[unsigned(number)], state.desk.room
    if room[unsigned(one["home"])] > 0:
        return int(one["home"])
    nearest, least, traffic = 0, np.inf, state.map.driving[period_at(state, now)]
    for base in range(len(room)):
        seconds = state.map.to_bases_s[one["goal"], base] * traffic
        if room[base] > 0 and seconds < least:
            nearest, least = base, seconds
    return nearest


@inlined
def _ladders(state: RoadState, period: int) -> Ladders:
    return Ladders(
        state.policy.order[period], state.policy.steps[period], state.policy.ranks[period]
    )


@inlined
def _sites(state: RoadState, period: int) -> WaitingSites:
    return WaitingSites(_ladders(state, period), state.policy.discount[period], state.policy.busy)


@inlined
def relocate(state: RoadState, number: int, now: float) -> None:
    """An ambulance has come free."""
    home, zone = home_or_nearest(state, number, now), state.ambulances[unsigned(number)]["goal"]
    base, gain, policy = home, 0.0, state.policy
    if policy.number == DMEXCLP:
        base, gain = _most_coverage(state, zone, home, period_at(state, now))
    elif policy.number == ON_TIME:
        base, gain = best_site(_sites(state, period_at(state, now)), state.desk, zone, home)
    if policy.minimum_gain and gain < policy.minimum_gain:
        move(state, number, home, now)
    elif policy.relays:
        _move_in_relay(state, number, base, now)
    else:
        move(state, number, base, now)


@inlined
def _most_coverage(state: RoadState, zone: int, home: int, period: int) -> tuple[int, float]:
    desk, busy = state.desk, state.policy.busy
    weigh(_ladders(state, period), busy, desk, NOWHERE)
    worth, most = desk.gains, -np.inf
    for base in range(len(worth)):
        seconds = state.map.to_bases_s[unsigned(zone), base] * state.map.driving[period]
        worth[base] = worth[base] * (1 - busy) - PER_SECOND * seconds
        most = max(most, worth[base] if desk.room[base] > 0 else -np.inf)
    for base in range(len(worth)):
        if desk.room[base] > 0 and worth[base] >= most - ROUNDING:
            return base, worth[base] - worth[home]
    return home, 0.0


@outlined
def rebalance(state: RoadState, now: float) -> None:
    """Under `on-time`, after a dispatch."""
    count, policy = 0, state.policy
    for number in range(len(state.ambulances)):
        one, mover = state.ambulances[number], state.movers[count]
        if one["base"] != NONE and one["on_duty"]:
            mover["ambulance"], mover["site"], mover["zone"] = (
                number,
                one["base"],
                spot_of(state, number, now),
            )
            count += 1
    sites = _sites(state, period_at(state, now))
    chosen, base, gain = best_change(sites, state.desk, state.movers[:count], policy.rebalance_gain)
    if chosen != NOWHERE and gain >= policy.minimum_gain:
        if policy.relays:
            _move_in_relay(state, state.movers[chosen]["ambulance"], base, now)
        else:
            move(state, state.movers[chosen]["ambulance"], base, now)


@inlined
def _join(state: RoadState, place: int, number: int, post: int, now: float) -> None:
    row = state.relay[place]
    row["ambulance"], row["zone"] = number, spot_of(state, number, now)
    row["heading"], row["post"] = state.ambulances[number]["base"], post
    row["post_zone"] = state.map.base_zones[post]


@outlined
def _move_in_relay(state: RoadState, mover: int, base: int, now: float) -> None:
    _join(state, 0, mover, base, now)
    count, kind = 1, state.ambulances[mover]["type"]
    for number in range(len(state.ambulances)):
        one = state.ambulances[number]
        if number != mover and one["base"] != NONE and one["on_duty"] and one["type"] == kind:
            _join(state, count, number, one["base"], now)
            count += 1
    rows = state.relay[:count]
    relay(state.policy.normal_s, rows)
    for row in rows:
        if rows[row["takes"]]["post"] != row["heading"]:
            move(state, row["ambulance"], rows[row["takes"]]["post"], now)
