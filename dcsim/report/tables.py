"""Tables that several kinds of page have."""

from collections.abc import Sequence

from dcsim.estimation.estimates import Json
from dcsim.report.page import Table
from dcsim.results import labels


def targets_table(targets: Sequence[Json]) -> Table:
    return Table(["Target", "Required", "Simulated", "Verdict"], labels.target_rows(targets))


def kpi_table(
    results: Sequence[Json], kpis: Sequence[str] | None = None, folded: str = ""
) -> Table:
    names = kpis or [
        kpi for kpi, estimate in results[0]["kpis"].items() if estimate["value"] is not None
    ]
    headers = [result["label"] for result in results] if len(results) > 1 else ["Simulated"]
    rows = [
        [labels.capital(labels.label(kpi)), *(labels.cell(one["kpis"], kpi) for one in results)]
        for kpi in names
    ]
    return Table(["", *headers], rows, folded=folded)
