"""Calls on dates to come.

The logarithm of a day's calls is a weekday, a trend, a season and a holiday. Recent years count
most, and outlying days little. What the last days were off by fades out over the dates ahead. The
ranges come from how such forecasts did on the log itself.
"""

import math
import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.estimation.estimates import t_quantile
from dcsim.fitting.days import (
    SEASON_DAYS,
    YEAR_DAYS,
    Days,
    date_of,
    number_of,
    step_in,
    told,
    waves,
    weekday_of,
)
from dcsim.notes import alert, note
from dcsim.results.fit import ForecastDay, Step
from dcsim.week import Period
from dcsim.wording import mention

_FEWEST_DAYS = 14
_FURTHEST_DAYS = 730
_HALF_LIFE_DAYS = 730
# What is expected before the log is seen, as standard deviations of the logarithm.
_USUAL_TREND, _USUAL_WAVE, _USUAL_HOLIDAY = 0.5, 0.1, 0.15
_MEMORIES = ((28, 0.6, 60), (3, 0.3, 4))
"""The mean error of the last so many days, how much of it stays, and the days in which it fades."""
_TRIALS = 48
_ANY = "a holiday"

Specials = Mapping[int, list[str]]
"""By day: the holidays that it is, precedes or follows."""


class FittedForecast(NamedTuple):
    days: list[ForecastDay]
    shapes: dict[str, list[float]]
    day_error: float
    """The relative sd of a day's rate around its forecast."""
    level_error: float
    """The part of that which all days share."""


def period_of(text: str) -> Period:
    first, colon, last = text.partition(":")
    try:
        period = (
            date.fromisoformat(first.strip()),
            date.fromisoformat((last if colon else first).strip()),
        )
    except ValueError:
        raise InputError(
            f"{mention('forecast')}: {text!r} is not like 2026-03-01:2026-03-31."
        ) from None
    length = (period[1] - period[0]).days + 1
    limits.require(f"{mention('forecast')}: the number of days", length, 1, limits.FORECAST_DAYS)
    return period


def special_days(country: str | None, first: date, last: date) -> Specials:
    years = range(first.year - 1, last.year + 2)
    named: Mapping[date, str] = {date(year, 1, 1): "New Year's Day" for year in years}
    if country:
        import holidays

        code, _, part = country.strip().upper().partition("-")
        try:
            named = {**named, **holidays.country_holidays(code, part or None, years)}
        except NotImplementedError:
            raise InputError(
                f"{mention('country')}: the holidays of {country!r} are not known. Write it like "
                "US, NL, or DE-BY for a part of a country."
            ) from None
    else:
        note(
            "Of the public holidays, the forecast knows only New Year's Day. Give "
            f"{mention('country')}."
        )
    specials: dict[int, list[str]] = {}
    for day, names in named.items():
        for name in re.split("; ", names):
            for step, how in ((-1, "the day before "), (0, ""), (1, "the day after ")):
                specials.setdefault(number_of(day + timedelta(step)), []).append(how + name)
        specials[number_of(day)].append(_ANY)
    return specials


