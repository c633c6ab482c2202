"""Who was on duty, from who did the work.

A log shows jobs, and not shifts. A pause between two jobs was time off if the others did so many
jobs meanwhile that somebody on duty would surely have had one.
"""

import math
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.call_log import CallLog, Work
from dcsim.units import DAY_S, HOUR_S

STEP_S = 60.0
# Somebody on duty is passed over for this many of their turns once in 400 pauses.
_TURNS = 6.0
# The shortest pauses that may be time off.
_UNIT_REST_S, _AGENT_REST_S = 3 * HOUR_S, 300.0
_LONGEST_AWAY_S = 1.5 * HOUR_S
_LONGEST_JOB_S = 12 * HOUR_S
_MOSTLY = 0.8
# Fewer may be holes in the log.
_CLOSINGS = 3
# In pauses: the weight of the usual turn in that of one unit or agent.
_LIKE_OTHERS = 5


class Duty(NamedTuple):
    zero_s: float
    """The midnight at which the steps start, by the clock."""
    on_duty: Floats
    busy: Floats
    """Both by step: how many were."""
    shifts: Work | None = None
    """Who worked from when until when, by the clock."""

    @property
    def at_s(self) -> Floats:
        return self.zero_s + STEP_S * np.arange(len(self.on_duty))


def fleet_duty(log: CallLog) -> Duty | None:
    return _inferred(log, log.jobs, _UNIT_REST_S)


def center_duty(log: CallLog, away_s: float = 0.0) -> Duty | None:
    """`away_s` is the mean length of a spell away, if a model has those. They are time on duty."""
    if log.agents is None or np.isnan(log.agents).mean() > 1 - _MOSTLY or not np.nanmax(log.agents):
        return _inferred(log, log.tasks, min(max(_AGENT_REST_S, _TURNS * away_s), _LONGEST_AWAY_S))
    zero_s, steps = _grid(log)
    known = ~np.isnan(log.agents)
    times_s, moment = np.unique(log.local_s[known], return_inverse=True)
    # Each queue of a report may name the same agents.
    counts = np.zeros(len(times_s))
    np.maximum.at(counts, moment, log.agents[known])
    edges_s = times_s[1:] if log.intervals else (times_s[1:] + times_s[:-1]) / 2
    at_s = zero_s + STEP_S * np.arange(steps)
    latest = np.searchsorted(edges_s, at_s, "right")
    is_open = np.abs(at_s - times_s[latest]) < (
        log.intervals.step_s if log.intervals else 3 * HOUR_S
    )
    return Duty(zero_s, counts[latest] * is_open, np.zeros(steps))


def busy_units(log: CallLog) -> Floats:
    """By step, for a log that may not name them."""
    assert log.jobs
    return _counted(_by_the_clock(log, log.jobs), *_grid(log))


def counted_in(duty: Duty, shifts: Flags) -> Floats:
    """By step: those on duty in some of the shifts."""
    assert duty.shifts
    return _counted(Work._make(own[shifts] for own in duty.shifts), duty.zero_s, len(duty.on_duty))


