"""Charts of a log beside its model."""

from collections.abc import Sequence

from dcsim.documents.parts import Pictures
from dcsim.documents.pictures import charts
from dcsim.results import labels
from dcsim.results.shared import Figure
from dcsim.results.validation import Check, Curve, Slice

_MOST_AREAS = 30


def curves(found: Sequence[Curve]) -> Pictures:
    for curve in found:
        shares, (time, group) = (
            [100 * share for share in curve["shares"]],
            labels.split(curve["of"]),
        )
        is_long = curve["recorded_s"][-1] > 600
        recorded, simulated = (
            [seconds / (60 if is_long else 1) for seconds in own]
            for own in (curve["recorded_s"], curve["simulated_s"])
        )
        traces = [
            charts.points(1, "Recorded", recorded, shares, size=6),
            charts.line(0, "Simulated", simulated, shares),
        ]
        caption = labels.capital(labels.label(f"{time}_mean_s.{group}").removeprefix("mean ")) + "."
        yield charts.chart(
            caption,
            traces,
            "Minutes" if is_long else "Seconds",
            "Within that time (%)",
            xaxis=charts.FROM_ZERO,
        )


def _by_kpi(slices: Sequence[Slice]) -> dict[str, dict[str, Check]]:
    found: dict[str, dict[str, Check]] = {}
    for one in slices:
        for check in one["checks"]:
            found.setdefault(check["kpi"], {})[one["name"]] = check
    return found


def _sides(
    kpi: str, checks: Sequence[Check]
) -> tuple[list[float | None], list[float | None], dict[str, object]]:
    recorded: list[Figure] = [
        {
            "value": check["recorded"],
            "ci": [check["recorded"] - check["tolerance"], check["recorded"] + check["tolerance"]],
        }
        for check in checks
    ]
    values, errors = charts.scaled(kpi, recorded)
    return (
        values,
        charts.scaled(kpi, [{"value": check["simulated"], "ci": None} for check in checks])[0],
        errors,
    )


def by_hour(slices: Sequence[Slice]) -> Pictures:
    for kpi, checks in _by_kpi(slices).items():
        hours = [int(name[:2]) for name in checks]
        recorded, simulated, errors = _sides(kpi, list(checks.values()))
        traces = [
            charts.points(1, "Recorded", hours, recorded, size=7, error_y=errors),
            charts.line(0, "Simulated", hours, simulated),
        ]
        yield charts.chart(
            "The bars show the tolerance.",
            traces,
            "Hour of the day",
            charts.axis_title(kpi),
            xaxis={"dtick": 3},
            yaxis=charts.FROM_ZERO,
        )


def by_area(slices: Sequence[Slice]) -> Pictures:
    for kpi, checks in list(_by_kpi(slices).items())[:1]:
        names = sorted(checks, key=lambda name: -checks[name]["calls"])[:_MOST_AREAS]
        recorded, simulated, errors = _sides(kpi, [checks[name] for name in names])
        traces = [
            charts.points(1, "Recorded", recorded, names, size=7, error_x=errors),
            charts.points(0, "Simulated", simulated, names, size=7),
        ]
        caption = "The areas with most incidents come first. The bars show the tolerance."
        yield charts.chart(caption, traces, charts.axis_title(kpi), rows=len(names))
