"""Who takes part in a tournament, and who wins it."""

import itertools
from collections.abc import Sequence
from typing import Any

from dcsim.estimation.findings import Finding
from dcsim.policies.catalog import CATALOG, PARTNERS
from dcsim.results.labels import is_beyond_noise


def entrants(
    dispatch: Sequence[Any] | None, relocation: Sequence[Any] | None
) -> list[tuple[Any, Any]]:
    """With both named, every pair. Else each goes with its own paper's partner."""
    if dispatch and relocation:
        return list(itertools.product(dispatch, relocation))
    if dispatch:
        return [
            (one, PARTNERS.get(one, "static") if isinstance(one, str) else "static")
            for one in dispatch
        ]
    if relocation:
        return [("closest", one) for one in relocation]
    alone = [name for name in CATALOG["relocation"] if name not in CATALOG["dispatch"]]
    pairs = [
        *entrants(None, alone),
        ("auction", "static"),
        *entrants(list(CATALOG["dispatch"]), None),
    ]
    return list(dict.fromkeys(pairs))


def rank(findings: Sequence[Finding], urgency: str) -> None:
    """Give each result its `ranks` among those with as many ambulances. Lower is better in all."""
    kpis = [
        f"late.{urgency}",
        "response_mean_s.all",
        "allocation_cost.all",
        "km_per_ambulance_day.all",
    ]
    for finding in findings:
        finding.result["ranks"] = {}
    for size, kpi in itertools.product(
        {finding.result["ambulances"] for finding in findings}, kpis
    ):
        rivals = [
            finding
            for finding in findings
            if finding.result["ambulances"] == size
            and finding.result["kpis"].get(kpi, {}).get("value") is not None
        ]
        values = [finding.result["kpis"][kpi]["value"] for finding in rivals]
        order = [rivals[index] for index in sorted(range(len(rivals)), key=values.__getitem__)]
        for above, finding in zip([*order[:1], *order], order, strict=False):
            behind, gap = (
                finding.sample.difference(one.sample, kpi).as_json() for one in (order[0], above)
            )
            finding.result["ranks"][kpi] = {
                "rank": 1 + sum(value < finding.result["kpis"][kpi]["value"] for value in values),
                "behind_best": behind,
                "ties_best": not is_beyond_noise(behind),
                "ties_above": not is_beyond_noise(gap),
            }
