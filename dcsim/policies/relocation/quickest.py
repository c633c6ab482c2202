"""Bring about a change of one origin and one destination by a linear bottleneck assignment.

Row 0 is the ambulance that must move, and post 0 the place to fill. Each other row is an ambulance
with the post that it has now. Both engines run this same compiled code.
"""

import numpy as np

from dcsim.arrays import Floats, Rows
from dcsim.fleet.view import FleetView, Move
from dcsim.runtime.compiled import compiled, inlined, unsigned

# Of assignments that are done as soon, the one in which most ambulances stay where they are.
_STAYING_S = 1e5
_NONE = -1

RELAY = np.dtype(
    [(name, "i8") for name in ("ambulance", "zone", "heading", "post", "post_zone", "takes")]
    + [(name, "i8") for name in ("taken_by", "reached_from", "is_settled")]
    + [(name, "f8") for name in ("distance", "price")]
)
"""An ambulance in a `zone` is `heading` for a place, and `takes` the post of some row."""


def quickest(change: Move, fleet: FleetView) -> list[Move]:
    """The moves that bring the change about soonest. Under the rule for chains, it stays one."""
    mover = change.ambulance
    if fleet.setting.service.road.relocation.chains:
        return [change]
    others = [
        ambulance
        for ambulance in fleet.movable
        if ambulance.number != mover.number and ambulance.type == mover.type
    ]
    ambulances = [mover, *others]
    posts = [change.to, *(ambulance.destination for ambulance in others if ambulance.destination)]
    number_of = {post: number for number, post in enumerate([mover.destination, *posts])}
    rows = np.zeros(len(posts), RELAY)
    rows["zone"] = [fleet.zone_of(ambulance) for ambulance in ambulances]
    rows["heading"] = [number_of[ambulance.destination] for ambulance in ambulances]
    rows["post"], rows["post_zone"] = zip(
        *((number_of[post], post.zone) for post in posts), strict=True
    )
    _relay(fleet.setting.normal_s, rows)
    moves = [
        Move(ambulance, posts[post], reason="takes the place of one that moves on")
        for ambulance, post in zip(ambulances, rows["takes"].tolist(), strict=True)
        if ambulance.destination != posts[post]
    ]
    arriving = next((move for move in moves if move.to == change.to), None)
    return [
        change._replace(ambulance=move.ambulance) if move is arriving else move for move in moves
    ]


@compiled
def _relay(drive_s: Floats, rows: Rows) -> None:
    relay(drive_s, rows)


@inlined
def relay(drive_s: Floats, rows: Rows) -> None:
    """First the least longest drive, and then the least total within that."""
    leaving_s = arriving_s = np.inf
    for row in range(len(rows)):
        leaving_s = min(leaving_s, _drive_s(drive_s, rows, 0, row))
        arriving_s = min(arriving_s, _drive_s(drive_s, rows, row, 0))
    limit_s = max(leaving_s, arriving_s)
    for by_total in (False, True):
        for row in range(len(rows)):
            stays = row > 0 and _drive_s(drive_s, rows, row, row) <= limit_s
            rows[row]["takes"] = rows[row]["taken_by"] = row if stays else _NONE
            rows[row]["price"] = 0.0
        for row in range(len(rows)):
            if rows[row]["takes"] == _NONE:
                limit_s = _augment(drive_s, rows, row, limit_s, by_total)


@inlined
def _drive_s(drive_s: Floats, rows: Rows, row: int, post: int) -> float:
    origin, goal = rows[unsigned(row)]["zone"], rows[unsigned(post)]["post_zone"]
    return float(drive_s[unsigned(origin), unsigned(goal)])


@inlined
def _cost(drive_s: Floats, rows: Rows, row: int, post: int) -> float:
    stays = rows[unsigned(row)]["heading"] == rows[unsigned(post)]["post"]
    return float(
        _drive_s(drive_s, rows, row, post) - _STAYING_S * stays - rows[unsigned(post)]["price"]
    )


@inlined
def _augment(drive_s: Floats, rows: Rows, start: int, limit_s: float, by_total: bool) -> float:
    """Give one more row a post, along the shortest path of changes (Jonker and Volgenant's)."""
    for one in rows:
        one["distance"], one["is_settled"] = np.inf, False
    row, so_far, nearest, least = start, 0.0 if by_total else limit_s, 0, 0.0
    while row != _NONE:
        least = np.inf
        for post in range(len(rows)):
            one = rows[unsigned(post)]
            if one["is_settled"]:
                continue
            seconds = _drive_s(drive_s, rows, row, post)
            distance = max(so_far, seconds)
            if by_total:
                distance = (
                    so_far + _cost(drive_s, rows, row, post) if seconds <= limit_s else np.inf
                )
            if distance < one["distance"]:
                one["distance"], one["reached_from"] = distance, row
            if one["distance"] < least:
                nearest, least = post, one["distance"]
        rows[nearest]["is_settled"], row = True, rows[nearest]["taken_by"]
        so_far = least - _cost(drive_s, rows, row, nearest) if by_total and row != _NONE else least
    for one in rows:
        if by_total and one["is_settled"]:
            one["price"] += one["distance"] - least
    while nearest != _NONE:
        row = rows[nearest]["reached_from"]
        rows[nearest]["taken_by"] = row
        rows[row]["takes"], nearest = nearest, rows[row]["takes"]
    return limit_s if by_total else least
