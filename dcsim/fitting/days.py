"""What moves the calls from day to day: outlying days, a step, a trend, and the seasons."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsim.arrays import Flags, Floats, Ints
from dcsim.estimation.estimates import t_quantile
from dcsim.fitting.hours import ObservedHours
from dcsim.results.fit import Outlier, Season, Step, Trend
from dcsim.units import DAY_S
from dcsim.week import day_of

YEAR_DAYS = 365.25
# With less, a season cannot be told from a trend.
SEASON_DAYS = 420
_WAVES = 4
_WINDOW_HOURS = 4
_OUTLYING_SDS = 5.0
_WORTH_TELLING = 0.05
_STEP_SDS, _SMALLEST_STEP = 6.0, 0.12
_DAYS_BEFORE, _DAYS_AFTER = 14, 5


class Days(NamedTuple):
    """Those that the log covers nearly whole."""

    number: Ints
    """From 1970."""
    hourly: Floats
    """By day and hour. An hour that the log lacks is filled in."""

    @property
    def calls(self) -> Floats:
        return np.asarray(self.hourly.sum(axis=1))

    @property
    def weekday(self) -> Ints:
        return weekday_of(self.number)

    def only(self, kept: Flags) -> "Days":
        return Days(self.number[kept], self.hourly[kept])

    def without(self, step: Step | None) -> "Days":
        """As if the level before it had held."""
        if step is None:
            return self
        factors = 1 + step["change"] * (self.number >= number_of(step["date"]))
        return Days(self.number, self.hourly / factors[:, None])


def weekday_of(number: Ints) -> Ints:
    return (number + 3) % 7


def date_of(number: int) -> date:
    return day_of(number * DAY_S)


def number_of(day: date | str) -> int:
    return int(np.datetime64(day, "D").astype(np.int64))


def days_of(hours: ObservedHours) -> Days:
    number, row = np.unique(hours.day, return_inverse=True)
    totals, seen = (
        np.bincount(24 * row + hours.of_day, own, 24 * len(number)).reshape(-1, 24)
        for own in (hours.counts, None)
    )
    shape = totals.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    covered = (seen > 0) @ shape / shape.sum()
    hourly = totals / np.maximum(seen, 1)
    filled = np.outer(hourly.sum(axis=1) / np.maximum(covered, 1e-9), shape / shape.sum())
    return Days(number, np.where(seen > 0, hourly, filled)).only(covered > 0.8)


def waves(number: Ints) -> Floats:
    """By day: the sines and cosines of the year."""
    angles = np.outer(number / YEAR_DAYS * math.tau, np.arange(1, _WAVES + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def step_in(days: Days) -> Step | None:
    """The clearest in the last year, beyond what weekdays, a trend and the seasons explain."""
    days = days.only(days.calls > 0)
    starts = days.number[_DAYS_BEFORE : 1 - _DAYS_AFTER][-round(YEAR_DAYS) :]
    if not len(starts):
        return None
    design, after = _design(days), (days.number[:, None] >= starts).astype(float)
    errors, steps = (
        own - design @ np.linalg.lstsq(design, own)[0] for own in (np.log(days.calls), after)
    )
    sizes = (steps**2).sum(axis=0).clip(1e-9)
    best = int(((errors @ steps) ** 2 / sizes).argmax())
    height = float(errors @ steps[:, best] / sizes[best])
    left = errors - height * steps[:, best]
    noise = math.sqrt(_variance(days, left, design.shape[1] + 1) / sizes[best])
    # A storm that has passed is no step.
    lasts = (np.abs(left[-_DAYS_AFTER:]) < abs(height) / 2).sum() >= _DAYS_AFTER - 1
    if not lasts or abs(height) < max(_STEP_SDS * noise, _SMALLEST_STEP):
        return None
    # A trend that is mere noise would take part of the step's height, and be carried on.
    plain = np.column_stack([after[:, best], design[:, 1:]])
    weights = np.linalg.lstsq(plain, np.log(days.calls))[0]
    unexplained = np.log(days.calls) - plain @ weights
    if unexplained @ unexplained - left @ left < 3**2 * noise**2 * sizes[best]:
        height = float(weights[0])
    return {"date": date_of(starts[best]).isoformat(), "change": round(math.expm1(height), 4)}


def told(step: Step) -> str:
    how = "rose" if step["change"] > 0 else "fell"
    return f"The calls {how} by {abs(step['change']):.0%} on {step['date']}, and stayed so."


def _design(days: Days) -> Floats:
    """By day: how far through the log it is, the year's waves, and its day of the week."""
    span = int(np.ptp(days.number)) + 1
    yearly = waves(days.number)[:, : 2 * _WAVES * (span >= SEASON_DAYS)]
    through = (days.number - days.number.mean()) / span
    return np.column_stack([through, yearly, np.eye(7)[days.weekday]])


