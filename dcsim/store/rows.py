"""A run's findings, as the rows of the database."""

import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dcsim.estimation.findings import Finding
from dcsim.results.center import Best, Considered
from dcsim.results.columns import Json, Tables, from_rows, stacked
from dcsim.results.kinds import Result
from dcsim.results.labels import split
from dcsim.results.road import Breakdowns
from dcsim.results.shared import Figure, Kpis


def encode(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def tables_of(findings: Sequence[Finding[Result]]) -> Tables:
    """The results of a run share their outlines, which are large."""
    drawn = next((finding for finding in findings if finding.tables.get("outlines")), None)
    return stacked(
        _numbered(
            number,
            _derived(finding) | finding.tables | ({} if finding is drawn else {"outlines": {}}),
        )
        for number, finding in enumerate(findings, 1)
    )


def _numbered(number: int, tables: Tables) -> Tables:
    return {
        name: {"result": np.full(len(next(iter(columns.values()))), number), **columns}
        for name, columns in tables.items()
        if columns
    }


def _derived(finding: Finding[Result]) -> Tables:
    result = finding.result
    rows: dict[str, Sequence[Mapping[str, object]]] = {
        "results": [{"label": result["label"], "detail": encode(result)}],
        "estimates": [
            {"label": result["label"], **_estimate_row(kpi, estimate)}
            for kpi, estimate in (result["kpis"] if "kpis" in result else {}).items()
        ],
        "tallies": [
            {"kpi": kpi, "totals": encode(totals.tolist()), "bases": encode(bases.tolist())}
            for kpi in finding.sample.names
            for totals, bases, _ in [finding.sample.parts(kpi)]
        ],
    }
    if "by_zone" in result:
        rows["breakdowns"] = [
            {"dimension": dimension, "name": str(name), "kpi": kpi, **_interval(estimate)}
            for dimension, name, kpis in _parts(result)
            for kpi, estimate in kpis.items()
        ]
    if "intervals" in result:
        rows["hours"] = [
            {
                "start": entry["start"],
                "hour_of_week": hour,
                "staff": encode(entry["staff"]),
                "kpi": kpi,
                **_interval(estimate),
            }
            for hour, entry in enumerate(result["intervals"])
            for kpi, estimate in entry["kpis"].items()
        ]
    if "shifts" in result:
        rows["shifts" if "agent_hours" in result else "crew_shifts"] = result["shifts"]
    if "assignments" in result:
        rows["assignments"] = result["assignments"]
    if "allocation" in result and result["allocation"]:
        homes = result["allocation"].items()
        rows["allocations"] = [{"base": base, "ambulances": count} for base, count in homes]
    if "by_layout" in result:
        rows["layouts"] = [
            {
                **_staff_row(result["rate"], best),
                "layout": name,
                "headroom_rate": best["headroom_rate"],
            }
            for name, best in result["by_layout"].items()
        ]
        rows["trials"] = [
            _staff_row(result["rate"], candidate)
            | {
                key: candidate.get(key)
                for key in ("verdict", "calls", "margin", "reason", "proposed_by")
            }
            for candidate in result["candidates"]
        ]
    return {name: from_rows(found) for name, found in rows.items()}


def _estimate_row(kpi: str, estimate: Figure) -> Json:
    measure, group = split(kpi)
    return {"kpi": kpi, "measure": measure, "group_name": group, **_interval(estimate)}


def _interval(estimate: Figure) -> Json:
    low, high = estimate["ci"] or (None, None)
    return {"value": estimate["value"], "ci_low": low, "ci_high": high}


def _parts(result: Breakdowns) -> Iterator[tuple[str, object, Kpis]]:
    yield from (("zone", zone["zone"], zone["kpis"]) for zone in result["by_zone"])
    yield from (("area", area["area"], area["kpis"]) for area in result["by_area"])
    yield from (("crew", crew["crew"], crew["kpis"]) for crew in result["by_crew"])
    yield from (("hour", hour["hour"], hour["kpis"]) for hour in result["by_hour"])
    for ward in result.get("by_hospital", ()):
        yield "hospital", ward["hospital"], ward["kpis"]
    yield from (("minute", minute["minute"], minute["kpis"]) for minute in result["by_minute"])


def _staff_row(rate: float, entry: Best | Considered) -> Json:
    staff = entry["staff"] and encode(entry["staff"])
    return {"rate": rate, "staff": staff, "cost": entry["cost"], "borderline": entry["borderline"]}
