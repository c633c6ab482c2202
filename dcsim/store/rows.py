"""A run's findings, as the rows of the database."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from dcsim.estimation.estimates import Json
from dcsim.estimation.findings import Finding
from dcsim.results.columns import Tables, from_rows, stacked
from dcsim.results.labels import split


def encode(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def tables_of(findings: Sequence[Finding]) -> Tables:
    return stacked(
        _numbered(number, _derived(finding) | finding.tables)
        for number, finding in enumerate(findings, 1)
    )


def _numbered(number: int, tables: Tables) -> Tables:
    return {
        name: {"result": np.full(len(next(iter(columns.values()))), number), **columns}
        for name, columns in tables.items()
        if columns
    }


def _derived(finding: Finding) -> Tables:
    result = finding.result
    rows: dict[str, list[dict[str, Any]]] = {
        "results": [{"label": result["label"], "detail": encode(result)}],
        "estimates": [
            {"label": result["label"], **_estimate_row(kpi, estimate)}
            for kpi, estimate in result.get("kpis", {}).items()
        ],
        "tallies": [
            {"kpi": kpi, "totals": encode(totals.tolist()), "bases": encode(bases.tolist())}
            for kpi in finding.sample.names
            for totals, bases, _ in [finding.sample.parts(kpi)]
        ],
        "breakdowns": [
            {
                "dimension": dimension,
                "name": str(entry[dimension]),
                "kpi": kpi,
                **_interval(estimate),
            }
            for dimension in ("zone", "area", "crew", "hour", "minute")
            for entry in result.get(f"by_{dimension}", [])
            for kpi, estimate in entry["kpis"].items()
        ],
        "hours": [
            {
                "start": entry["start"],
                "hour_of_week": hour,
                "staff": encode(entry["staff"]),
                "kpi": kpi,
                **_interval(estimate),
            }
            for hour, entry in enumerate(result.get("intervals", []))
            for kpi, estimate in entry["kpis"].items()
        ],
        "shifts": result.get("shifts", []),
        "allocations": [
            {"base": base, "ambulances": count}
            for base, count in (result.get("allocation") or {}).items()
        ],
        "layouts": [
            {"rate": result["rate"], "layout": name, **_staff_row(best, "headroom_rate")}
            for name, best in result.get("by_layout", {}).items()
        ],
        "trials": [
            {"rate": result["rate"], **_staff_row(one, "verdict", "calls", "margin", "reason")}
            for one in result.get("candidates", [])
        ],
    }
    return {name: from_rows(found) for name, found in rows.items()}


def _estimate_row(kpi: str, estimate: Json) -> Json:
    measure, group = split(kpi)
    return {"kpi": kpi, "measure": measure, "group_name": group, **_interval(estimate)}


def _interval(estimate: Json) -> Json:
    low, high = estimate["ci"] or (None, None)
    return {"value": estimate["value"], "ci_low": low, "ci_high": high}


def _staff_row(entry: Json, *keys: str) -> Json:
    staff = entry["staff"] and encode(entry["staff"])
    return {"staff": staff, **{key: entry[key] for key in ("cost", "borderline", *keys)}}
