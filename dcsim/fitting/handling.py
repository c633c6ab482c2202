"""How long agents work on a call: by the hour, and apart from the waiting that a log mixes in."""

import math

import numpy as np
from scipy import stats

from dcsim.arrays import Flags, Floats
from dcsim.files.logs.call_log import CallLog
from dcsim.fitting.hours import hour_of_week
from dcsim.fitting.lengths import FEWEST
from dcsim.units import DAY_S

_WORTH_MODELING = 0.03


def triage_s(log: CallLog) -> Floats | None:
    if log.has_dispatch and "triage" not in log.seconds:
        return log.seconds["cct"] * 2 / 3
    seconds = log.seconds.get("triage", log.seconds.get("handling"))
    if seconds is None or not (seconds > 0).any():
        return None
    return np.where(seconds > 0, seconds, np.nan)


def by_hour_of_day(log: CallLog, seconds: Floats) -> Floats | None:
    """Factors on the mean, drawn toward 1 as far as noise explains. None if that explains all."""
    weights = log.weights
    known = ~np.isnan(seconds) & (weights > 0)
    hour, weights = hour_of_week(log.local_s[known]) % 24, weights[known]
    ratios = seconds[known] / np.average(seconds[known], weights=weights + 1e-9)
    calls, hours = np.bincount(hour, weights, 24), len(np.unique(hour))
    if hours < 2 or known.sum() < 10 * hours:
        return None
    gaps = np.bincount(hour, weights * (ratios - 1), 24) / np.maximum(calls, 1e-9)
    within = max(float(weights @ (ratios - 1 - gaps[hour]) ** 2) / (known.sum() - hours), 1e-12)
    real = (calls @ gaps**2 - (hours - 1) * within) / calls.sum()
    if calls @ gaps**2 / within < stats.chi2.ppf(0.999, hours - 1) or real < _WORTH_MODELING**2:
        return None
    return np.asarray((1 + gaps * real / (real + within / np.maximum(calls, 1e-9))).clip(0.1, 10))


def without_the_hours(log: CallLog, seconds: Floats, factors: Floats) -> Floats:
    """The handling times with each hour's factor divided out. Their mean stays as it was."""
    even = seconds / factors[hour_of_week(log.local_s) % 24]
    weights = log.weights
    return np.asarray(even * np.nansum(seconds * weights) / np.nansum(even * weights))


def mean_error(log: CallLog, seconds: Floats) -> float:
    """Relative. Days differ, so it is judged by those, if there are several."""
    known = ~np.isnan(seconds)
    weights = log.weights[known]
    pulls = weights * (seconds[known] / np.average(seconds[known], weights=weights + 1e-9) - 1)
    by_day = np.bincount(np.unique(log.local_s[known] // DAY_S, return_inverse=True)[1], pulls)
    return min(math.sqrt(max(pulls @ pulls, by_day @ by_day)) / max(weights.sum(), 1), 1.0)


def found_nobody_waiting(log: CallLog, dispatch_s: Floats) -> Flags | None:
    """The calls that were entered while no other awaited its dispatch, if those were dispatched
    clearly sooner. Theirs is then the work, without the wait for a dispatcher."""
    known = np.flatnonzero(~np.isnan(dispatch_s + log.seconds["cct"]))
    until_s = (log.true_s + log.seconds["cct"])[known]
    order = np.argsort(from_s := until_s - dispatch_s[known], kind="stable")
    is_alone = np.zeros(len(dispatch_s), bool)
    is_alone[known[order]] = from_s[order] >= np.append(
        -np.inf, np.maximum.accumulate(until_s[order])[:-1]
    )
    alone_s, others_s = dispatch_s[is_alone], dispatch_s[known][~is_alone[known]]
    if min(len(alone_s), len(others_s)) < FEWEST:
        return None
    noise = math.hypot(*(own.std() / math.sqrt(len(own)) for own in (alone_s, others_s)))
    return is_alone if others_s.mean() - alone_s.mean() > 3 * noise else None