def _predicted(known: Days, wanted: Ints, specials: Specials) -> tuple[Floats, Floats, float]:
    """The logarithms; the variance of each that comes from the weights; and that of a day."""
    last, every = known.number[-1], np.append(known.number, wanted)
    names = sorted({name for day in known.number for name in specials.get(day, ())})
    holidays = np.zeros((len(every), len(names)))
    for row, day in enumerate(every.tolist()):
        holidays[row] = [name in specials[day] for name in names] if day in specials else 0
    yearly = waves(every) * (np.ptp(known.number) >= SEASON_DAYS)
    design = np.column_stack(
        [np.eye(7)[weekday_of(every)], (every - last) / YEAR_DAYS, yearly, holidays]
    )
    usual = np.repeat(
        [1e3, _USUAL_TREND, _USUAL_WAVE, _USUAL_HOLIDAY], [7, 1, yearly.shape[1], len(names)]
    )
    past, ahead, logs = design[: -len(wanted)], design[-len(wanted) :], np.log(known.calls + 0.5)
    recency = weights = 0.5 ** ((last - known.number) / _HALF_LIFE_DAYS)
    middle, sd, is_special = (
        logs.mean(),
        max(float(logs.std()), 0.01),
        holidays[: len(logs)].any(axis=1),
    )
    for _ in range(6):
        covariance = np.linalg.inv((past.T * weights) @ past / sd**2 + np.diag(usual**-2.0))
        found = covariance @ (past.T * weights) @ (logs - middle) / sd**2
        errors = logs - middle - past @ found
        freedom = len(logs) / max(len(logs) - 8, 1)
        sd = max(float(np.quantile(np.abs(errors), 0.68)) * math.sqrt(freedom), 0.005)
        # Huber's weights. A holiday is meant to stand out.
        weights = recency * np.where(
            is_special, 1, np.minimum(1.5 * sd / np.abs(errors).clip(1e-9), 1)
        )
    # A slope over some weeks says little of next year, so it goes on for as long as it was seen.
    leveled = ahead.copy()
    leveled[:, 7] = ahead[:, 7].clip(max=(np.ptp(known.number) + 1) / YEAR_DAYS)
    predicted, errors = middle + leveled @ found, errors.clip(-3 * sd, 3 * sd)
    for length, kept, fading in _MEMORIES:
        predicted += kept * errors[-length:].mean() * np.exp((last + 1 - wanted) / fading)
        errors = errors - kept * errors[-length:].mean()
    return predicted, ((ahead @ covariance) * ahead).sum(axis=1), sd**2


