"""Rates by hour of the week, and how much more than Poisson the counts vary."""

import math
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.files.logs.call_log import CallLog
from dcsim.files.stamps import to_local
from dcsim.notes import note
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import FIRST_MONDAY_S, HOURS

_BURSTS = {"15min": 900, "5min": 300, "1min": 60}
# No calls at all, where this many were due, is a hole in the log and not a quiet spell.
_SURELY_SOME = 12


class Rates(NamedTuple):
    hourly: Floats
    """Calls in each hour of the week."""
    observed: Floats
    """The plain means, with NaN for an hour that the log does not cover."""
    busy_factor: dict[str, float]
    dispersion: float | None
    """The variance of an hour's count over its mean. It is 1 for a Poisson process."""
    days: float


def hour_of_week(local_s: Floats) -> Ints:
    return ((local_s - FIRST_MONDAY_S) // HOUR_S % HOURS).astype(np.int64)


def fit_rates(log: CallLog) -> Rates:
    start_s, counts = _hours(log)
    cell = hour_of_week(start_s)
    exposure = np.bincount(cell, minlength=HOURS)
    observed = np.where(
        exposure > 0, np.bincount(cell, counts, HOURS) / np.maximum(exposure, 1), np.nan
    )
    if not exposure.all():
        note(
            f"The log covers {np.count_nonzero(exposure)} of the week's 168 hours. "
            "The rest are assumed like them."
        )
    alike = cell if (exposure > 1).mean() > 0.5 else cell % 24
    excess, of_day = _excess(counts, alike, (start_s // DAY_S).astype(np.int64))
    variances = {"1d": of_day, "1h": (1 + excess) / (1 + of_day) - 1}
    if log.counts is None:
        variances |= _bursts(log.true_s + (log.local_s[0] - log.true_s[0]) % HOUR_S, _work(log))
    factors = {name: min(round(math.sqrt(v), 3), 2.0) for name, v in variances.items() if v > 1e-4}
    has_repeats = bool((np.bincount(alike) > 1).any())
    dispersion = (
        1 + excess * float(counts @ counts / counts.sum() - 1) / (1 + excess)
        if has_repeats
        else None
    )
    return Rates(
        _smoothed(observed, exposure, excess),
        observed,
        factors,
        dispersion,
        len(counts) / 24,
    )


def _hours(log: CallLog) -> tuple[Floats, Floats]:
    """The start by the clock, and the calls, of each real hour that the log covers."""
    origin_s = log.true_s[0] - log.local_s[0] % DAY_S
    hour = ((log.true_s - origin_s) // HOUR_S).astype(np.int64)
    end = hour[-1] + 1 + int(-(log.local_s[-1] + 1) % DAY_S // HOUR_S)
    counts = np.bincount(hour, log.counts, end).astype(float)
    covered = np.ones(end)
    if log.intervals:
        holes = ((log.intervals.holes_s - origin_s) // HOUR_S).astype(np.int64)
        covered -= np.bincount(holes, minlength=end) * log.intervals.step_s / HOUR_S
        counts /= np.where(covered > 1e-9, covered, 1)
    start_s = origin_s + np.arange(end) * HOUR_S
    shift_s = log.local_s - log.true_s
    start_s = (
        to_local(start_s, log.zone)
        if log.zone
        else start_s + shift_s[np.searchsorted(hour, np.arange(end)).clip(max=len(hour) - 1)]
    )
    day = (start_s // DAY_S).astype(np.int64)
    day -= day[0]
    of_day = (start_s % DAY_S // HOUR_S).astype(np.int64)
    by_day, weekday = np.bincount(day, counts), hour_of_week(start_s) // 24
    usual = np.bincount(of_day, counts, 24) / np.count_nonzero(by_day)
    is_open = np.bincount(weekday, counts, 7) > 0
    # A day of the week without any call, twice over, is a day on which the center is closed. Once
    # is enough for the weekend of a center that closes at night.
    may_close = (len(by_day) >= 14) | ((weekday >= 5) & ((usual == 0).sum() >= 6))
    is_hole = (by_day[day] == 0) & (usual.sum() > _SURELY_SOME) & (is_open[weekday] | ~may_close)
    is_covered = ~is_hole & (covered > 1e-9)
    for edge in (np.arange(hour[0]), np.arange(hour[-1] + 1, end)):
        is_covered[edge] &= usual[of_day[edge]].sum() < _SURELY_SOME / 3 and len(by_day) > 1
    if holes := len(np.unique(day[is_hole])):
        note(f"{holes:,} days have no calls at all. They are taken for holes in the log.")
    return start_s[is_covered], counts[is_covered]


def _excess(counts: Floats, alike: Ints, day: Ints) -> tuple[float, float]:
    """The variance of an hour's busy factor, and the part of it that lasts the whole day.

    A mean's square is estimated from pairs of different weeks, so a short log does not bias it.
    """
    weeks, total, squares = (
        np.bincount(alike, weights)[alike] for weights in (None, counts, counts**2)
    )
    is_repeated = weeks > 1
    counts, day = counts[is_repeated], day[is_repeated]
    weeks, total, squares = weeks[is_repeated], total[is_repeated], squares[is_repeated]
    mean_squared = float(((total**2 - squares) / (weeks * (weeks - 1))).sum())
    if not mean_squared:
        return 0.0, 0.0
    excess = _if_significant(float(counts @ (counts - 1)) / mean_squared - 1, mean_squared)
    day = day - day.min()
    residuals, means = (counts - total / weeks) * np.sqrt(weeks / (weeks - 1)), total / weeks
    shared, expected = (float((np.bincount(day, x) ** 2).sum() - x @ x) for x in (residuals, means))
    return excess, min(
        _if_significant(shared / expected, expected), excess
    ) if expected > 0 else 0.0


def _if_significant(variance: float, pairs: float) -> float:
    return variance if variance > 2 * math.sqrt(2 / max(pairs, 1e-9)) else 0.0


def _work(log: CallLog) -> Floats:
    """Each call's handling time over the mean, or 1."""
    seconds = log.seconds.get("triage", log.seconds.get("handling", np.ones(len(log.local_s))))
    known = seconds[~np.isnan(seconds)]
    return np.nan_to_num(seconds / known.mean(), nan=1.0) if known.any() else np.ones(len(seconds))


def _bursts(times_s: Floats, work: Floats) -> dict[str, float]:
    """How much more often two calls share a short interval than the longer one around it says.

    Pairs count by their work. The calls of a burst are short, as many report one event, and a
    model that gave them the usual length would overstate what bursts do.
    """

    def pairs(length_s: float) -> float:
        totals = np.bincount(np.unique(times_s // length_s, return_inverse=True)[1], work)
        return float(totals @ totals - work @ work)

    resolution_s = np.gcd.reduce(np.round(times_s).astype(np.int64) % 3600, initial=3600)
    found, longer_s = {}, HOUR_S
    for name, length_s in _BURSTS.items():
        expected = pairs(longer_s) * length_s / longer_s
        if (
            length_s % resolution_s == 0
            and expected
            and (
                variance := _if_significant(
                    pairs(length_s) / expected - 1, expected / np.mean(work**2) ** 2
                )
            )
        ):
            found[name], longer_s = variance, length_s
    return found


def _smoothed(observed: Floats, exposure: Ints, excess: float) -> Floats:
    """Each hour, drawn toward its day's level times its hour's shape as far as noise explains."""
    grid, weights = np.nan_to_num(observed).reshape(7, 24), exposure.reshape(7, 24).astype(float)
    overall = (grid * weights).sum() / weights.sum()
    shape = np.divide(
        (grid * weights).sum(axis=0),
        weights.sum(axis=0),
        np.full(24, overall),
        where=weights.any(axis=0),
    )
    due = weights @ shape
    level = np.divide((grid * weights).sum(axis=1), due, np.ones(7), where=due > 0)
    smooth = np.outer(level, shape).ravel()
    seen = (exposure > 0) & (smooth > 0)
    noise = (1 / smooth[seen] + excess) / exposure[seen]
    error = observed[seen] / smooth[seen] - 1
    # The shape and the levels were fitted to these same hours, which used up part of the noise.
    real = max(
        float(
            np.average(error**2 - noise * max(1 - 30 / seen.sum(), 0), weights=smooth[seen] ** 2)
        ),
        0.0,
    )
    hourly = smooth.copy()
    hourly[seen] *= 1 + error * real / (real + noise)
    return np.asarray(hourly * (np.nan_to_num(observed) @ exposure) / (hourly @ exposure))
