"""A change between two results in words, for `what-if` and `compare`."""

from collections.abc import Sequence

from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.changes import flipped, weightiest, worth_watching
from dcsim.results.shared import Figure, Kpis, Standing


def moves(kpi: str, before: Figure, after: Figure) -> str:
    verb = "rises" if (after["value"] or 0) > (before["value"] or 0) else "falls"
    ends = [labels.spoken(kpi, figure) for figure in (before, after)]
    if ends[0] == ends[1]:
        ends = [
            labels.figure(kpi, {"value": figure["value"], "ci": None}) for figure in (before, after)
        ]
    if ends[0] == ends[1]:
        return f"{labels.phrase(kpi)} {verb} a little, and is still {ends[0]}"
    return f"{labels.phrase(kpi)} {verb} from {ends[0]} to {ends[1]}"


def _rises(kpi: str, difference: Kpis) -> bool:
    return kpi in difference and (difference[kpi]["value"] or 0) > 0


def verdict(
    name: str,
    kpis: tuple[Kpis, Kpis],
    targets: tuple[Sequence[Standing], Sequence[Standing]],
    difference: Kpis,
    when: str = "",
) -> str:
    """Whether it matters. The pairs are before and after."""
    (before, after), turned = kpis, flipped(*targets, difference)
    watched = worth_watching(targets[1], difference)
    broken, mended = (
        [target["kpi"] for target in turned if target["met"] is met] for met in (False, True)
    )
    if kpi := weightiest(broken or mended, before, difference) or next(
        iter(broken or mended), None
    ):
        target = next(
            target
            for target in turned
            if target["kpi"] == kpi and target["met"] is not bool(broken)
        )
        does = "misses" if broken else "meets"
        others = [labels.phrase(one) for one in broken or mended if one != kpi]
        return (
            f"{name} matters: {when}{moves(kpi, before[kpi], after[kpi])}, which {does} the "
            f"target of {labels.demand(target)}."
            + f" It also {does} the target on {listing(others)}."
            * bool(others)
        )
    # More late arrivals go first: the mean response may fall since some are never reached.
    later = (one for one in watched if one.startswith("late.") and _rises(one, difference))
    if kpi := weightiest(later, before, difference) or weightiest(watched, before, difference):
        missed = [target for target in targets[1] if target["met"] is False]
        still = " The targets still hold." if targets[1] and not missed else ""
        if any(target["kpi"] == kpi for target in missed):
            was_missed = any(own["kpi"] == kpi and own["met"] is False for own in targets[0])
            still = (
                " That target is missed either way." if was_missed else " That misses its target."
            )
        return f"{name} matters: {when}{moves(kpi, before[kpi], after[kpi])}.{still}"
    if difference and not any(figure["value"] for figure in difference.values()):
        return f"{name} changes none of the simulated figures."
    if clear := [
        one for one in watched if one in difference and labels.is_beyond_noise(difference[one])
    ]:
        return f"{name} hardly matters: {when}{moves(clear[0], before[clear[0]], after[clear[0]])}."
    # One figure in twenty is beyond noise by chance.
    if (count := sum(map(labels.is_beyond_noise, difference.values()))) > len(difference) / 5:
        return (
            f"{name} makes no clear difference to the targets, but {count} other figures change "
            "beyond noise."
        )
    if far := [kpi for kpi, change in difference.items() if _is_large(change, before.get(kpi))]:
        change = moves(far[0], before[far[0]], after[far[0]])
        return f"{name} makes no clear difference to the targets, but {when}{change}."
    return f"{name} makes no difference that the simulation can tell from noise."


def _is_large(change: Figure, before: Figure | None) -> bool:
    """Far beyond noise, and a twentieth of the figure."""
    if not change["value"] or not change["ci"] or not before or before["value"] is None:
        return False
    return abs(change["value"]) > max(
        2 * (change["ci"][1] - change["ci"][0]), 0.05 * before["value"]
    )


def change_cell(kpi: str, difference: Kpis) -> str:
    if kpi not in difference:
        return "–"
    if difference[kpi]["value"] == 0 and not any(difference[kpi]["ci"] or ()):
        return "0"
    return labels.figure(kpi, difference[kpi], signed=True) + " *" * labels.is_beyond_noise(
        difference[kpi]
    )
