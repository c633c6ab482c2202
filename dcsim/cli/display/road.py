"""Policies on the road, alone or with a center, and a tournament of them."""

from collections.abc import Sequence

from dcsim.api.run import Run
from dcsim.cli.display.kpis import INTERVALS, kpi_table, targets_table
from dcsim.cli.screen import Screen
from dcsim.estimation.estimates import Json
from dcsim.results import labels
from dcsim.results.labels import cell
from dcsim.summaries.road import (
    crews_table,
    differences_table,
    headline_kpis,
    ranking_table,
    setting_sentences,
    stage_kpis,
    urgent,
)

_WORST = 5


def present_setting(run: Run, screen: Screen) -> None:
    first, *rest = setting_sentences(run)
    screen.say(first, "bold")
    for sentence in rest:
        screen.say(sentence)
    for result in run.results:
        if result.get("reason"):
            screen.heading(f"No answer for {result['label']}: {result['reason']}.")


def _side_by_side(screen: Screen, title: str, results: Sequence[Json], kpis: Sequence[str]) -> None:
    screen.heading(title)
    if len(results) <= 3:
        rows = [
            [labels.capital(labels.label(k)), *(cell(one["kpis"], k) for one in results)]
            for k in kpis
        ]
        screen.table(["", *(one["label"] for one in results)], rows)
    else:
        rows = [[one["label"], *(cell(one["kpis"], kpi) for kpi in kpis)] for one in results]
        screen.table(["", *(labels.capital(labels.label(kpi)) for kpi in kpis)], rows)


def present_road(run: Run, screen: Screen) -> None:
    present_setting(run, screen)
    results = [result for result in run.results if result["stable"]]
    if not results:
        return
    first, urgency = results[0], urgent(run)
    few = [f"late.{urgency}", f"response_mean_s.{urgency}", "relocations_per_day.all"]
    _side_by_side(
        screen,
        "Results",
        results,
        headline_kpis(run) if len(results) <= 3 else [*few, "busy.ambulance"],
    )
    if len(results) > 1:
        screen.heading(f"Difference from {first['label']}, on the same incidents")
        screen.table(*differences_table(results, few))
    screen.heading(f"Where the mean response time goes, {labels.named(urgency)}")
    rows = [
        [labels.capital(name), *(cell(one["kpis"], kpi) for one in results[:3])]
        for name, kpi in stage_kpis(run).items()
    ]
    screen.table(["Stage", *(one["label"] for one in results[:3])], rows)
    _worst_areas(screen, results[:3], f"late.{urgency}")
    if "overtime_per_ambulance_day_s.all" in first["kpis"]:
        screen.heading("Per crew, for each 24 hours on duty")
        screen.table(*crews_table(results[:2]))
    if run.command == "ems":
        targets_table(screen, first["targets"])
        kpi_table(screen, "Load", "Role", first["kpis"], "busy", "call_taking_share")
    screen.say()
    size = (
        f"{first['incidents']:,} incidents in "
        f"{labels.counted(first['replications'], 'replication')}"
    )
    screen.say(f"Measured on {size}. {INTERVALS}")


def _worst_areas(screen: Screen, results: Sequence[Json], kpi: str) -> None:
    areas = results[0]["by_area"]
    late = [(one["kpis"][kpi]["value"] or 0) * one["incidents"] for one in areas]
    worst = sorted(
        (index for index in range(len(areas)) if late[index]), key=lambda index: -late[index]
    )
    if worst and len(areas) > 1:
        screen.heading(
            f"Late share in the areas with most late arrivals, {labels.named(labels.split(kpi)[1])}"
        )
        rows = [
            [areas[i]["area"], *(cell(one["by_area"][i]["kpis"], kpi) for one in results)]
            for i in worst[:_WORST]
        ]
        screen.table(["Area", *(one["label"] for one in results)], rows)


def present_tournament(run: Run, screen: Screen) -> None:
    present_setting(run, screen)
    for size in sorted({result["ambulances"] for result in run.results if result["ranks"]}):
        screen.heading(labels.counted(size, "ambulance"))
        screen.table(*ranking_table(run.results, size))
    screen.say(f"\n{labels.PLACES} {INTERVALS}")
