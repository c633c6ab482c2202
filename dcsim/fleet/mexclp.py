"""Daskin's maximum expected covering location problem, solved exactly."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.fleet.coverage import Coverage
from dcsim.notes import note
from dcsim.region.places import Base
from dcsim.runtime.programs import Program
from dcsim.wording import mention

_NEGLIGIBLE = 1e-10
# HiGHS stops at an absolute gap of a millionth, so coverage is counted in small units.
_SCALE = 1e5
# Of placements with equal coverage, take the one whose bases are nearest to the demand.
_TIE_BREAK = 1e-4


class Optimum(NamedTuple):
    counts: Ints
    """Ambulances by base."""
    is_optimal: bool
    """It is, unless time ran out."""


def capacities(bases: Sequence[Base], ambulances: int) -> Floats:
    room = np.array([base.capacity for base in bases], float)
    if room.sum() < ambulances:
        raise InputError(
            f"The bases hold {room.sum():.0f} ambulances in all, and the fleet has {ambulances}. "
            "Raise their capacity, or take fewer."
        )
    if (fewest := sum(base.minimum for base in bases)) > ambulances:
        raise InputError(
            f"The bases' minimums add up to {fewest} ambulances, and the fleet has {ambulances}. "
            "Lower them, or take more."
        )
    return np.asarray(np.minimum(room, ambulances))


def solve_mexclp(
    coverage: Coverage,
    bases: Sequence[Base],
    ambulances: int,
    busy_fraction: float,
    seconds: float = 120,
) -> Optimum:
    sets = coverage.covers[coverage.base_zones].T
    return solve_covering(
        sets, coverage.demand, coverage, bases, ambulances, busy_fraction, seconds
    )


def solve_covering(
    sets: Flags,
    weights: Floats,
    coverage: Coverage,
    bases: Sequence[Base],
    ambulances: int,
    busy_fraction: float,
    seconds: float,
) -> Optimum:
    """Each weight is earned if an ambulance is free at one of its set of bases."""
    room = capacities(bases, ambulances)
    reached_by, group = np.unique(sets, axis=0, return_inverse=True)
    depth = max(1, min(ambulances, math.ceil(math.log(_NEGLIGIBLE, busy_fraction))))
    worth = (1 - busy_fraction) * busy_fraction ** np.arange(depth)
    remoteness = coverage.driving_s[coverage.base_zones] @ coverage.demand
    program = Program()
    placed = program.variables(
        _TIE_BREAK * remoteness / max(remoteness.max(), 1), room, [base.minimum for base in bases]
    )
    program.require([(placed, 1)], ambulances, ambulances)
    for own, demand in zip(reached_by, np.bincount(group, weights), strict=True):
        if demand and own.any():
            # The worth of a further ambulance falls, so these fill up in order by themselves.
            levels = program.variables(-_SCALE * demand * worth, most=1, whole=False)
            program.require([(placed[own], 1), (levels, -1)], least=0)
    solution = program.minimize(seconds)
    if solution.values is None:
        raise InputError(
            f"MEXCLP found no placement within {seconds:g} s. Raise {mention('time_limit')}."
        )
    if not solution.is_optimal:
        # Stopped early enough, HiGHS has no bound. But no placement earns more than all weights.
        gap = (solution.cost - max(solution.bound, -_SCALE * weights.sum())) / _SCALE
        note(f"MEXCLP ran out of time. A placement may exist that covers {gap:.2%} of demand more.")
    return Optimum(solution.whole(placed), solution.is_optimal)
