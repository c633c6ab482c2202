"""Charts of the week's hours, and of a fitted model."""

from collections.abc import Sequence

import numpy as np

from dcsim.documents.parts import Pictures
from dcsim.documents.pictures import charts
from dcsim.results import labels
from dcsim.results.center import Hour, Schedule
from dcsim.results.fit import Fit, FittedDuration, ForecastDay
from dcsim.results.shared import Figure, Standing
from dcsim.week import DAYS, HOURS

_DAYS = [day[:3] for day in DAYS]
_WEEK_AXIS = {
    "range": [0, HOURS],
    "tickvals": list(range(0, HOURS, 24)),
    "ticktext": _DAYS,
    "ticklabelposition": "outside right",
}
_MOST_DURATIONS = 24
_MARKED = (0.1, 0.5, 0.9)


def heat_map(calls: Sequence[float | None], caption: str) -> Pictures:
    rows = [
        [None if call is None else round(call, 1) for call in calls[24 * day : 24 * day + 24]]
        for day in range(7)
    ]
    scale = [[0, "#f7fbff"], [0.5, "#6baed6"], [1, "#08306b"]]
    trace = {
        "type": "heatmap",
        "z": rows,
        "y": _DAYS,
        "x": list(range(24)),
        "colorscale": scale,
        "xgap": 1,
        "ygap": 1,
        "texttemplate": "%{z:.0f}",
        "colorbar": {"thickness": 10},
    }
    yield charts.chart(
        caption,
        [trace],
        "Hour of the day",
        "Calls an hour",
        rows=9,
        xaxis={"dtick": 3, "showgrid": False},
    )


def fitted_rates(result: Fit) -> Pictures:
    yield from heat_map(result["observed_hourly"], "The log's mean for each hour of the week.")
    rates = [
        charts.points(1, "Observed", range(HOURS), result["observed_hourly"], size=4),
        charts.line(0, "Fitted", range(HOURS), result["hourly"]),
    ]
    caption = "The fit evens out what is only noise."
    yield charts.chart(
        caption, rates, "", "Calls an hour", xaxis=_WEEK_AXIS, yaxis=charts.FROM_ZERO
    )


def forecast(days: Sequence[ForecastDay]) -> Pictures:
    figures: list[Figure] = [
        {"value": forecast_day["calls"], "ci": [forecast_day["low"], forecast_day["high"]]}
        for forecast_day in days
    ]
    traces = charts.banded(
        0, "", [forecast_day["date"] for forecast_day in days], "requests_per_day.all", figures
    )
    yield charts.chart(
        "The band holds 95% of days.", traces, "", "Calls a day", yaxis=charts.FROM_ZERO
    )


def fitted_durations(durations: Sequence[FittedDuration]) -> Pictures:
    """All in one chart, and the whole curve of the one that fits worst."""
    largest = sorted(durations, key=lambda duration: -duration["count"])[:_MOST_DURATIONS]
    if not (shown := list(filter(largest.__contains__, durations))):
        return
    names = [labels.duration_name(duration["name"]) for duration in shown for _ in _MARKED]

    def marks(curves: list[list[float]]) -> list[float]:
        pairs = zip(shown, curves, strict=True)
        return [
            max(float(np.interp(at, duration["shares"], own)), 1) / 60
            for duration, own in pairs
            for at in _MARKED
        ]

    traces = [
        charts.points(
            1, "Observed", marks([duration["observed_s"] for duration in shown]), names, size=11
        ),
        charts.points(
            0, "Fitted", marks([duration["fitted_s"] for duration in shown]), names, size=6
        ),
    ]
    caption = (
        "A tenth, half and nine tenths end within these times. The model fits where its dots lie "
        "on the log's squares."
    )
    axis = {"type": "log", "tickvals": [0.1, 0.3, 1, 3, 10, 30, 100, 300]}
    yield charts.chart(
        caption, traces, "Minutes", rows=len(shown), xaxis=axis, yaxis={"showgrid": True}
    )
    worst = max(shown, key=lambda duration: duration["distance"] or 0)
    shares = [100 * share for share in worst["shares"]]
    observed, fitted = (
        [one / 60 for one in own] for own in (worst["observed_s"], worst["fitted_s"])
    )
    traces = [
        charts.points(1, "Observed", observed, shares, size=5),
        charts.line(0, "Fitted", fitted, shares),
    ]
    caption = (
        f"{labels.duration_name(worst['name'])}{', which is hardest to fit' * (len(shown) > 1)}: "
        f"{worst['count']:,} calls."
    )
    yield charts.chart(caption, traces, "Minutes", "Ended within that time (%)")


def targets_by_hour(hours: Sequence[Hour], targets: Sequence[Standing]) -> Pictures:
    middles, caption = (
        [hour + 0.5 for hour in range(HOURS)],
        "By the hour in which the call came in.",
    )
    for target in targets:
        kpi, limit = target["kpi"], [charts.target_line(target)]
        traces = charts.banded(0, "", middles, kpi, [hour["kpis"][kpi] for hour in hours])
        yield charts.chart(
            caption, traces, "", charts.axis_title(kpi), xaxis=_WEEK_AXIS, shapes=limit
        )


def rostered_and_needed(result: Schedule) -> Pictures:
    hours = [*result["intervals"], result["intervals"][-1]]
    roles = [role for role, total in result["hours_by_role"].items() if total]
    for role in roles:
        series: dict[str, Sequence[float | None]] = {
            "Rostered": [hour["staff"][role] for hour in hours],
            "Needed": [hour["needed"][role] for hour in hours],
        }
        if len(roles) == 1 and result["erlang_c_hours"]:
            series["Erlang C"] = [hour["erlang_c"] for hour in hours]
        traces = [
            charts.line(index, name, range(HOURS + 1), counts, shape="hv")
            for index, (name, counts) in enumerate(series.items())
        ]
        caption = "The need is a first estimate for each hour, before there are shifts."
        title = f"On duty as {labels.words(role)}"
        yield charts.chart(caption, traces, "", title, xaxis=_WEEK_AXIS, yaxis=charts.FROM_ZERO)
