"""When the calls of a fitted model come."""

import calendar
import math
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.errors import listing
from dcsim.files.logs.call_log import CallLog
from dcsim.fitting.days import days_of, number_of, outliers_among, step_in, told, trend_and_season
from dcsim.fitting.draft import Draft, rounded
from dcsim.fitting.forecast import FittedForecast, forecast_of
from dcsim.fitting.hours import ObservedHours, hours_of
from dcsim.fitting.rates import Rates, fit_rates
from dcsim.notes import alert, note
from dcsim.results.fit import DemandChanges, Trend
from dcsim.week import Period
from dcsim.wording import mention


class FittedDemand(NamedTuple):
    rates: Rates
    changes: DemandChanges
    forecast: FittedForecast | None
    usual: ObservedHours
    """Those that make the usual week: no holes, and no outlying days."""

    @property
    def rate(self) -> float:
        if self.forecast:
            return rounded(float(np.mean([day["calls"] for day in self.forecast.days])), 6)
        return rounded(24 * self.rates.hourly.mean(), 6)


def fit_demand(log: CallLog, period: Period | None, country: str | None) -> FittedDemand:
    hours = hours_of(log)
    days = days_of(hours)
    step = step_in(days)
    outliers = outliers_among(days, step)
    odd = [number_of(outlier["date"]) for outlier in outliers]
    trend, season = trend_and_season(days.without(step).only(~np.isin(days.number, odd)))
    if trend and step:
        trend["last_rate"] = round(trend["last_rate"] * (1 + step["change"]), 2)
    usual = hours.only(~np.isin(hours.day, odd))
    rates = fit_rates(log, usual)
    changes: DemandChanges = {"outliers": outliers, "trend": trend, "step": step, "season": season}
    if outliers:
        alert(
            "These days stand out, and are left out of the usual week, so plan for them apart: "
            + listing(
                f"{outlier['date']} ({outlier['calls']:,} calls for {outlier['usual']:,})"
                for outlier in outliers
            )
            + "."
        )
    if period is None:
        return FittedDemand(rates, changes, None, usual)
    forecast = forecast_of(days, period, country)
    if trend:
        note(f"{_told_trend(trend)} The forecast carries it on.")
    of_day = {"1d": min(round(forecast.day_error, 3), 2.0)} if forecast.day_error > 0.01 else {}
    factors = of_day | {name: sd for name, sd in rates.busy_factor.items() if name != "1d"}
    rates = rates._replace(busy_factor=factors, rate_error=forecast.level_error)
    return FittedDemand(rates, changes | {"forecast": forecast.days}, forecast, usual)


def write_demand(
    draft: Draft, demand: FittedDemand, hourly: Floats | None, handling: Floats | None
) -> None:
    """`hourly` is the week of the streams without one of their own, if others have one."""
    rates = demand.rates
    draft.section(
        "demand",
        about=f"Calls an hour from Monday 00:00, from {rates.days:,.1f} days. `rate` scales them.",
    )
    draft.week("hourly", rates.hourly if hourly is None else hourly)
    if rates.dispersion is None and not rates.busy_factor:
        draft.assume("busy_factor", {}, "the log is too short to show how much the rates vary.")
    else:
        draft.set(
            "busy_factor",
            rates.busy_factor,
            "How much more than Poisson the counts vary: an sd for each length of interval.",
        )
    if rates.together:
        draft.set("together", rates.together, "How often one call comes, two at once, and so on.")
    if handling is not None:
        draft.set(
            "handling", handling.round(3).tolist(), "How long a call takes, by the hour from 00:00."
        )
    if forecast := demand.forecast:
        draft.section("demand", "forecast")
        draft.set("first", forecast.days[0]["date"])
        draft.set("calls", [day["calls"] for day in forecast.days], "Day by day.")
        for day, shape in forecast.shapes.items():
            draft.set(["shapes", day], shape, "As on that holiday in the log.")
    else:
        draft.cautions["demand"] += _what_the_mean_hides(demand)


def _told_trend(trend: Trend) -> str:
    return (
        f"The calls {'grew' if trend['change'] > 0 else 'fell'} by {abs(trend['change']):.0%} in "
        f"the log's {trend['days']:,} days, a trend that ends at {trend['last_rate']:,.0f} a day."
    )


def _what_the_mean_hides(demand: FittedDemand) -> list[str]:
    trend, step, season = demand.changes["trend"], demand.changes["step"], demand.changes["season"]
    said = [told(step)] if step else []
    if trend:
        said.append(_told_trend(trend))
    if season:
        months = season["months"]
        low, high = (
            calendar.month_name[months.index(own) + 1] for own in (min(months), max(months))
        )
        more = math.floor(100 * max(months) / min(months) - 99.5)
        said.append(f"The calls follow the seasons, with {more}% more in {high} than in {low}.")
    cure = (
        f"The model has the log's mean of {demand.rate:,.0f} a day. To plan for certain dates, fit "
        f"it with {mention('forecast', 'FIRST:LAST')}."
    )
    return [" ".join([*said, cure])] * bool(said)
