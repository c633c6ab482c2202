"""Which differences between two results matter."""

from collections.abc import Iterable, Sequence

from dcsim.results import labels
from dcsim.results.shared import Kpis, Standing
from dcsim.results.what_if import Episode

_POINTS, _PART = 0.005, 0.02
_MAIN = ("response_mean_s.all", "lost.all")


def weight(kpi: str, before: Kpis, difference: Kpis) -> float:
    """From 1 on it matters: half a point of a share, or 2% of anything else, and beyond noise."""
    if kpi not in difference or not labels.is_beyond_noise(difference[kpi]):
        return 0.0
    unit = _POINTS if labels.is_fraction(kpi) else _PART * (before[kpi]["value"] or 0)
    return abs(difference[kpi]["value"] or 0) / max(unit, 1e-9)


def flipped(
    before: Sequence[Standing], after: Sequence[Standing], difference: Kpis
) -> list[Standing]:
    """The targets whose verdict is another, and not by noise alone."""
    was = {target["kpi"]: target for target in before}
    # Two targets may limit the same KPI.
    named = {(target["name"], target["kpi"]): target for target in before}
    return [
        target
        for target in after
        if (old := named.get((target["name"], target["kpi"]), was.get(target["kpi"])))
        and None not in (old["met"], target["met"])
        and old["met"] != target["met"]
        and (old["limit"] != target["limit"] or labels.is_beyond_noise(difference[target["kpi"]]))
    ]


def as_today(episode: Episode) -> list[Standing]:
    """The targets over the same hours today."""
    standings = []
    for target in (target for target in episode["targets"] if target["kpi"] in episode["today"]):
        value, sign = (
            episode["today"][target["kpi"]]["value"],
            -1 if target["bound"] == "least" else 1,
        )
        met = None if value is None else sign * value <= sign * target["limit"]
        standings.append(target | {"value": value, "met": met})
    return standings


def weightiest(kpis: Iterable[str], before: Kpis, difference: Kpis) -> str | None:
    best = max(kpis, key=lambda kpi: weight(kpi, before, difference), default=None)
    return best if best and weight(best, before, difference) >= 1 else None


def worth_watching(targets: Sequence[Standing], difference: Kpis) -> list[str]:
    """The targets' KPIs and the main others; or without any of those, all."""
    others = (kpi for kpi in difference if kpi.startswith("late.") or kpi in _MAIN)
    kpis = [*(target["kpi"] for target in targets), *(kpi for kpi in others if kpi != "late.all")]
    return list(dict.fromkeys(kpis or difference))
