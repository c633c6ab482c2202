"""Driving times, calibrated by simulation.

A log does not say where an ambulance came from. So its calls are simulated, which gives each the
distance that the model expects, and the logged drives are regressed on those. Their level and
spread are the ones that bring the distributions of responses and drives nearest to the log's. New
times change who is free, so this goes round a few times.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from dcsim.arrays import Flags, Floats
from dcsim.fitting.draft import rounded
from dcsim.fitting.lengths import FEWEST
from dcsim.model.road import Driving
from dcsim.results.columns import Json
from dcsim.sampling.durations import lognormal_factors
from dcsim.validation.trials import Measures

_ROUNDS = 4
_DRAWS = 30_000
_SHARES = np.linspace(0.1, 0.9, 9)
# The mean, which comes last, counts as much as all those shares together.
_WEIGHTS = np.append(np.ones(len(_SHARES)), math.sqrt(len(_SHARES)))
_SECONDS_A_KM = (15, 600)
_PACES = (0.1, 10)
_NO_TIME_S = 2


class Drive(NamedTuple):
    """To the scene: `start` + `slope` × how far it is, times a log-normal factor."""

    start: float
    slope: float
    spread: float
    mean: float


class Logged(NamedTuple):
    """By call."""

    drive_s: Floats
    response_s: Floats
    urgency: Floats
    is_placed: bool


class Calibrated(NamedTuple):
    driving: Json
    """As a model file has it."""
    drives: list[Drive]
    explained: float
    """The part of the most urgent drives' mean that is due to distance."""
    played: Measures


def calibrate(
    logged: Logged,
    urgencies: list[str],
    far: Callable[[bool], Floats],
    by_distance: bool,
    play: Callable[[Driving], Measures],
) -> Calibrated:
    """`far` gives kilometres from zone to zone, or else the region's seconds, with or without a
    way within a zone."""
    known = ~np.isnan(logged.drive_s)
    groups = [logged.urgency == number for number in range(len(urgencies))]
    groups = [own if (own & known).sum() >= FEWEST else np.ones(len(own), bool) for own in groups]
    driving: Json = {}
    played = play(Driving())
    # Zones may be points, with nothing to drive within them. Then the log has drives of no time.
    at_once = np.mean(_lengths(far(False), played)[:, known] == 0)
    within = by_distance and bool(np.mean(logged.drive_s[known] <= _NO_TIME_S) <= at_once / 2)
    for _ in range(_ROUNDS):
        lengths = _lengths(far(within), played)
        starts = np.where(np.isnan(lengths), np.nan, (lengths > 0) | within | (not by_distance))
        limits = _SECONDS_A_KM if by_distance else _PACES
        drives = [_fitted(logged, played, lengths, starts, own, limits) for own in groups]
        driving = _as_keys(drives, urgencies, by_distance, within)
        played = play(Driving.model_validate(driving))
    explained = drives[0].slope * _mean(lengths[:, groups[0]]) / _mean(logged.drive_s[groups[0]])
    return Calibrated(driving, drives, explained, played)


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return max(float(known.mean()), 1e-6) if len(known) else 1e-6


def _lengths(far: Floats, played: Measures) -> Floats:
    origin, zone = (np.nan_to_num(played[name]).astype(np.int64) for name in ("origin", "zone"))
    return np.where(np.isnan(played["origin"]), np.nan, far[origin, zone])