def _variance(days: Days, errors: Floats, fitted: int) -> float:
    """Days of one week may be off alike, so it is judged by whole weeks too."""
    by_week = np.bincount((days.number - days.number[0]) // 7, errors)
    return float(max(errors @ errors, by_week @ by_week)) / max(len(errors) - fitted, 1)


def outliers_among(days: Days, step: Step | None = None) -> list[Outlier]:
    """Days of which some hours, or the whole, are far from what such a day usually has."""
    if len(days.number) < 10:
        return []
    parts = np.lib.stride_tricks.sliding_window_view(days.hourly, _WINDOW_HOURS, axis=1).sum(axis=2)
    counts = np.column_stack([parts, days.calls])
    even = days.without(step).calls
    recent = pd.Series(even).rolling(28, center=True, min_periods=1).median().to_numpy()
    recent = recent * np.divide(days.calls, even, np.ones(len(even)), where=even > 0)
    level = (recent / max(np.median(even), 1e-9)).clip(0.2)[:, None]
    steady, usual = counts / level, np.empty(counts.shape)
    has_weeks = np.bincount(days.weekday, minlength=7).min() >= 3
    for day in range(len(counts)):
        is_like = (days.weekday == days.weekday[day]) if has_weeks else np.ones(len(counts), bool)
        is_like[day] = False
        usual[day] = np.median(steady[is_like], axis=0) * level[day]
    # The root of a count varies alike, however large the count is.
    gaps = 2 * (np.sqrt(counts + 0.375) - np.sqrt(usual + 0.375))
    sds = np.maximum(np.quantile(np.abs(gaps), 0.8, axis=0) / 1.28, 1.1)
    sds[:-1] = np.maximum(sds[:-1], np.median(sds[:-1]))
    is_high = (gaps > _OUTLYING_SDS * sds) & (counts > 1.25 * usual)
    is_low = (gaps[:, -1] < -_OUTLYING_SDS * sds[-1]) & (counts[:, -1] < 0.8 * usual[:, -1])
    if not has_weeks:
        # It may be what that day of the week is always like, unless another of them says not.
        is_high &= counts > 1.5 * np.sort(counts, axis=0)[-2]
        is_low &= counts[:, -1] < np.sort(counts[:, -1])[1] / 1.5
    is_outlying = is_high.any(axis=1) | is_low
    return [
        {
            "date": date_of(days.number[day]).isoformat(),
            "calls": round(counts[day, -1]),
            "usual": round(usual[day, -1]),
        }
        for day in np.flatnonzero(is_outlying & (is_outlying.mean() < 0.15))
    ]


def trend_and_season(days: Days) -> tuple[Trend | None, Season | None]:
    """Each only if it is beyond noise."""
    days = days.only(days.calls > 0)
    span = int(np.ptp(days.number)) + 1 if len(days.number) else 0
    if len(days.number) < 21:
        return None, None
    design = _design(days)
    through, yearly = design[:, 0], design[:, 1:-7]
    weights = np.linalg.lstsq(design, logs := np.log(days.calls))[0]
    rank = int(np.linalg.matrix_rank(design))
    freedom, variance = len(logs) - rank, _variance(days, logs - design @ weights, rank)
    noise = np.sqrt(variance * np.diag(np.linalg.pinv(design.T @ design)))
    trend: Trend | None = None
    if abs(weights[0]) > max(t_quantile(freedom, 0.0025) * noise[0], _WORTH_TELLING):
        trend = {
            "change": round(math.expm1(weights[0]), 4),
            "days": span,
            "last_rate": round(
                float(
                    days.calls.mean()
                    / np.exp(weights[0] * through).mean()
                    * math.exp(weights[0] / 2)
                ),
                2,
            ),
        }
    wavy = slice(1, 1 + yearly.shape[1])
    if not yearly.size or (np.abs(weights[wavy]) < 3 * noise[wavy]).all():
        return trend, None
    months = np.exp(waves(np.arange(15, 365, 30.4).astype(np.int64)) @ weights[wavy])
    season: Season = {"months": (months / months.mean()).round(3).tolist()}
    return trend, season if np.ptp(months) > _WORTH_TELLING else None
