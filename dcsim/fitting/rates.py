"""Rates by hour of the week, and how much more than Poisson the counts vary."""

import math
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import listing
from dcsim.files.logs.call_log import CallLog
from dcsim.fitting.hours import ObservedHours, hour_of_week
from dcsim.notes import alert, note
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import HOURS

_BURSTS = {"15min": 900, "5min": 300, "1min": 60}
# No calls in an hour of the day, where this many were due, shows that the center is closed then.
_SURELY_CLOSED = 8
_MOST_TOGETHER = 10
_USUAL_WEEKDAY = 0.1
_AT_ONCE_S = (0.5, 5.0)


class Rates(NamedTuple):
    hourly: Floats
    """Calls in each hour of the week."""
    observed: Floats
    """The plain means, with NaN for an hour that the log does not cover."""
    busy_factor: dict[str, float]
    dispersion: float | None
    """The variance of an hour's count over its mean. It is 1 for a Poisson process."""
    days: float
    together: list[float]
    """As the model's key, or empty."""
    rate_error: float
    hour_error: float
    """As in the model's `log.errors`."""


def fit_rates(log: CallLog, hours: ObservedHours) -> Rates:
    (start_s, counts), (observed, exposure, alike) = hours, _by_hour_of_week(hours)
    if not exposure.all():
        alert(
            f"The log covers {np.count_nonzero(exposure)} of the week's 168 hours. "
            "The rest are assumed like them."
        )
    is_used = np.isin(log.local_s // DAY_S, hours.day)
    times_s = log.true_s[is_used] + (log.local_s[0] - log.true_s[0]) % HOUR_S
    is_first, together = _groups(times_s) if log.counts is None else (np.ones(0, bool), [])
    # A group of calls is one event, and it is events that come as Poisson has it.
    sizes, shares = np.arange(len(together or [1])) + 1, np.array(together or [1])
    size = float(shares @ sizes**2 / (shares @ sizes))
    excess, of_day = _excess(counts / size, alike, hours.day)
    variances = {"1d": of_day, "1h": (1 + excess) / (1 + of_day) - 1}
    if log.counts is None:
        variances |= _bursts(times_s[is_first], _work(log)[is_used][is_first])
    factors = {name: min(round(math.sqrt(v), 3), 2.0) for name, v in variances.items() if v > 1e-4}
    has_repeats = bool((np.bincount(alike) > 1).any())
    dispersion = size + excess * float(counts @ counts / counts.sum() - size) / (1 + excess)
    hourly, hour_error = _smoothed(observed / size, exposure, excess, of_day)
    days = len(start_s) / 24
    return Rates(
        hourly * size,
        observed,
        factors,
        dispersion if has_repeats else None,
        days,
        together,
        math.sqrt((size + variances["1h"] * counts.mean()) / counts.sum() + of_day / days),
        hour_error,
    )


def week_of(hours: ObservedHours) -> Floats:
    """Only the calls in each hour of the week."""
    observed, exposure, alike = _by_hour_of_week(hours)
    return _smoothed(observed, exposure, *_excess(hours.counts, alike, hours.day))[0]


def _by_hour_of_week(hours: ObservedHours) -> tuple[Floats, Ints, Ints]:
    """The mean count, and how many hours it is of; and by hour, which others it is like."""
    cell = hour_of_week(hours.start_s)
    exposure = np.bincount(cell, minlength=HOURS)
    means = np.bincount(cell, hours.counts, HOURS) / np.maximum(exposure, 1)
    return (
        np.where(exposure > 0, means, np.nan),
        exposure,
        cell if (exposure > 1).mean() > 0.5 else cell % 24,
    )


def _groups(times_s: Floats) -> tuple[Flags, list[float]]:
    """Which calls come first in their group, and how often a group has one call, two, and so on.
    There are none unless far more calls follow another at once than a little later."""
    gaps_s = np.diff(times_s, prepend=-np.inf)
    for at_once_s in _AT_ONCE_S * bool(np.mean(times_s % 60 > 0) > 0.5):
        width_s = math.ceil(at_once_s + 0.1)
        close = int((gaps_s <= at_once_s).sum())
        later = int((gaps_s <= at_once_s + width_s).sum()) - close
        if close >= max(0.08 * len(gaps_s), 4 * later, 10):
            starts = np.flatnonzero(is_first := gaps_s > at_once_s)
            sizes = np.diff(starts, append=len(gaps_s)).clip(max=_MOST_TOGETHER)
            return is_first, (np.bincount(sizes)[1:] / len(sizes)).round(4).tolist()
    return np.ones(len(times_s), bool), []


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


def _smoothed(
    observed: Floats, exposure: Ints, excess: float, of_day: float
) -> tuple[Floats, float]:
    """Each hour, drawn toward its day's level times its hour's shape as far as noise explains.
    And how far off an hour may still be."""
    weights = exposure.reshape(7, 24).astype(float)
    totals = np.nan_to_num(observed).reshape(7, 24) * weights
    shape = _shape(totals.sum(axis=0), weights.sum(axis=0))
    due = weights @ shape
    level = _levels(totals.sum(axis=1), due, of_day / np.maximum(weights.mean(axis=1), 1))
    smooth = np.outer(level, shape).ravel()
    seen = (exposure > 0) & (smooth > 0)
    noise = (1 / smooth[seen] + excess) / exposure[seen]
    error = observed[seen] / smooth[seen] - 1
    # The shape and the levels were fitted to these same hours, which used up part of the noise.
    used = min(30 / seen.sum(), 1)
    real = max(float(np.average(error**2 - noise * (1 - used), weights=smooth[seen] ** 2)), 0.0)
    hourly = smooth.copy()
    hourly[seen] *= 1 + error * real / (real + noise)
    left = np.average(noise * (used + (1 - used) * real / (real + noise)), weights=smooth[seen])
    return hourly * totals.sum() / (hourly @ exposure), min(math.sqrt(left), 1.0)


def _shape(calls: Floats, hours: Floats) -> Floats:
    """By hour of the day. One without calls is closed only if that is beyond chance."""
    shape = np.divide(calls, hours, np.full(24, calls.sum() / hours.sum()), where=hours > 0)
    has_calls, closed = np.flatnonzero(shape > 0), []
    for before, after in zip(has_calls, np.roll(has_calls, -1), strict=True):
        empty = (before + 1 + np.arange((after - before - 1) % 24)) % 24
        around = (shape[before] + shape[after]) / 2
        if around * hours[empty].sum() >= _SURELY_CLOSED:
            closed += empty.tolist()
        elif len(empty):
            # The mean of a rate that is expected to be as `around`, given that no call came.
            shape[empty] = 1 / (1 / around + hours[empty].sum() / 2)
    if closed:
        times = listing((f"{hour:02}:00" for hour in sorted(closed)), most=24)
        note(f"No call ever comes in the hours from {times}, so the center is taken to be closed.")
    return np.asarray(shape)


def _levels(calls: Floats, due: Floats, variance: Floats) -> Floats:
    """By day of the week, drawn toward 1 as far as noise explains."""
    is_open = (due > 0) & ((calls > 0) | (due < _SURELY_CLOSED))
    usual = calls[is_open].sum() / due[is_open].sum()
    error = calls[is_open] / due[is_open] / usual - 1
    noise = 1 / (usual * due[is_open]) + variance[is_open]
    real = max(float(np.average(error**2 - noise, weights=1 / noise)), _USUAL_WEEKDAY**2)
    level = np.where(due > 0, 0.0, usual)
    level[is_open] = usual * (1 + error * real / (real + noise))
    return np.asarray(level)