def _trial_errors(known: Days, leads: Ints, specials: Specials) -> list[Floats]:
    """Of forecasts as far ahead, made at earlier points of the log."""
    leads = leads - max(leads[0] - len(known.number) // 4, 0)
    latest = known.number[-1] - min(leads[-1], leads[0] + 28)
    span = known.number[-1] - known.number[0]
    earliest = known.number[0] + (SEASON_DAYS if span > SEASON_DAYS + 120 else max(span // 2, 28))
    found = []
    for origin in range(latest, earliest - 1, -15)[:_TRIALS]:
        later, earlier = (
            known.only(np.isin(known.number - origin, leads)),
            known.only(known.number <= origin),
        )
        if len(later.number) and len(earlier.number) >= _FEWEST_DAYS:
            found.append(np.log(later.calls + 0.5) - _predicted(earlier, later.number, specials)[0])
    return found


def forecast_of(days: Days, period: Period, country: str | None) -> FittedForecast:
    wanted = np.arange(number_of(period[0]), number_of(period[1]) + 1)
    known = _to_learn_from(days, wanted)
    specials = special_days(country, date_of(known.number[0]), period[1])
    # A day of the week that never has calls stays so, and says nothing of the others.
    is_open = np.bincount(known.weekday, known.calls, 7) > 0
    known = known.only(is_open[known.weekday])
    step, will_open = step_in(known), is_open[weekday_of(wanted)]
    if not will_open.any():
        raise InputError(f"{mention('forecast')}: the log has no calls on those days of the week.")
    even, rise = known.without(step), math.log1p(step["change"]) if step else 0.0
    logs, unsure, variance = _predicted(even, wanted, specials)
    logs, unsure = (logs + rise) * will_open, np.where(will_open, unsure, unsure[will_open].mean())
    reach = t_quantile(max(len(known.number) - 8, 1), 0.025) * np.sqrt(unsure + variance)
    below, above, level = -reach, reach, float(unsure.mean())
    if len(trials := _trial_errors(even, wanted - known.number[-1], specials)) >= 4:
        low, high = np.quantile(np.concatenate(trials), [0.025, 0.975], method="weibull")
        below, above = np.minimum(below, low), np.maximum(above, high)
        level = max(level, float(np.mean([own.mean() ** 2 for own in trials])))
    if step:
        below, above = _minding(step, known, below, above)
    calls, lows, highs = (
        (np.exp(logs + shift) - 0.5).clip(0).round(1) * will_open
        for shift in (variance / 2, below, above)
    )
    _mind_the_unknown(known, wanted, specials)
    rows: list[ForecastDay] = [
        {"date": date_of(day).isoformat(), "calls": mean, "low": low, "high": high}
        for day, mean, low, high in zip(
            *(own.tolist() for own in (wanted, calls, lows, highs)), strict=True
        )
    ]
    for row, day in zip(rows, wanted.tolist(), strict=True):
        if _ANY in specials.get(day, ()):
            row["holiday"] = listing(
                one for one in specials[day] if not one.startswith(("the day", _ANY))
            )
    whole = float(np.mean(above - below) / 3.92) ** 2 - 1 / max(calls[will_open].mean(), 0.1)
    return FittedForecast(
        rows, _shapes(known, wanted, specials), math.sqrt(max(whole, 0)), math.sqrt(level)
    )


def _minding(step: Step, known: Days, below: Floats, above: Floats) -> tuple[Floats, Floats]:
    """The range of a day. While a step is young, that holds the old level too."""
    before = date_of(number_of(step["date"]) - 1)
    alert(
        f"{told(step)} The forecast takes the new level to last. If it will pass, fit the model "
        f"with {mention('to')} {before}."
    )
    is_young = known.number[-1] - number_of(before) < _FEWEST_DAYS
    rise = math.log1p(step["change"]) * is_young
    return below - max(rise, 0), above - min(rise, 0)


def _to_learn_from(days: Days, wanted: Ints) -> Days:
    known = days.only(days.number < wanted[0])
    if len(known.number) < _FEWEST_DAYS or len(set(known.weekday)) < 7:
        raise InputError(
            f"{mention('forecast')} takes at least {_FEWEST_DAYS} whole days before "
            f"{date_of(wanted[0])}, with every day of the week. The log has {len(known.number)}."
        )
    if len(known.number) < len(days.number):
        note(f"The forecast's calls a day rest on the log before {date_of(wanted[0])} alone.")
    lead = int(wanted[-1] - known.number[-1])
    limits.require(
        f"{mention('forecast')}: the number of days after the log's end", lead, 1, _FURTHEST_DAYS
    )
    return known


def _mind_the_unknown(known: Days, wanted: Ints, specials: Specials) -> None:
    span, lead = int(np.ptp(known.number)) + 1, int(wanted[-1] - known.number[-1])
    if span < SEASON_DAYS:
        (alert if lead > span else note)(
            f"The forecast looks {lead} days ahead from a log of {span}. That is too short to show "
            f"the seasons, so it has none. Any slope in the log goes on for at most {span} days."
        )
    seen = {name for day in known.number.tolist() for name in specials.get(day, ())}
    coming = (name for day in wanted.tolist() for name in specials.get(day, ()))
    if new := [
        one
        for one in dict.fromkeys(coming)
        if one not in seen and not one.startswith(("the day", _ANY))
    ]:
        like = "its other holidays" if _ANY in seen else "an ordinary day"
        alert(f"The log has no {listing(new, 'or')}, so the forecast takes that to be like {like}.")


def _shapes(known: Days, wanted: Ints, specials: Specials) -> dict[str, list[float]]:
    """The hours of the special days whose calls come at other times than their weekday's do."""
    shares = (known.hourly + 0.1) / (known.hourly + 0.1).sum(axis=1, keepdims=True)
    by_weekday = {
        day: shares[known.weekday == day].mean(axis=0) for day in set(known.weekday.tolist())
    }
    usual, shapes = np.array([by_weekday[day] for day in known.weekday.tolist()]), {}
    for day in wanted.tolist():
        names = set(specials.get(day, ())) - {_ANY}
        # The day itself goes before the days around it.
        for name in sorted(names, key=lambda one: (one.startswith("the day"), one)):
            if not any(alike := [name in specials.get(one, ()) for one in known.number.tolist()]):
                continue
            # By the median, one storm on such a day is not taken for its habit.
            gap, calls = np.median((shares - usual)[alike], axis=0), known.calls[alike].sum()
            if calls * (gap**2 / usual[alike].mean(axis=0)).sum() > 60 and np.abs(gap).sum() > 0.15:
                own = np.median(shares[alike], axis=0)
                shapes[date_of(day).isoformat()] = (100 * own / own.sum()).round(2).tolist()
                break
    return shapes
