"""A run's results, a row each."""

from dcsim.results.columns import Json
from dcsim.results.kinds import Result
from dcsim.results.shared import Kpis
from dcsim.runtime.lazy import pd
from dcsim.store.record import Record, results_of, table_of


def summary_of(run: Record) -> "pd.DataFrame":
    return pd.DataFrame([_row(result) for result in results_of(run)])


def shifts_of(run: Record) -> "pd.DataFrame":
    if run.arguments.get("fleet"):
        return table_of(run, "crew_shifts")
    shifts = table_of(run, "shifts")
    return shifts if shifts["date"].notna().any() else shifts.drop(columns="date")


def _row(result: Result) -> Json:
    row: Json = {
        key: value for key, value in result.items() if isinstance(value, str | int | float)
    }
    if "staff" in result and result["staff"]:
        row |= {f"staff.{role}": count for role, count in result["staff"].items()}
    return row | kpi_cells(result["kpis"] if "kpis" in result else {})


def kpi_cells(kpis: Kpis) -> Json:
    cells: Json = {}
    for kpi, estimate in kpis.items():
        low, high = estimate["ci"] or (None, None)
        cells |= {kpi: estimate["value"], f"{kpi}.ci_low": low, f"{kpi}.ci_high": high}
    return cells
