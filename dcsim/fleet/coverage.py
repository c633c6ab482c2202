"""Coverage: which zones an ambulance can reach in time, and what one more ambulance adds."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.runtime.compiled import allocating, weighed
from dcsim.runtime.structs import Matrix

Zones = Sequence[int] | Ints

# A drive of exactly the time that is left is in time, whatever the rounding of floats.
ROUNDING_S = 1e-6


class Coverage:
    """For one part of the day. Ambulances are given by the numbers of their zones."""

    def __init__(self, demand: Floats, driving_s: Floats, reach_s: float, bases: Ints) -> None:
        self.demand = demand
        """The share of incidents in each zone."""
        self.driving_s = driving_s
        """From zone to zone, for the most urgent incidents."""
        self.reach_s = reach_s
        """The driving time that the target leaves, after the call-center time and the chute."""
        self.base_zones = bases

    @cached_property
    def covers(self) -> Flags:
        """From zone to zone."""
        return np.ascontiguousarray(self.driving_s <= self.reach_s + ROUNDING_S)

    @cached_property
    def from_bases(self) -> Floats:
        return self.covers[self.base_zones].astype(float)

    def counts(self, zones: Zones) -> Ints:
        """By zone: how many of these ambulances reach it in time."""
        return np.asarray(self.covers.take(np.asarray(zones, np.int64), axis=0).sum(axis=0))

    def expected(self, zones: Zones, busy_fraction: float) -> float:
        """The share of demand that finds one of them free, as Daskin's MEXCLP counts it."""
        return float(self.demand @ (1 - busy_fraction ** self.counts(zones)))

    def marginal(self, zones: Zones, busy_fraction: float) -> Floats:
        """By base: the expected coverage that one more ambulance would add there."""
        at = np.asarray(zones, np.int64)
        return marginal(self.covers, self.demand, at, float(busy_fraction), self.base_zones)


@allocating
def marginal(covers: Matrix[bool], demand: Floats, zones: Ints, busy: float, bases: Ints) -> Floats:
    unmet = unmet_demand(covers, demand, zones, busy)
    return np.array([(1 - busy) * weighed(covers[base], unmet) for base in bases])


@allocating
def unmet_demand(covers: Matrix[bool], demand: Floats, zones: Ints, busy: float) -> Floats:
    """By zone: the demand that finds all busy who reach it in time."""
    unmet = demand.copy()
    for origin in zones:
        row = covers[origin]
        for zone in range(len(unmet)):
            unmet[zone] *= busy if row[zone] else 1.0
    return unmet
