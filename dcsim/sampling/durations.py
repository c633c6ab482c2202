"""Draw durations by inverting their distributions, from a table of quantiles.

Each halving of a tail's probability has 64 knots, with straight lines between them. That is
several times faster than the exact inverse, and moves no mean by more than 0.01%.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from dcsim.arrays import Flags, Floats, Ints
from dcsim.model.distributions import Empirical, Family
from dcsim.runtime.compiled import compiled, inlined, select, unsigned
from dcsim.sampling.randomness import BIT_VALUES, RandomStreams, bits

_KNOT_BITS = 6
_BETWEEN_BITS = 52 - _KNOT_BITS
_ONE = 1023 << _KNOT_BITS
# Floats whose low bits are all zero: so a float's high bits say which knot lies below it.
_TAILS = ((_ONE + np.arange(32 << _KNOT_BITS | 1)) << _BETWEEN_BITS).view(float) / (2 * BIT_VALUES)
KNOTS = np.concatenate([_TAILS, 1 - _TAILS])
_SIDE = len(_TAILS)


class Durations:
    """One duration, such as triage, with a distribution for each group of calls.

    A call that does not need the duration gets `otherwise`, as does a group with `None`.
    """

    def __init__(self, by_group: Sequence[Family | None], otherwise: float = math.nan) -> None:
        keys = [id(group) if type(group) is Empirical else repr(group) for group in by_group]
        distinct = dict(zip(keys, by_group, strict=True))
        rows = {key: row for row, key in enumerate(distinct)}
        self._families, self._otherwise = list(distinct.values()), float(otherwise)
        self._row_of: Ints = np.array([rows[key] for key in keys], np.int64)
        never = np.full(len(KNOTS), otherwise)
        self._table = np.concatenate(
            [family.quantile(KNOTS) if family else never for family in self._families]
        )
        self._is_blank = np.array_equiv(self._table, otherwise) or not any(self._families)

    def means(self) -> Floats:
        """By group."""
        return np.array([family.mean_s if family else 0.0 for family in self._families])[
            self._row_of
        ]

    def draw(
        self, draws: RandomStreams, name: str, group: Ints, needed: Flags, out: Floats | None = None
    ) -> Floats:
        drawn = np.empty(len(group)) if out is None else out
        key = draws.key(name)
        if self._is_blank or 3 * np.count_nonzero(needed) < len(needed):
            drawn.fill(self._otherwise)
            if not self._is_blank:
                _look_up_few(key, self._table, self._row_of, group, np.flatnonzero(needed), drawn)
        else:
            _look_up(key, self._table, self._row_of, group, needed, self._otherwise, drawn)
        for row, family in enumerate(self._families):
            # Observed values have steps, which a line between two knots would smooth over.
            if type(family) is Empirical:
                own = needed & (self._row_of[group] == row)
                drawn[own] = family.quantile(draws.uniforms(name, len(group))[own])
        return drawn

    def beyond(self, draws: RandomStreams, name: str, group: Ints, least_s: Floats) -> Floats:
        """For each call, a duration that is known to be longer than `least_s`, if any can be."""
        drawn, shares, order = least_s.copy(), draws.uniforms(name, len(group)), np.argsort(KNOTS)
        for row, family in enumerate(self._families):
            if family:
                own, table = self._row_of[group] == row, self._table.reshape(-1, len(KNOTS))[row]
                below = KNOTS[order][
                    np.searchsorted(table[order], least_s[own]).clip(max=len(order) - 1)
                ]
                longer_s = family.quantile(
                    np.minimum(below + (1 - below) * shares[own], KNOTS.max())
                )
                drawn[own] = np.maximum(longer_s, least_s[own])
        return drawn


def lognormal_factors(shares: Floats, sd: Floats | float) -> Floats:
    """These quantiles of a factor with a mean of 1."""
    sigma = np.sqrt(np.log1p(np.square(sd)))
    return np.asarray(np.exp(sigma * special.ndtri(shares) - sigma**2 / 2))


@compiled
def _look_up(
    key: np.uint64,
    table: Floats,
    row_of: Ints,
    group: Ints,
    needed: Flags,
    otherwise: float,
    out: Floats,
) -> None:
    """The first loop finds each call's place among the knots. On its own, it runs on vectors."""
    for call in range(len(out)):
        out[call] = _place(key, call)
    for call in range(len(out)):
        value = _between(table, row_of[unsigned(group[call])], out[call])
        out[call] = select(needed[call], value, otherwise)


@compiled
def _look_up_few(
    key: np.uint64, table: Floats, row_of: Ints, group: Ints, calls: Ints, out: Floats
) -> None:
    for call in calls:
        row = row_of[unsigned(group[unsigned(call)])]
        out[unsigned(call)] = _between(table, row, _place(key, call))


@inlined
def _place(key: np.uint64, call: int) -> float:
    drawn = bits(key, call)
    is_upper = drawn >> 31
    tail = np.float64(2 * ((drawn ^ -is_upper) & 0x7FFFFFFF) + 1).view(np.int64)
    return float(is_upper * _SIDE + (tail - (_ONE << _BETWEEN_BITS)) * 0.5**_BETWEEN_BITS)


@inlined
def _between(table: Floats, row: int, place: float) -> float:
    column = int(place)
    below, above = (
        table[unsigned(2 * _SIDE * row + column)],
        table[unsigned(2 * _SIDE * row + column + 1)],
    )
    return float(below + (place - column) * (above - below))
