"""What the policy `on-time` decides, as compiled code that both engines run."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.fleet.on_time import Ladders, find_gains
from dcsim.runtime.compiled import inlined, unsigned

NOWHERE = -1
MOVER = np.dtype([("ambulance", "i8"), ("site", "i8"), ("zone", "i8"), ("hope", "f8")])
"""One that waits at a site, or is in some zone on its way there."""


class WaitingSites(NamedTuple):
    ladders: Ladders
    discount: Floats
    """By zone and site: what is left of a site's worth after the drive to it."""
    busy: float


class Desk(NamedTuple):
    """All by site. Only `counts` and `room` are read; the rest is room to work in."""

    counts: Ints
    room: Floats
    missing: Floats
    unmet: Floats
    gains: Floats


def new_desk(counts: Ints, room: Floats) -> Desk:
    return Desk(counts, room, *np.empty((3, len(counts))))


@inlined
def weigh(ladders: Ladders, busy: float, desk: Desk, left: int) -> None:
    """Find the gains, perhaps with one ambulance fewer at the site that is `left`."""
    for site in range(len(desk.counts)):
        desk.missing[site] = 1.0
        for _ in range(desk.counts[site] - (site == left)):
            desk.missing[site] *= busy
    find_gains(ladders, desk.missing, desk.unmet, desk.gains)


@inlined
def _best(sites: WaitingSites, desk: Desk, zone: int, otherwise: int) -> tuple[int, float]:
    discount, best, most = sites.discount[unsigned(zone)], otherwise, -np.inf
    for site in range(len(discount)):
        if desk.room[site] > 0 and desk.gains[site] * discount[site] > most:
            best, most = site, desk.gains[site] * discount[site]
    gain = desk.gains[best] * discount[best] - desk.gains[otherwise] * discount[otherwise]
    return best, gain * (1 - sites.busy)


@inlined
def best_site(sites: WaitingSites, desk: Desk, zone: int, home: int) -> tuple[int, float]:
    """For an ambulance that has come free, with its gain over going home."""
    weigh(sites.ladders, sites.busy, desk, NOWHERE)
    return _best(sites, desk, zone, home)


@inlined
def best_change(
    sites: WaitingSites, desk: Desk, movers: Rows, least: float
) -> tuple[int, int, float]:
    """The mover and the site that gain most, and more than `least`; else no mover.

    Weighing a mover is dear, so they are taken in the order of the most that they could gain.
    """
    weigh(sites.ladders, sites.busy, desk, NOWHERE)
    for one in movers:
        here, discount, hope = desk.gains[one["site"]], sites.discount[one["zone"]], 0.0
        for site in range(len(discount)):
            shared = min(desk.gains[site], here) * (1 / sites.busy - 1)
            hope = max(hope, (desk.gains[site] + shared) * discount[site])
        one["hope"] = (hope - here / sites.busy * discount[one["site"]]) * (1 - sites.busy)
    chosen, goal, weighed = NOWHERE, NOWHERE, NOWHERE
    for _ in range(len(movers)):
        turn = 0
        for mover in range(len(movers)):
            turn = mover if movers[mover]["hope"] > movers[turn]["hope"] else turn
        one = movers[turn]
        if one["hope"] <= least:
            break
        if one["site"] != weighed:
            weigh(sites.ladders, sites.busy, desk, one["site"])
        one["hope"], weighed = -np.inf, one["site"]
        site, gain = _best(sites, desk, one["zone"], one["site"])
        if gain > least:
            chosen, goal, least = turn, site, gain
    return chosen, goal, least
