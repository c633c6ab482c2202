"""Tables of KPIs and targets."""

from collections.abc import Sequence

from dcsim.cli.screen import Screen
from dcsim.estimation.estimates import Json
from dcsim.results import labels

INTERVALS = "Every ± is a 95% confidence interval."


def kpi_table(screen: Screen, title: str, group_name: str, kpis: Json, *starts: str) -> None:
    """The KPIs whose names have one of these starts: a row a group, a column a measure."""
    chosen = [labels.split(kpi) for kpi in kpis if kpi.startswith(starts)]
    defined = [parts for parts in chosen if kpis[".".join(parts)]["value"] is not None]
    measures = list(dict.fromkeys(measure for measure, _ in defined))
    groups = list(dict.fromkeys(group for _, group in defined))
    if not groups:
        return
    if len(groups) == 2 and "all" in groups:
        groups.remove("all")
    rows = [
        [labels.words(group), *(labels.cell(kpis, f"{measure}.{group}") for measure in measures)]
        for group in groups
    ]
    screen.heading(title)
    screen.table([group_name, *map(labels.heading, measures)], rows)


def targets_table(screen: Screen, targets: Sequence[Json]) -> None:
    if targets:
        screen.heading("Targets")
        screen.table(["Target", "Required", "Simulated", ""], labels.target_rows(targets))
