"""The fewest ambulances that make every zone reliable: chapters 3 and 4 of Van Buuren's thesis.

The *workload condition* holds if each ambulance can be given a busy fraction, and each zone some
ambulances in reach, whose busy fractions lie between that zone's lower and upper bound.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from dcsim.arrays import Flags, Floats, Ints
from dcsim.notes import note
from dcsim.runtime.programs import Program
from dcsim.staffing.erlang import erlang_b
from dcsim.wording import mention

_ROUNDING = 1e-9
# Where capacities keep the condition from being met, no number of ambulances elsewhere helps.
_MOST_GROWTH = 3


class ZoneRequirements(NamedTuple):
    reached_by: Flags
    """By zone and base."""
    loads: Floats
    """By zone: the Erlangs of its neighborhood."""
    reliability: Floats
    frequency: Floats
    capacities: Floats


class Allocation(NamedTuple):
    busy_fractions: list[list[float]]
    """By base: the dummy busy fraction of each ambulance."""
    bound: int
    """No allocation that meets the workload condition has fewer ambulances."""

    @property
    def counts(self) -> Ints:
        return np.array([len(own) for own in self.busy_fractions], np.int64)


class SetCover(NamedTuple):
    counts: Ints
    """Ambulances by base."""
    bound: int
    """No cover has fewer. This one has as many, unless time ran out."""


class NoRoomError(Exception):
    pass


class OutOfTimeError(Exception):
    """The solver found no allocation, and did not show that there is none."""


def required(load: float, reliability: float) -> int:
    return next(n for n in itertools.count(1) if erlang_b(n, load) <= 1 - reliability + _ROUNDING)


@cache
def upper_busy_fraction(ambulances: int, reliability: float) -> float:
    """The most load each that this many ambulances can be offered at this reliability."""
    blocking = min(1 - reliability, 0.999)
    load = optimize.brentq(lambda load: erlang_b(ambulances, load) - blocking, 0, 2000 * ambulances)
    return float(load) / ambulances


def set_cover(needs: ZoneRequirements, seconds: float = np.inf) -> SetCover:
    """The fewest ambulances that give each zone as many in reach as Erlang B asks."""
    program = Program()
    # Of equally small fleets, take the one whose bases reach most demand.
    reach = needs.frequency @ needs.reached_by / needs.frequency.sum()
    placed = program.variables(1 - 1e-4 * reach, most=needs.capacities)
    asked = list(map(required, needs.loads, needs.reliability))
    for own, least in zip(needs.reached_by, asked, strict=True):
        program.require([(placed[own], 1)], least=least)
    solution = program.cover(max(seconds, 10), gap=1e-4)
    if solution.is_infeasible:
        raise NoRoomError
    # No ambulance costs more than 1, so a bound on the cost is one on their number.
    cover = SetCover(solution.whole(placed), math.ceil(max(solution.bound - 1e-6, *asked)))
    if cover.bound < cover.counts.sum():
        note(
            "The set cover that the fleet rests on ran out of time. A longer "
            f"{mention('time_limit')} may give a smaller fleet."
        )
    return cover


def post_process(needs: ZoneRequirements, counts: Ints) -> Allocation:
    """Add ambulances where most demand breaks the workload condition (Algorithm 1)."""
    counts, fewest = counts.copy(), int(counts.sum())
    while True:
        in_reach = needs.reached_by @ counts
        upper = np.array(
            list(map(upper_busy_fraction, in_reach.tolist(), needs.reliability.tolist()))
        )
        of_base = np.where(needs.reached_by, upper[:, None], np.inf).min(axis=0)
        broken = (
            needs.reached_by
            & (counts > 0)
            & ((needs.loads / in_reach)[:, None] > of_base + _ROUNDING)
        )
        if not broken.any():
            return Allocation(
                [[float(q)] * n for q, n in zip(of_base, counts, strict=True)], fewest
            )
        has_room = counts < needs.capacities
        worth = needs.frequency @ broken * has_room
        if not worth.any():
            # Those bases are full. Another helps if it reaches a zone on either side of the clash.
            limiting = (needs.reached_by & (upper[:, None] == of_base))[:, broken.any(axis=0)].any(
                axis=1
            )
            worth = (
                (needs.frequency * (broken.any(axis=1) | limiting)) @ needs.reached_by * has_room
            )
        if not worth.any() or counts.sum() >= _MOST_GROWTH * fewest:
            raise NoRoomError
        counts[worth.argmax()] += 1


def solve_exactly(needs: ZoneRequirements, known: Allocation | None, seconds: float) -> Allocation:
    """AQ-MIPLSCP, looking for an allocation that is smaller than the known one.

    The thesis has variables for each ambulance. A busy fraction can always be raised to some
    zone's upper bound, so it is enough to count the ambulances at each base and each such level.
    """
    cover, floor = set_cover(needs, seconds)
    most = int(
        known.counts.sum() - 1 if known else min(needs.capacities.sum(), _MOST_GROWTH * cover.sum())
    )
    if known and floor > most:
        return known._replace(bound=floor)
    zones = _hardest_zones(needs)
    sizes = {
        zone: range(required(needs.loads[zone], needs.reliability[zone]), most + 1)
        for zone in zones
    }
    upper = {
        zone: [upper_busy_fraction(n, needs.reliability[zone]) for n in sizes[zone]]
        for zone in zones
    }
    levels = np.unique(np.concatenate(list(upper.values())))
    program = Program()
    placed = program.variables(
        np.ones((len(needs.capacities), len(levels))), most=most * _useful_bases(needs)[:, None]
    )
    program.require([(placed, 1)], floor, most)
    for own, capacity in zip(placed, needs.capacities, strict=True):
        program.require([(own, 1)], most=capacity)
    for zone in zones:
        in_reach = program.variables(np.zeros(len(levels)), whole=False)
        for level, count in enumerate(in_reach):
            program.require([(placed[needs.reached_by[zone], level], 1), (count, -1)], 0, 0)
        served_by = program.variables(np.zeros(len(sizes[zone])), most=1)
        program.require([(served_by, 1)], 1, 1)
        program.require([(in_reach, 1), (served_by, -np.array(sizes[zone]))], least=0)
        for index, size in enumerate(sizes[zone]):
            fitting = (needs.loads[zone] / size - _ROUNDING <= levels) & (
                levels <= upper[zone][index]
            )
            # Fewer ambulances have a narrower range, so they too are among the fitting ones.
            program.require(
                [
                    (in_reach[fitting], 1),
                    (served_by[: index + 1], -np.array(sizes[zone][: index + 1])),
                ],
                least=0,
            )
    solution = program.minimize(seconds)
    bound = (
        most + 1 if solution.is_infeasible else max(floor, math.ceil(max(solution.bound, 0) - 1e-6))
    )
    if solution.values is not None:
        return Allocation(
            [np.repeat(levels, own).tolist() for own in solution.whole(placed)], bound
        )
    if known is None:
        raise NoRoomError if solution.is_infeasible else OutOfTimeError
    return known._replace(bound=bound)


def _hardest_zones(needs: ZoneRequirements) -> list[int]:
    """A zone is implied by one with the same reliability, as much load, and no other bases."""
    kept: list[int] = []
    for zone in np.lexsort((needs.reached_by.sum(axis=1), -needs.loads)).tolist():
        alike = [other for other in kept if needs.reliability[other] == needs.reliability[zone]]
        if not (needs.reached_by[alike] <= needs.reached_by[zone]).all(axis=1).any():
            kept.append(zone)
    return kept


def _useful_bases(needs: ZoneRequirements) -> Flags:
    """A base is of no use beside one without a capacity that reaches all that it does."""
    reaches, is_useful = needs.reached_by.T, np.zeros(len(needs.capacities), bool)
    for base in np.argsort(-reaches.sum(axis=1), kind="stable"):
        is_useful[base] = (
            not (reaches[is_useful & np.isinf(needs.capacities)] >= reaches[base]).all(axis=1).any()
        )
    return is_useful
