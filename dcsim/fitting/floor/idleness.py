"""Why callers waited while somebody was idle: the pick-up, and the agents' spells away."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from dcsim.arrays import Flags, Floats
from dcsim.fitting.floor.timeline import Timeline, spans_at
from dcsim.fitting.lengths import survival
from dcsim.units import HOUR_S

_FEWEST_CALLS, _FEWEST_SPELLS = 50, 15
_LEAST_PICK_UP_S = 1.5
# A pause after a call is a spell away once a caller has waited this much longer than is usual.
_SLACK_S = 20.0
_LONGEST_AWAY_S = HOUR_S


def pick_ups_s(calls: Timeline, team: Flags, among: Flags) -> Floats | None:
    """A sample of the time that an idle agent takes to answer these calls. `team` are the calls of
    the agents who have them as their own."""
    busy = spans_at(calls.rang_s[team], calls.ended_s[team], calls.rang_s)
    # At least as many were on duty as were ever on a call at once in that hour.
    talking = spans_at(calls.left_s[team], calls.ended_s[team], calls.left_s + 1e-3) * (
        team & calls.is_answered
    )
    hour = np.unique(calls.rang_s // HOUR_S, return_inverse=True)[1]
    present = np.ones(hour.max() + 1, np.int64)
    np.maximum.at(present, hour, talking)
    among = among & ~calls.is_outgoing & ~np.isnan(calls.left_s)
    # With more of them idle, it is less likely that all were away.
    for idle in (3, 2, 1):
        own = among & (present[hour] - busy >= idle)
        if (own & calls.is_answered).sum() >= _FEWEST_CALLS * idle**2:
            return _ringing_s(calls.wait_s[own], calls.is_answered[own])
    return None


def _ringing_s(wait_s: Floats, is_answered: Flags) -> Floats:
    """Without the few long waits, for which nobody was there after all. A caller who hung up would
    have had a longer one, so the others count for them, as Kaplan and Meier have it."""
    low_s, middle_s, high_s = np.quantile(wait_s[is_answered], [0.25, 0.5, 0.75])
    if low_s < 1:
        # Many are answered at once, so the others wait for some other reason.
        return np.zeros(is_answered.sum())
    kept = wait_s <= max(high_s + 5 * (high_s - low_s), 3 * middle_s + 2)
    times_s, left = survival(wait_s[kept], is_answered[kept])
    count = is_answered[kept].sum()
    shares = (np.arange(count) + 0.5) / count * (1 - left[-1])
    return np.asarray(times_s[np.searchsorted(1 - left, shares)])


def is_a_pick_up(sample_s: Floats | None) -> bool:
    return sample_s is not None and sample_s.mean() >= _LEAST_PICK_UP_S


class Pauses(NamedTuple):
    """What agents did after a call, when a caller of theirs was waiting."""

    seen: int
    spells: int
    """How often they then took nothing for a while."""
    share: float
    length_s: float
    between_s: float
    """The usual time until the next answer otherwise, less the pick-up."""

    @property
    def show_spells(self) -> bool:
        return self.spells >= max(_FEWEST_SPELLS, 0.01 * self.seen)

    def tells_against(self, pooled: "Pauses") -> bool:
        """Whether these agents have far fewer spells than all who do the same work."""
        expected = self.seen * pooled.spells / max(pooled.seen, 1)
        return self.seen >= _FEWEST_CALLS and self.spells + 2 * math.sqrt(expected) < expected


def pauses_of(calls: Timeline, is_own: Flags, among: Flags, ringing_s: list[Floats]) -> Pauses:
    """Of the agents of these calls. `is_own` is by call and line, and `ringing_s` has each line's
    pick-ups."""
    order = np.lexsort((calls.left_s, calls.agent))
    order = order[(among & calls.is_answered & (calls.agent >= 0) & (calls.ended_s > 0))[order]]
    call, following = order[:-1], order[1:]
    ended_s, pause_s = calls.ended_s[call], calls.left_s[following] - calls.ended_s[call]
    is_pause = (calls.agent[call] == calls.agent[following]) & (pause_s > -3)
    is_pause &= pause_s < _LONGEST_AWAY_S
    call, following, ended_s, pause_s = (
        own[is_pause] for own in (call, following, ended_s, pause_s)
    )
    longest_s = np.array([np.quantile(own, 0.99) for own in ringing_s])
    usual_ring_s, longest_ring_s = (
        own[calls.line[following]] for own in (np.array(list(map(np.median, ringing_s))), longest_s)
    )
    was_wanted, needed_s = np.zeros(len(call), bool), np.zeros(len(call))
    for line, ring_s in enumerate(longest_s):
        waited = (calls.line == line) & ~calls.is_outgoing & (calls.wait_s > ring_s + 1)
        # Until when a caller who had rung by then was kept waiting.
        until_s = np.append(-np.inf, np.maximum.accumulate(calls.left_s[waited]))
        at_end_s, at_next_s = (
            until_s[np.searchsorted(calls.rang_s[waited], ended_s + later_s)]
            for later_s in (0, pause_s - longest_ring_s)
        )
        was_wanted |= is_own[call, line] & (at_end_s > ended_s)
        kept_s = np.minimum(at_next_s - ring_s - ended_s, pause_s - usual_ring_s)
        needed_s = np.maximum(needed_s, np.where(is_own[call, line], kept_s, 0))
    if was_wanted.sum() < _FEWEST_CALLS:
        return Pauses(int(was_wanted.sum()), 0, 0.0, 0.0, 0.0)
    between_s = max(float(np.quantile((pause_s - usual_ring_s)[was_wanted], 0.35)), 0.0)
    slack_s = _SLACK_S + 2 * between_s
    went = was_wanted & (needed_s > slack_s)
    stayed = was_wanted & (pause_s <= slack_s + longest_ring_s) & ~went
    seen, spells = int((went | stayed).sum()), int(went.sum())
    if not 0 < spells < seen:
        return Pauses(seen, 0, 0.0, 0.0, between_s)
    length_s = _mean_between(needed_s[went] - slack_s, pause_s[went] - slack_s)
    # A spell that falls due during a call starts at its end. The shortest ones are not seen.
    task_s = float((calls.ended_s - calls.left_s)[call[went | stayed]].mean())
    chance = min(spells / seen * math.exp(slack_s / length_s), 0.9)
    return Pauses(
        seen, spells, length_s / (length_s - task_s / math.log1p(-chance)), length_s, between_s
    )


def _mean_between(least_s: Floats, most_s: Floats) -> float:
    """The likeliest mean of exponential lengths, each known to lie between two times."""
    width_s = np.maximum(most_s - least_s, 1.0)

    def misfit(mean_s: float) -> float:
        return float((least_s / mean_s - np.log(-np.expm1(-width_s / mean_s))).sum())

    return float(optimize.minimize_scalar(misfit, bounds=(_SLACK_S, _LONGEST_AWAY_S)).x)
