"""Charts of policies on the road."""

from collections.abc import Mapping, Sequence

from dcsim.documents.parts import Pictures
from dcsim.documents.pictures import charts
from dcsim.documents.subject import Subject
from dcsim.results import labels
from dcsim.results.road import Compared, Entrant, Played


def curves(run: Subject, results: Sequence[Played]) -> Pictures:
    kpi, target, traces = f"reached.{run.urgent}", run.model.late_after[run.urgent] / 60, []
    for index, result in enumerate(results):
        minutes = [minute["minute"] for minute in result["by_minute"]]
        reached = [minute["kpis"][kpi] for minute in result["by_minute"]]
        traces += charts.banded(index, result["label"], minutes, kpi, reached)
    yield charts.chart(
        "From the first ring to the arrival.",
        traces,
        "Response time (minutes)",
        f"Reached within that time, {labels.named(run.urgent)} (%)",
        xaxis={"range": [0, min(2 * target, 60)]},
        yaxis={"range": [0, 101]},
        shapes=[charts.limit(target, "target ", "x")],
    )


def by_hour(run: Subject, results: Sequence[Played]) -> Pictures:
    traces = []
    for index, result in enumerate(results):
        hours = [hour["hour"] + 0.5 for hour in result["by_hour"]]
        late = [hour["kpis"][run.late] for hour in result["by_hour"]]
        traces += charts.banded(index, result["label"], hours, run.late, late)
    yield charts.chart(
        "By the hour in which the call came in. The band is the 95% interval.",
        traces,
        "Hour of the day",
        charts.axis_title(run.late),
        xaxis={"range": [0, 24], "dtick": 3},
        yaxis=charts.FROM_ZERO,
        shapes=[charts.limit(100 * (1 - run.road.on_time), "target")]
        * (run.urgent in run.road.target),
    )


def differences(results: Sequence[Compared], kpis: Sequence[str]) -> Pictures:
    names = [result["label"] for result in results[1:]]
    for kpi in kpis:
        yield charts.chart(
            f"{'Right' if '_within_' in kpi else 'Left'} of the line is better; a bar that "
            "crosses it is within noise.",
            charts.dots(kpi, names, [result["difference"][kpi] for result in results[1:]]),
            f"Change ({'points' if labels.is_fraction(kpi) else 's'})",
            labels.title(kpi),
            rows=len(results),
            xaxis=charts.FROM_ZERO,
            shapes=[charts.limit(0, "", "x")],
        )


def trade(results: Sequence[Played], late: str) -> Pictures:
    alike: dict[tuple[str, str, int], list[Played]] = {}
    for result in results:
        alike.setdefault(
            (result["relocation"], result["dispatch"], result["ambulances"]), []
        ).append(result)
    traces, style = (
        [],
        {"mode": "lines+markers+text", "textposition": "top right", "cliponaxis": False},
    )
    for index, ((name, *_), own) in enumerate(alike.items()):
        (x, sideways), (y, upright) = (
            charts.scaled(kpi, [played["kpis"][kpi] for played in own])
            for kpi in ("relocations_per_day.all", late)
        )
        gains = [f"{100 * played['minimum_gain']:g}%" for played in own]
        traces.append(
            charts.points(index, name, x, y, gains, error_x=sideways, error_y=upright) | style
        )
    caption = "Each point is labelled with its minimum gain."
    yield charts.chart(caption, traces, "Relocations a day", charts.axis_title(late))


def stages(results: Sequence[Played], kpis: Mapping[str, str]) -> Pictures:
    names = [result["label"] for result in results]
    traces = [
        charts.bars(
            index, stage, names, [(result["kpis"][kpi]["value"] or 0) / 60 for result in results]
        )
        for index, (stage, kpi) in enumerate(kpis.items())
    ]
    caption, rows = "The stages add up to the mean response time.", len(results) + len(traces) - 2
    yield charts.chart(caption, traces, "Minutes", rows=rows, barmode="stack")


def standings(rivals: Sequence[Entrant], names: Sequence[str], kpis: Sequence[str]) -> Pictures:
    for kpi in kpis:
        order = sorted(range(len(rivals)), key=lambda n: rivals[n]["ranks"][kpi]["rank"])
        dots = charts.dots(kpi, [names[n] for n in order], [rivals[n]["kpis"][kpi] for n in order])
        title, grid = charts.axis_title(kpi), {"showgrid": True}
        yield charts.chart("Left is better.", dots, title, rows=len(order), yaxis=grid)
