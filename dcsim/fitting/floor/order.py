"""Which line goes first: ranks and head starts, from the choices that agents made, and which calls
they put on hold."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.fitting.floor.timeline import Timeline

# A rank is a head start that no wait makes up.
_RANK_S = 1e6
_HEAD_STARTS_S = (10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 300, 450, 600)
_ROUNDING_S = 1.0
_FEWEST = 15
_SDS = 3.0


class Order(NamedTuple):
    """By line."""

    rank: Ints
    head_start_s: Floats
    choices: int
    """How often an agent took one line's call while another's waited."""
    explained: float
    """The share of those that this order accounts for."""
    is_seen: Flags
    """Whether it was ever one of the two."""


class _Choices(NamedTuple):
    taken: Ints
    passed: Ints
    """The lines."""
    longer_s: Floats
    """How much longer the call that was taken had waited."""

    def contradict(self, bonus_s: Floats) -> Flags:
        return np.asarray(self.longer_s + bonus_s[self.taken] - bonus_s[self.passed] < -_ROUNDING_S)


def order_of(calls: Timeline, is_own: Flags, rank: Ints, ringing_s: Floats) -> Order:
    """Start from `rank`, and change it where the choices clearly say so. `is_own` is by call and
    line: whether its agent has that line among their own."""
    choices = _choices(calls, is_own, ringing_s)
    bonus_s: Floats = -_RANK_S * rank.astype(float)
    lines = np.unique([choices.taken, choices.passed]).tolist()
    for line in lines * 3:
        concerned = (choices.taken == line) | (choices.passed == line)
        bonus_s = _best_for(line, _Choices._make(own[concerned] for own in choices), bonus_s)
        level: Floats = np.round(bonus_s / (_RANK_S / 2))
        bonus_s += _RANK_S * (np.unique(level, return_inverse=True)[1] - level / 2)
    level = np.round(bonus_s / _RANK_S)
    rank, head_start_s = np.unique(-level, return_inverse=True)[1], bonus_s - level * _RANK_S
    is_seen = np.isin(np.arange(len(rank)), lines)
    head_start_s -= [head_start_s[(rank == own) & is_seen].min(initial=np.inf) for own in rank]
    head_start_s[~is_seen] = 0
    wrong = choices.contradict(bonus_s)
    return Order(
        rank, head_start_s.round(), len(wrong), 1 - wrong.sum() / max(len(wrong), 1), is_seen
    )


def _choices(calls: Timeline, is_own: Flags, ringing_s: Floats) -> _Choices:
    """A call that was answered soon after may already have been ringing at another agent."""
    chose = calls.is_answered & ~calls.is_outgoing & is_own[np.arange(len(is_own)), calls.line]
    parts = []
    for line in range(is_own.shape[1]):
        own = chose & is_own[:, line] & (calls.line != line)
        ring_s = np.maximum(ringing_s[line], ringing_s[calls.line[own]]) + _ROUNDING_S
        other_s = calls.longest_wait_s(calls.line == line, calls.left_s[own], ring_s)
        was_there = other_s > ring_s
        longer_s = (calls.wait_s[own] - other_s)[was_there]
        parts.append((calls.line[own][was_there], np.full(len(longer_s), line), longer_s))
    return _Choices._make(map(np.concatenate, zip(*parts, strict=True)))


def _best_for(line: int, choices: _Choices, bonus_s: Floats) -> Floats:
    """Of the places that fit about as well as any, the simplest: beside another line, then in a
    rank of its own, and only then with a head start."""
    others_s = np.unique(np.delete(bonus_s, line))
    ranks_s = np.unique((others_s / _RANK_S).round()) * _RANK_S
    steps_s = np.array([-1, 1])[:, None] * _HEAD_STARTS_S
    groups = [others_s, np.append(ranks_s + _RANK_S / 2, ranks_s[0] - _RANK_S / 2)]
    groups.append(np.add.outer(others_s, steps_s).ravel())

    def moved(to_s: float) -> Floats:
        return np.where(np.arange(len(bonus_s)) == line, to_s, bonus_s)

    bests = [min(map(moved, own), key=lambda own: choices.contradict(own).sum()) for own in groups]
    least = min(bests, key=lambda own: choices.contradict(own).sum())
    return next(own for own in (bonus_s, *bests) if not _is_clearly_better(choices, least, own))


def _is_clearly_better(choices: _Choices, one_s: Floats, other_s: Floats) -> bool:
    """McNemar's test."""
    ours, theirs = choices.contradict(one_s), choices.contradict(other_s)
    gain = int(theirs.sum()) - int(ours.sum())
    return gain > _SDS * math.sqrt((ours != theirs).sum())


def with_outgoing_ranked(calls: Timeline, is_own: Flags, rank: Ints, is_outgoing: Flags) -> Ints:
    """Outgoing work goes last, unless agents often start it while callers of some lines wait."""
    level = rank.astype(float)
    ends_s = calls.ended_s[calls.is_answered & ~np.isnan(calls.ended_s)]
    for line in np.flatnonzero(is_outgoing):
        level[line] = rank[~is_outgoing].max() + 1
        for other in np.flatnonzero(~is_outgoing & (rank > rank[~is_outgoing].min())):
            started_s, waiting = (
                calls.left_s[(calls.line == line) & is_own[:, other]],
                calls.line == other,
            )
            passed, usual = (
                calls.longest_wait_s(waiting, at_s, 10.0) > _ROUNDING_S
                for at_s in (started_s, ends_s)
            )
            if passed.sum() >= max(_FEWEST, 0.5 * usual.mean() * len(passed)):
                level[line] = min(level[line], rank[other] - 0.5)
    return np.unique(level, return_inverse=True)[1]


class Holds(NamedTuple):
    counts: Ints
    """By line: its calls during which the agent answered a higher one; 0 if that is rare."""
    within_s: Floats
    """By call: the time on hold that its length includes."""


def holds_of(calls: Timeline, rank: Ints) -> Holds:
    order = np.lexsort((calls.left_s, calls.agent))
    order = order[(calls.agent >= 0)[order] & calls.is_answered[order] & (calls.ended_s > 0)[order]]
    pairs, held = [], None
    for before, call in itertools.pairwise(order.tolist()):
        if held is None or calls.ended_s[before] > calls.ended_s[held]:
            held = before
        if calls.agent[call] != calls.agent[before]:
            held = None
        elif calls.left_s[call] < calls.ended_s[held] - 3 * _ROUNDING_S:
            pairs.append((held, call))
    # Only the first counts: after that, another agent may have taken over the call on hold.
    first, index = np.unique(np.array([held for held, _ in pairs], np.int64), return_index=True)
    second = np.array([call for _, call in pairs], np.int64)[index]
    is_higher = rank[calls.line[second]] < rank[calls.line[first]]
    higher, every, answered = (
        np.bincount(calls.line[own], minlength=len(rank))
        for own in (first[is_higher], first, order)
    )
    # Where any call may overlap the last, that is only the wrap-up.
    counts = higher * ((higher >= np.maximum(_FEWEST, 0.005 * answered)) & (higher > 0.9 * every))
    first, second = (own[is_higher & (counts > 0)[calls.line[first]]] for own in (first, second))
    is_inside = calls.ended_s[second] <= calls.ended_s[first] + _ROUNDING_S
    spans_s = (calls.ended_s - calls.left_s)[second] * (is_inside.sum() > 0.9 * len(first))
    return Holds(counts, np.bincount(first, spans_s * is_inside, len(calls.line)).astype(float))
