"""The pages of the road: policies, a tournament, and placements."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from dcsim.api.run import Run, table_of
from dcsim.estimation.estimates import Json
from dcsim.report import charts
from dcsim.report.center import add_staff_evidence
from dcsim.report.maps import LAND, Map, title_of
from dcsim.report.page import Chart, Drawing, Page, Table
from dcsim.report.playback import playback
from dcsim.report.tables import kpi_table, targets_table
from dcsim.results import labels
from dcsim.summaries import road as says

_LATE_EDGES = (0.02, 0.05, 0.1, 0.25, 0.5)
_LATE_FILLS = ("#fff7ec", "#fee0b6", "#fdbb84", "#f5844f", "#cf3f25", "#7f0000")
_LATE_NAMES = ("under 2%", "2–5%", "5–10%", "10–25%", "25–50%", "50% or more")
_BETTER, _WORSE, _SAME = "#9ecae1", "#fdae6b", "#f0f0f0"
_MOST_CURVES = 6
_MOST_MAPS = 3


def _opening(run: Run) -> tuple[Page, list[Json]]:
    title, *setting = says.setting_sentences(run)
    page = Page(title, says.answer_sentences(run))
    failures = [
        f"No answer for {one['label']}: {one['reason']}."
        for one in run.results
        if one.get("reason")
    ]
    page.add("The setting", " ".join([*setting, *failures]))
    return page, [one for one in run.results if not one.get("reason")]


def map_of(run: Run, result: Json) -> Map:
    return Map(table_of(run, "places", result=run.results.index(result) + 1))


def road_page(run: Run) -> Page:
    page, results = _opening(run)
    if results:
        page.add("Results", kpi_table(results[:_MOST_CURVES], says.headline_kpis(run)))
        add_road_evidence(page, run, results)
    if results and run.command == "ems":
        page.add("The center's targets", targets_table(results[0]["targets"]))
        add_staff_evidence(page, run, results[0])
    return page


def add_road_evidence(page: Page, run: Run, results: Sequence[Json]) -> None:
    urgency = says.urgent(run)
    late = f"late.{urgency}"
    page.add("Response times", _curves(run, results[:_MOST_CURVES], urgency))
    if len(results) > 1:
        kpis = [late, f"response_mean_s.{urgency}"]
        page.add(
            f"Difference from {results[0]['label']}",
            *(_differences(results, kpi) for kpi in kpis),
            Table(*says.differences_table(results, kpis)),
        )
    if len({one["minimum_gain"] for one in results}) > 1:
        page.add("Late arrivals against relocations", _trade(results, late))
    page.add("Where the response time goes", _stages(run, results))
    page.add(
        "Late arrivals by zone",
        *(late_map(run, one, late) for one in results[:_MOST_MAPS]),
        _areas(results[:_MOST_MAPS], late),
    )
    if len(results) > 1:
        page.add(
            "The change by zone",
            _change_map(
                run,
                results[0],
                min(results[1:], key=lambda one: one["kpis"][late]["value"] or 0),
                late,
            ),
        )
    page.add("Where the ambulances are based", allocation_map(run, results[0]))
    page.add(
        "Crews",
        Table(*says.crews_table(results[:2]), folded="Each crew, for each 24 hours on duty"),
    )
    page.add(
        "A simulated day",
        playback(run, [(run.results.index(one) + 1, one["label"]) for one in results[:_MOST_MAPS]]),
    )


def _curves(run: Run, results: Sequence[Json], urgency: str) -> Chart:
    kpi, target = f"reached.{urgency}", run.model["road"]["target"][urgency] / 60
    traces = []
    for index, result in enumerate(results):
        minutes, estimates = zip(
            *((one["minute"], one["kpis"][kpi]) for one in result["by_minute"]), strict=True
        )
        traces += [
            charts.band(index, minutes, kpi, estimates),
            charts.line(index, result["label"], minutes, charts.scaled(kpi, estimates)[0]),
        ]
    return charts.chart(
        "From the first ring to the arrival.",
        traces,
        "Response time (minutes)",
        f"Reached within that time, {labels.named(urgency)} (%)",
        xaxis={"range": [0, min(2 * target, 60)]},
        yaxis={"range": [0, 101]},
        shapes=[charts.limit(target, "target ", "x")],
    )


def _differences(results: Sequence[Json], kpi: str) -> Chart:
    values, errors = charts.scaled(kpi, [one["difference"][kpi] for one in results[1:]])
    trace = charts.points(0, "", values, [one["label"] for one in results[1:]], error_x=errors)
    unit = "points" if labels.is_fraction(kpi) else "s"
    caption = (
        "On the same incidents. Left of the line is better; a bar that crosses it is within noise."
    )
    return charts.chart(
        caption,
        [trace],
        f"Change ({unit})",
        labels.capital(labels.label(kpi)),
        rows=len(results),
        xaxis={"rangemode": "tozero"},
        shapes=[charts.limit(0, "", "x")],
    )


def _trade(results: Sequence[Json], late: str) -> Chart:
    traces = []
    for index, policy in enumerate(
        dict.fromkeys((one["relocation"], one["dispatch"], one["ambulances"]) for one in results)
    ):
        own = [
            one
            for one in results
            if (one["relocation"], one["dispatch"], one["ambulances"]) == policy
        ]
        (x, sideways), (y, upright) = (
            charts.scaled(kpi, [one["kpis"][kpi] for one in own])
            for kpi in ("relocations_per_day.all", late)
        )
        gains = [f"{100 * one['minimum_gain']:g}%" for one in own]
        traces.append(
            charts.points(
                index,
                policy[0],
                x,
                y,
                gains,
                error_x=sideways,
                error_y=upright,
                textposition="top right",
                cliponaxis=False,
            )
            | {"mode": "lines+markers+text"}
        )
    return charts.chart(
        "Each point is labelled with its minimum gain.",
        traces,
        "Relocations a day",
        charts.axis_title(late),
    )


def _stages(run: Run, results: Sequence[Json]) -> Chart:
    names = [one["label"] for one in results]
    traces = [
        charts.bars(
            index,
            labels.capital(stage),
            names,
            charts.scaled(kpi, [one["kpis"][kpi] for one in results])[0],
        )
        for index, (stage, kpi) in enumerate(says.stage_kpis(run).items())
    ]
    caption = f"The stages add up to the mean response time of {labels.named(says.urgent(run))}."
    return charts.chart(
        caption, traces, "Seconds", rows=len(results) + len(traces) - 2, barmode="stack"
    )


def _by_zone(result: Json, kpi: str) -> dict[str, Json]:
    return {
        one["zone"]: one["kpis"][kpi]
        for one in result["by_zone"]
        if one["kpis"][kpi]["value"] is not None
    }


def late_map(run: Run, result: Json, late: str) -> Drawing:
    region, shares = map_of(run, result), _by_zone(result, late)
    shades = {
        str(zone.id): {
            "fill": _LATE_FILLS[bisect_right(_LATE_EDGES, share["value"])],
            "title": f"{title_of(zone)}: {labels.figure(late, share)} late",
        }
        for zone in region.zones.itertuples()
        if (share := shares.get(str(zone.id)))
    }
    legend = [*zip(_LATE_FILLS, _LATE_NAMES, strict=True)]
    legend += [(LAND, "no incidents")] * (len(shades) < len(region.zones))
    drawing = region.drawing(shades, legend=legend)
    return Drawing(
        "map.html",
        drawing,
        f"{labels.capital(labels.label(late))}: {result['label']}. Darker is later.",
    )


def _change_map(run: Run, before: Json, after: Json, late: str) -> Drawing:
    region, was, now = map_of(run, after), _by_zone(before, late), _by_zone(after, late)
    shades = {}
    for zone in region.zones.itertuples():
        if (old := was.get(str(zone.id))) and (new := now.get(str(zone.id))):
            change = new["value"] - old["value"]
            noise = math.hypot(
                *((one["ci"][1] - one["ci"][0]) / 2 if one["ci"] else 1 for one in (old, new))
            )
            fill, mark = (
                (_SAME, "")
                if abs(change) <= noise
                else (_BETTER, "▼")
                if change < 0
                else (_WORSE, "▲")
            )
            shades[str(zone.id)] = {
                "fill": fill,
                "mark": mark,
                "title": f"{title_of(zone)}: {100 * change:+.1f} ± {100 * noise:.1f} points",
            }
    legend = [(_BETTER, "▼ fewer late"), (_SAME, "within noise"), (_WORSE, "▲ more late")]
    return Drawing(
        "map.html",
        region.drawing(shades, legend=legend),
        f"From {before['label']} to {after['label']}.",
    )


def _areas(results: Sequence[Json], late: str) -> Table:
    rows = [
        [own[0]["area"], *(labels.cell(one["kpis"], late) for one in own)]
        for own in zip(*(one["by_area"] for one in results), strict=True)
    ]
    return Table(
        ["Area", *(one["label"] for one in results)], rows, folded="The late share of each area"
    )


def allocation_map(run: Run, result: Json) -> Drawing:
    region, unreached = (
        map_of(run, result),
        {zone: {"fill": _WORSE, "mark": "×"} for zone in result.get("unreached", [])},
    )
    counts = {id: result["allocation"].get(id, 0) for id in region.bases["id"]}
    drawing = region.drawing(
        unreached, counts, [(_WORSE, "× no base reaches it in time")] * bool(unreached)
    )
    return Drawing(
        "map.html",
        drawing,
        f"The number in a base is how many ambulances it is home to: {result['label']}.",
    )


def tournament_page(run: Run) -> Page:
    page, results = _opening(run)
    for size in sorted({one["ambulances"] for one in results}):
        headers, rows, words = says.ranking_table(results, size)
        rows = [[cell.replace(" (", "\n(") for cell in row] for row in rows]
        rivals, plots = says.rivals(results, size), []
        for kpi in rivals[0]["ranks"]:
            order = sorted(rivals, key=lambda one: one["ranks"][kpi]["rank"])
            values, errors = charts.scaled(kpi, [one["kpis"][kpi] for one in order])
            trace = charts.points(
                0,
                "",
                values,
                [f"{one['dispatch']} + {one['relocation']}" for one in order],
                error_x=errors,
            )
            if kpi != "allocation_cost.all" or run.model["road"]["emergencies"]:
                plots.append(
                    charts.chart(
                        "Left is better.",
                        [trace],
                        charts.axis_title(kpi),
                        rows=len(order),
                        yaxis={"showgrid": True},
                    )
                )
        page.add(
            labels.counted(size, "ambulance"), Table(headers, rows, words), labels.PLACES, *plots
        )
    return page


def location_page(run: Run) -> Page:
    page, results = _opening(run)
    late = f"late.{says.urgent(run)}"
    if results:
        page.add("Ambulances per base", Table(*says.allocation_table(results, late)))
    for result in results:
        tables = [
            Table(*grid, folded=title)
            for title, grid in says.placement_tables(result, late, most=2000).items()
        ]
        page.add(
            result["label"],
            allocation_map(run, result),
            late_map(run, result, late) if "by_zone" in result else None,
            *tables,
        )
    return page
