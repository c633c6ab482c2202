"""Scenarios side by side: how each differs from the first, and who wins a tournament."""

import itertools
from collections.abc import Sequence
from typing import Any

from dcsim.estimation.estimates import Sample
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.policies.catalog import CATALOG, PARTNERS
from dcsim.results.labels import is_beyond_noise
from dcsim.results.road import Compared, Entrant, Played
from dcsim.results.shared import no_figure
from dcsim.road.assessment import where


def compared(
    findings: Sequence[Finding[Played]], setting: Setting, is_sized: bool
) -> list[Finding[Compared]]:
    """Each is paired with the first that is stable."""
    reference = next((finding.sample for finding in findings if finding.result["stable"]), Sample())
    return [
        finding.told_as(
            Compared(
                {
                    **finding.result,
                    "label": label,
                    "difference": {
                        kpi: finding.sample.difference(reference, kpi).as_json()
                        for kpi in finding.sample.names
                        if kpi in reference.names
                    },
                    **where(setting),
                    "sized_from_load": is_sized,
                }
            )
        )
        for finding, label in zip(
            findings, _labels([finding.result for finding in findings]), strict=True
        )
    ]


def _labels(results: Sequence[Played]) -> list[str]:
    """A label names the relocation policy, and whatever else tells the results apart."""
    sizes_differ = len({result["ambulances"] for result in results}) > 1
    gains_differ = len({result["minimum_gain"] for result in results}) > 1
    usual_dispatch = all(result["dispatch"] == "closest" for result in results)
    labels: list[str] = []
    for number, result in enumerate(results, 1):
        label = result["relocation"] if usual_dispatch else result["label"]
        label += _variant(result, results)
        label += f", {result['ambulances']} ambulances" * sizes_differ
        label += f", gain {100 * result['minimum_gain']:g}%" * gains_differ
        labels.append(label + f" ({number})" * (label in labels))
    return labels


def _variant(result: Played, results: Sequence[Played]) -> str:
    """The parameters that tell it from other results of the same policies."""
    alike = [played for played in results if played["label"] == result["label"]]
    differing = [
        f"{key}={value}"
        for decision, own in result["parameters"].items()
        for key, value in own.items()
        if any(result["parameters"][decision].get(key) != value for result in alike)
    ]
    return f" ({', '.join(differing)})" * bool(differing)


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


def ranked(played: Sequence[Finding[Compared]], urgency: str) -> list[Finding[Entrant]]:
    """Each with its `ranks` among those with as many ambulances. Lower is better in all."""
    kpis = [
        f"late.{urgency}",
        "response_mean_s.all",
        "allocation_cost.all",
        "km_per_ambulance_day.all",
    ]
    findings = [finding.told_as(Entrant({**finding.result, "ranks": {}})) for finding in played]
    for size, kpi in itertools.product(
        {finding.result["ambulances"] for finding in findings}, kpis
    ):
        rivals = [
            (value, finding)
            for finding in findings
            if finding.result["ambulances"] == size
            and (value := finding.result["kpis"].get(kpi, no_figure())["value"]) is not None
        ]
        rivals.sort(key=lambda rival: rival[0])
        for (_, above), (value, finding) in zip([*rivals[:1], *rivals], rivals, strict=False):
            behind, gap = (
                finding.sample.difference(one.sample, kpi).as_json()
                for one in (rivals[0][1], above)
            )
            finding.result["ranks"][kpi] = {
                "rank": 1 + sum(other < value for other, _ in rivals),
                "behind_best": behind,
                "ties_best": not is_beyond_noise(behind),
                "ties_above": not is_beyond_noise(gap),
            }
    return findings
