"""Bring about a change of one origin and one destination by a linear bottleneck assignment."""

import numpy as np

from dcsim.fleet.view import FleetView, Move
from dcsim.policies.assignment import bottleneck_pairs

# Of assignments that are done as soon, the one in which most ambulances stay where they are.
_STAYING_S = 1e5


def quickest(change: Move, fleet: FleetView) -> list[Move]:
    """The moves that bring the change about soonest. Under the rule for chains, it stays one."""
    mover = change.ambulance
    if fleet.setting.service.road.relocation.chains:
        return [change]
    others = [one for one in fleet.movable if one.number != mover.number and one.type == mover.type]
    ambulances = [mover, *others]
    posts = [change.to, *(one.destination for one in others if one.destination)]
    zones = [fleet.zone_of(one) for one in ambulances]
    seconds = fleet.setting.normal_s[np.ix_(zones, [post.zone for post in posts])]
    stays = np.array([[one.destination == post for post in posts] for one in ambulances])
    moves = [
        Move(ambulances[a], posts[p], reason="takes the place of one that moves on")
        for a, p in bottleneck_pairs(seconds, seconds - _STAYING_S * stays)
        if not stays[a, p]
    ]
    arriving = next((move for move in moves if move.to == change.to), None)
    return [
        change._replace(ambulance=move.ambulance) if move is arriving else move for move in moves
    ]
