"""Named random streams. A seed, a replication, a name and a call's number fix each draw.

No draw depends on the ones before it. So two runs that differ in a rate, a duration or a block
still give each call the same draws in all else (common random numbers), and their difference is
nearly free of noise.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.runtime.compiled import compiled, inlined, unsigned

BIT_VALUES = 2.0**32
_STRIDE = 0x9E3779B97F4A7C15


class RandomStreams(NamedTuple):
    """The named streams of one replication, which give designs common random numbers."""

    seed: int
    replication: int
    first: int = 0
    """The index of the first measured call, so that the warm-up's length shifts nobody's draws."""

    def key(self, name: str) -> np.uint64:
        digest = hashlib.sha256(f"{self.seed}/{self.replication}/{name}".encode()).digest()
        return np.uint64((int.from_bytes(digest[:8]) - self.first * _STRIDE) % 2**64)

    def uniforms(self, name: str, count: int) -> Floats:
        """Numbers strictly between 0 and 1."""
        drawn = np.empty(count)
        _fill(self.key(name), drawn)
        return drawn

    def happens(self, name: str, chances: Floats, group: Ints) -> Flags:
        """For each member of a group, whether something with that group's chance happens."""
        if set(chances.tolist()) in ({0.0}, {1.0}):
            return np.full(len(group), chances[0] == 1)
        happened = np.empty(len(group), bool)
        _compare(self.key(name), _thresholds(chances), group, happened)
        return happened

    def choose(self, name: str, weights: Floats, count: int) -> Ints:
        """Indexes into `weights`, drawn in proportion to them."""
        totals, chosen = np.cumsum(weights), np.empty(count, np.int64)
        _locate(self.key(name), _thresholds(totals / totals[-1]), np.empty(1024, np.int64), chosen)
        return chosen

    def choose_by_group(self, name: str, weights: Floats, group: Ints) -> Ints:
        """The same, where each group has a row of weights."""
        totals, chosen = np.cumsum(weights, axis=1), np.empty(len(group), np.int64)
        _locate_in_rows(self.key(name), _thresholds(totals / totals[:, -1:]), group, chosen)
        return chosen


def _thresholds(chances: Floats) -> Ints:
    return (chances * BIT_VALUES).astype(np.int64)


@inlined
def bits(key: np.uint64, index: int) -> int:
    """32 bits of Steele, Lea and Flood's SplitMix64, which can start at any index."""
    mixed = key + np.uint64(index) * np.uint64(_STRIDE)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(32))  # type: ignore[return-value]


@compiled
def _fill(key: np.uint64, drawn: Floats) -> None:
    for index in range(len(drawn)):
        drawn[index] = (bits(key, index) + 0.5) * (1 / BIT_VALUES)


@compiled
def _compare(key: np.uint64, thresholds: Ints, group: Ints, below: Flags) -> None:
    for index in range(len(group)):
        below[index] = bits(key, index) < thresholds[unsigned(group[index])]


@compiled
def _locate(key: np.uint64, edges: Ints, guide: Ints, found: Ints) -> None:
    """A point's place among the edges. Its top ten bits say where to start looking."""
    edge = 0
    for top in range(len(guide)):
        while edges[edge] <= top << 22:
            edge += 1
        guide[top] = edge
    for index in range(len(found)):
        point = bits(key, index)
        edge = guide[unsigned(point >> 22)]
        while edges[unsigned(edge)] <= point:
            edge += 1
        found[index] = edge


@compiled
def _locate_in_rows(key: np.uint64, edges: Ints, row: Ints, found: Ints) -> None:
    for index in range(len(found)):
        point, edge = bits(key, index), 0
        while edges[unsigned(row[index]), unsigned(edge)] <= point:
            edge += 1
        found[index] = edge