def _fitted(
    logged: Logged,
    played: Measures,
    lengths: Floats,
    starts: Floats,
    own: Flags,
    limits: tuple[float, float],
) -> Drive:
    mean_s, length, started = (
        _mean(logged.drive_s[own]),
        _mean(lengths[:, own]),
        _mean(starts[:, own]),
    )
    steepest = mean_s / length
    # Where the log says little, distance makes a little over half of a drive.
    slope, precision = 0.6 * steepest, (0.3 * steepest) ** -2
    # One half of the replications is the instrument for the other, so that their noise cancels.
    one, other = (np.ma.masked_invalid(lengths[half::2, own]).mean(axis=0) for half in (0, 1))
    share = np.ma.masked_invalid(starts[:, own]).mean(axis=0).filled(1)
    usable = ~np.isnan(logged.drive_s[own] + one.filled(np.nan) + other.filled(np.nan))
    if logged.is_placed and usable.sum() >= FEWEST:
        drive_s = logged.drive_s[own][usable]
        drive_s = np.minimum(drive_s, np.quantile(drive_s, 0.995))
        one, other, share = (x[usable] - x[usable].mean() for x in (one.data, other.data, share))
        both, prior = (one + other) / 2, slope
        if (signal := float(one @ other)) > 0:
            weight = signal**2 / max(drive_s.var() * (both @ both), 1e-9)
            for _ in range(5):
                start_s = max(mean_s - slope * length, 0) / started
                found = both @ (drive_s - start_s * share) / signal
                slope = (weight * found + precision * prior) / (weight + precision)
    slope = min(max(slope, limits[0]), steepest, limits[1])
    start_s = (mean_s - slope * length) / started
    expected_s = start_s * starts[:, own] + slope * lengths[:, own]
    before_s = (played["response"] - played["drive"])[:, own]
    scale, spread = _nearest(logged.drive_s[own], logged.response_s[own], expected_s, before_s)
    return Drive(start_s * scale, slope * scale, spread, mean_s * scale)


def _nearest(
    drive_s: Floats, response_s: Floats, expected_s: Floats, before_s: Floats
) -> tuple[float, float]:
    """A factor on the drives, and their spread. The responses count most, since a late press of a
    button only moves time from one stage to the next."""
    known = np.flatnonzero(~np.isnan(expected_s))
    if not len(known):
        return 1.0, 0.0
    some = np.random.default_rng(0).permutation(np.resize(known, max(len(known), _DRAWS)))[:_DRAWS]
    expected_s, before_s = expected_s.ravel()[some], before_s.ravel()[some]
    quantiles = (np.arange(_DRAWS) + 0.5) / _DRAWS

    def outline(seconds: Floats) -> Floats:
        return np.append(np.quantile(seconds, _SHARES), seconds.mean())

    drives, responses = (outline(own[~np.isnan(own)]) for own in (drive_s, response_s))

    def gaps(point: Floats) -> Floats:
        drawn_s = point[0] * expected_s * lognormal_factors(quantiles, math.sqrt(point[1]))
        both = outline(drawn_s + before_s) - responses, (outline(drawn_s) - drives) / 2
        return np.asarray(np.concatenate(both) * np.tile(_WEIGHTS / responses.clip(1), 2))

    found = optimize.least_squares(
        gaps, [1, 0.1], bounds=([0.5, 0], [2, 1]), diff_step=[0.01, 0.01]
    )
    return float(found.x[0]), round(math.sqrt(found.x[1]), 2)


def _as_keys(drives: list[Drive], urgencies: list[str], by_distance: bool, within: bool) -> Json:
    """By distance, the most urgent drives set the region's times, and the others differ from
    those."""
    first = drives[0]
    base = first if by_distance else first._replace(start=0, slope=1)
    keys: Json = {
        "start": rounded(base.start),
        "per_km": rounded(base.slope),
        "within_zone": within,
    }
    keys = (keys if by_distance else {}) | {"spread": first.spread, "to_scene": {}}
    for name, (start_s, slope, spread, mean_s) in zip(urgencies, drives, strict=True):
        if (start_s, slope, spread) != base[:3]:
            pace = slope / max(base.slope, 1e-9)
            delay_s = start_s - pace * base.start
            if delay_s < 0:
                pace, delay_s = pace * mean_s / (mean_s - delay_s), 0
            pace = float(np.clip(pace, *_PACES))
            keys["to_scene"][name] = {
                "pace": rounded(pace),
                "delay": rounded(delay_s),
                "spread": spread,
            }
    return keys
