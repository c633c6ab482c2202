"""The pages about the week: a fitted model, and a roster."""

from collections.abc import Sequence

from dcsim.api.run import Run
from dcsim.estimation.estimates import Json
from dcsim.report import charts
from dcsim.report.page import Chart, Page, Table
from dcsim.report.tables import kpi_table, targets_table
from dcsim.results import labels
from dcsim.summaries import center as says
from dcsim.week import DAYS, HOURS

_DAYS = [day[:3] for day in DAYS]
_WEEK_AXIS = {
    "range": [0, HOURS],
    "tickvals": list(range(0, HOURS, 24)),
    "ticktext": _DAYS,
    "ticklabelposition": "outside right",
}
_MOST_DURATIONS = 8


def _heat_map(calls: Sequence[float | None], caption: str) -> Chart:
    rows = [
        [None if one is None else round(one, 1) for one in calls[24 * day : 24 * day + 24]]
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
    return charts.chart(
        caption,
        [trace],
        "Hour of the day",
        "Calls an hour",
        rows=9,
        xaxis={"dtick": 3, "showgrid": False},
    )


def fit_page(run: Run) -> Page:
    [result] = run.results
    page = Page(f"A model of {result['label']}", says.fit_sentences(result))
    hours = list(range(HOURS))
    rates = [
        charts.points(1, "Observed", hours, result["observed_hourly"], size=4),
        charts.line(0, "Fitted", hours, result["hourly"]),
    ]
    page.add(
        "When calls come",
        _heat_map(result["observed_hourly"], "The log's mean for each hour of the week."),
        charts.chart(
            "The fit evens out what is only noise.",
            rates,
            "",
            "Calls an hour",
            xaxis=_WEEK_AXIS,
            yaxis={"rangemode": "tozero"},
        ),
    )
    largest = sorted(result["durations"], key=lambda one: -one["count"])[:_MOST_DURATIONS]
    page.add(
        "How long they take",
        Table(*says.durations_table(result)),
        *(_fitted_against_observed(one) for one in result["durations"] if one in largest),
    )
    page.add(
        "The log",
        Table(
            ["Left out", "Rows"],
            [[reason, f"{rows:,}"] for reason, rows in result["skipped"].items()],
        ),
        Table(
            ["Field", "Column"],
            [[labels.words(field), header] for field, header in result["columns"].items()],
            2,
        ),
        Table(["The log shows", ""], kpi_table([result]).rows) if result["kpis"] else None,
    )
    page.add("Assumed, not fitted", Table([], [one.split(": ", 1) for one in result["assumed"]], 2))
    return page


def _fitted_against_observed(duration: Json) -> Chart:
    shares = [100 * share for share in duration["shares"]]
    traces = [
        charts.points(1, "Observed", duration["observed_s"], shares, size=5),
        charts.line(0, f"Fitted ({duration['family']})", duration["fitted_s"], shares),
    ]
    return charts.chart(
        f"{labels.capital(duration['name'])}: {duration['count']:,} calls.",
        traces,
        "Seconds",
        "Ended within that time (%)",
    )


def hourly_charts(result: Json) -> list[Chart]:
    middles, found = [hour + 0.5 for hour in range(HOURS)], []
    for target in result["targets"]:
        kpi = target["kpi"]
        estimates = [interval["kpis"][kpi] for interval in result["intervals"]]
        traces = [
            charts.band(0, middles, kpi, estimates),
            charts.line(0, "", middles, charts.scaled(kpi, estimates)[0]),
        ]
        line = charts.limit(target["limit"] * labels.scale_and_unit(kpi)[0], labels.demand(target))
        found.append(
            charts.chart(
                "By the hour in which the call came in.",
                traces,
                "",
                charts.axis_title(kpi),
                xaxis=_WEEK_AXIS,
                shapes=[line],
            )
        )
    return found


def schedule_page(run: Run) -> Page:
    [result] = run.results
    sentences = says.roster_sentences(run)
    page = Page(says.title(run, result["rate"]), sentences[:2])
    if result["reason"]:
        return page
    intervals, hours = [*result["intervals"], result["intervals"][-1]], list(range(HOURS + 1))
    roles, staffs = [role for role, total in result["hours_by_role"].items() if total], []
    for role in roles:
        series = {
            "Rostered": [one["staff"][role] for one in intervals],
            "Needed": [one["needed"][role] for one in intervals],
        }
        if len(roles) == 1 and result["erlang_c_hours"]:
            series["Erlang C"] = [one["erlang_c"] for one in intervals]
        traces = [
            charts.line(index, name, hours, counts, shape="hv")
            for index, (name, counts) in enumerate(series.items())
        ]
        staffs.append(
            charts.chart(
                "Where the lines part, whole shifts give more than the hour needs.",
                traces,
                "",
                f"On duty as {labels.words(role)}",
                xaxis=_WEEK_AXIS,
                yaxis={"rangemode": "tozero"},
            )
        )
    page.add("Targets, over the week", targets_table(result["targets"]))
    page.add("Needed against rostered", " ".join(sentences[2:]), *staffs)
    page.add("Service level by hour", says.hours_sentence(result), *hourly_charts(result))
    page.add(
        "When calls come",
        _heat_map(
            [one["kpis"]["calls_per_hour.all"]["value"] for one in result["intervals"]],
            "In the simulated weeks.",
        ),
    )
    rows = [
        [one["day"], one["start"], one["end"], labels.words(one["role"]), str(one["count"])]
        for one in result["shifts"]
    ]
    page.add(
        "The roster",
        Table(["Day", "From", "To", "Role", "Agents"], rows, 4, folded="Every shift"),
        kpi_table([result], folded="Every figure"),
    )
    return page