def _grid(log: CallLog) -> tuple[float, int]:
    zero_s = log.local_s.min() // DAY_S * DAY_S
    return zero_s, round((log.local_s.max() // DAY_S * DAY_S + DAY_S - zero_s) / STEP_S)


def _counted(spans: Work, zero_s: float, steps: int) -> Floats:
    """The mean number of spans in each step."""
    edges_s = STEP_S * np.arange(steps + 1)

    def passed_s(times_s: Floats) -> Floats:
        ordered = np.sort(times_s - zero_s)
        before = np.searchsorted(ordered, edges_s)
        return np.asarray(before * edges_s - np.append(0, ordered.cumsum())[before])

    return np.diff(passed_s(spans.from_s) - passed_s(spans.until_s)).round(3) / STEP_S


def _by_the_clock(log: CallLog, work: Work) -> Work:
    """A job without a believable end lasts as long as is usual."""
    from_s = np.fmax(work.from_s, 0)
    length_s = work.until_s - from_s
    is_sound = (length_s >= 0) & (length_s <= _LONGEST_JOB_S)
    length_s = np.where(is_sound, length_s, np.median(length_s[is_sound]) if is_sound.any() else 0)
    from_s = log.local_s[work.call] + from_s
    return work._replace(from_s=from_s, until_s=from_s + length_s)


def _inferred(log: CallLog, work: Work | None, shortest_rest_s: float) -> Duty | None:
    if work is None or len(work.who) < 20 or (work.who >= 0).mean() < _MOSTLY:
        return None
    work = _by_the_clock(log, work)
    order = np.lexsort((work.from_s, work.who))
    order = order[work.who[order] >= 0]
    everyone_s, (zero_s, steps) = np.sort(work.from_s), _grid(log)
    of_each = [
        _merged(work.from_s[own], work.until_s[own])
        for own in np.split(order, np.flatnonzero(np.diff(work.who[order])) + 1)
    ]
    if len(order) < 3 * len(of_each):
        return None
    passed = [_passed_over(everyone_s, *own) for own in of_each]
    usual = float(np.median(np.concatenate(passed))) / math.log(2)
    period_s = zero_s, zero_s + steps * STEP_S
    shifts = [_shifts(*own, everyone_s, usual, shortest_rest_s, period_s) for own in of_each]

    def joined(spans: list[tuple[Floats, Floats]]) -> Work:
        who = np.repeat(np.unique(work.who[order]), [len(own[0]) for own in spans])
        return Work(0 * who, who, *(np.concatenate(ends) for ends in zip(*spans, strict=True)))

    on_duty, busy = (_counted(joined(own), zero_s, steps) for own in (shifts, of_each))
    return Duty(zero_s, on_duty, busy, joined(shifts))


def _merged(from_s: Floats, until_s: Floats) -> tuple[Floats, Floats]:
    """Spans in order of their starts, with those that overlap made one."""
    until_s = np.maximum.accumulate(until_s)
    is_new = np.append(True, from_s[1:] > until_s[:-1])
    return from_s[is_new], until_s[np.roll(is_new, -1)]


def _passed_over(everyone_s: Floats, from_s: Floats, until_s: Floats) -> Ints:
    """The jobs that were given out in each pause, with the one that ends it."""
    return np.searchsorted(everyone_s, from_s[1:]) - np.searchsorted(everyone_s, until_s[:-1]) + 1


def _shifts(
    from_s: Floats,
    until_s: Floats,
    everyone_s: Floats,
    usual_turn: float,
    shortest_rest_s: float,
    period_s: tuple[float, float],
) -> tuple[Floats, Floats]:
    """Of one unit or agent. Their *turn* is the jobs that are given out until they get one."""
    passed, pause_s = _passed_over(everyone_s, from_s, until_s), from_s[1:] - until_s[:-1]
    turn, is_long = usual_turn, pause_s > shortest_rest_s
    for _ in range(8):
        is_rest = is_long & (passed > _TURNS * turn)
        turn = (passed[~is_rest].sum() + _LIKE_OTHERS * usual_turn) / (
            (~is_rest).sum() + _LIKE_OTHERS
        )
    # While a center is closed, nobody is passed over.
    closed_s = max(2 * HOUR_S, 30 * float(np.median(pause_s))) if len(pause_s) else 0
    is_closed = is_long & (pause_s > closed_s)
    is_rest |= is_closed
    window = _daily_rest(from_s, until_s, everyone_s, turn, shortest_rest_s)
    if window:
        is_rest |= (window[0] + window[1] / 2 - until_s[:-1]) % DAY_S < pause_s
    starts_s, ends_s = from_s[np.append(True, is_rest)], until_s[np.append(is_rest, True)]
    idle_s = float(np.median(pause_s[~is_rest])) if not is_rest.all() else 0.0
    idle_share = 1 - (until_s - from_s).sum() / max((ends_s - starts_s).sum(), 1)
    # A shift starts with a wait for the first job, and may end with one that no job follows.
    before_s, after_s = np.full(len(starts_s), idle_s), np.full(len(starts_s), idle_s * idle_share)
    if window:
        # Those who keep the same hours start when they first get a job on any day.
        early_s, late_s = (starts_s - sum(window)) % DAY_S, (window[0] - ends_s) % DAY_S
        if np.median(early_s) < 2 * idle_s:
            before_s = np.where(early_s < 5 * idle_s, early_s, before_s)
            after_s = np.where(late_s < 5 * idle_s, late_s, 0)
    starts_s, ends_s = starts_s - before_s, ends_s + after_s
    # Those who hardly ever go off duty were on when the log starts and ends.
    if not window and len(is_rest) and is_rest.mean() < 0.03 and is_closed.sum() < _CLOSINGS:
        if np.searchsorted(everyone_s, from_s[0]) <= turn * _TURNS / 2:
            starts_s[0] = min(starts_s[0], period_s[0])
        if len(everyone_s) - np.searchsorted(everyone_s, until_s[-1]) <= turn * _TURNS / 2:
            ends_s[-1] = max(ends_s[-1], period_s[1])
    return _merged(starts_s, ends_s)


def _daily_rest(
    from_s: Floats, until_s: Floats, everyone_s: Floats, turn: float, shortest_s: float
) -> tuple[float, float] | None:
    """The start and length of a time of day in which they never get a job. A night may have too
    few jobs to show that, but all nights together do."""
    of_day_s = np.sort(from_s % DAY_S)
    gaps_s = np.diff(of_day_s, append=of_day_s[0] + DAY_S)
    start_s, length_s = float(of_day_s[gaps_s.argmax()]), float(gaps_s.max())
    days = np.unique((from_s - start_s - length_s / 2) // DAY_S)
    edges_s = (days + 1) * DAY_S + start_s
    missed = np.searchsorted(everyone_s, edges_s + length_s) - np.searchsorted(everyone_s, edges_s)
    is_beyond_chance = missed.sum() / turn > _TURNS + 2 * math.log(len(from_s))
    if len(from_s) < 10 or length_s < max(shortest_s, 4 * HOUR_S) or not is_beyond_chance:
        return None
    # The last job of a day runs on into that time.
    overrun_s = float(np.median(until_s - from_s)) / 2
    return start_s + overrun_s, length_s - overrun_s
