"""Coverage that knows the center: the chance of being on time, in place of covered or not.

A zone's on-time share sums that chance over the ambulances, nearest first, each weighted by the
chance that it is the first one free. With a constant delay, this is MEXCLP's expected coverage.
"""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import ROUNDING_S, Coverage
from dcsim.fleet.service import Service
from dcsim.runtime.compiled import compiled, unsigned
from dcsim.runtime.structs import Matrix
from dcsim.sampling.durations import lognormal_factors
from dcsim.sampling.randomness import RandomStreams

_DRAWS = 50_000


def chances(service: Service, driving_s: Floats) -> Floats:
    """That the call-center time, the chute and such a drive together stay within the target."""
    urgency = service.strictest
    draws, group, everyone = RandomStreams(0, 0), np.full(_DRAWS, urgency), np.ones(_DRAWS, bool)
    delay_s = service.cct.draw(draws, "cct", group, everyone) + service.chute.draw(
        draws, "chute", group, everyone
    )
    traffic = lognormal_factors(draws.uniforms("traffic", _DRAWS), service.spread[urgency])
    longest_s = np.sort((service.cover_s - delay_s + ROUNDING_S) / traffic)
    return np.asarray(1 - np.searchsorted(longest_s, driving_s) / _DRAWS)


class Ladders(NamedTuple):
    """A zone's ladder has the sites, nearest first. It earns a step if one of those is free."""

    order: Matrix[int]
    steps: Matrix[float]
    """Both by zone and rank."""
    ranks: Ints
    """By zone: how many count."""


def covering_ladders(coverage: Coverage) -> Ladders:
    """Expected coverage in that form. Zones that the same bases cover share a ladder."""
    covers = coverage.covers[coverage.base_zones].T
    _, first, group = np.unique(
        np.packbits(covers, axis=1), axis=0, return_index=True, return_inverse=True
    )
    ranks = covers[first].sum(axis=1)
    steps = np.zeros((len(first), covers.shape[1]))
    steps[np.arange(len(first)), ranks - 1] = np.bincount(group, coverage.demand) * (ranks > 0)
    return Ladders(np.argsort(~covers[first], axis=1, kind="stable"), steps, ranks)


class OnTimeModel:
    """For some sites, in one part of the day. `missing` is, by site, the chance of nobody free."""

    def __init__(self, service: Service, coverage: Coverage, sites: Ints) -> None:
        self.demand, driving_s = coverage.demand, coverage.driving_s[sites].T
        chance = chances(service, driving_s)
        self.order: Ints = np.ascontiguousarray(np.argsort(driving_s, axis=1, kind="stable"))
        """By zone: the sites, nearest first."""
        ordered = np.take_along_axis(chance, self.order, axis=1)
        self.steps: Floats = np.ascontiguousarray(
            -np.diff(ordered, axis=1, append=0) * self.demand[:, None]
        )
        """By zone and rank: the demand that is in time from this site, but not from the next."""
        self.is_graded = bool(((chance > 0) & (chance < 1)).any())
        """Whether the delay varies, so that a zone is more than covered or not."""
        self.ladders = Ladders(self.order, self.steps, np.count_nonzero(ordered, axis=1))

    def share(self, missing: Floats) -> float:
        return float((self.steps * (1 - missing[self.order].cumprod(axis=1))).sum())

    def gains(self, missing: Floats) -> Floats:
        """By site: the share that an ambulance would add there, were it sure to be free."""
        gains = np.empty(len(missing))
        find_gains(self.ladders, missing, np.empty(len(missing)), gains)
        return gains


@compiled
def find_gains(ladders: Ladders, missing: Floats, unmet: Floats, gains: Floats) -> None:
    order, steps, ranks = ladders
    for site in range(len(gains)):
        gains[site] = 0.0
    for zone in range(len(ranks)):
        nobody, count = 1.0, unsigned(ranks[zone])
        for rank in range(count):
            nobody *= missing[unsigned(order[zone, rank])]
            unmet[rank] = nobody * steps[zone, rank]
        beyond = 0.0
        for step in range(count):
            rank = count - step - unsigned(1)
            beyond += unmet[rank]
            gains[unsigned(order[zone, rank])] += beyond
