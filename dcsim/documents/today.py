"""What a search's answer gains over the service as it is."""

from collections.abc import Iterator, Sequence

from dcsim.documents.changes import change_cell
from dcsim.documents.parts import Table
from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.columns import Json
from dcsim.results.shared import Baseline, Standing

_IN_A_SENTENCE = 2


def sentences(run: Subject, results: Sequence[Json]) -> Iterator[str]:
    compared = [result for result in results if "today" in result]
    if compared:
        yield _standing(run, compared[0]["today"])
        if hours := compared[0]["today"]["missed_hours"]:
            yield (
                f"Taken by the hour, today misses a target in {len(hours)} of the week's 168: "
                f"{listing(hours, most=4)}."
            )
    for result in compared:
        name = "This answer" if len(results) == 1 else f"The answer of {result['label']}"
        if saving := result["today"]["saving"]:
            than = "less" if saving > 0 else "more"
            yield f"{name} costs {run.rough_money(abs(saving))} a year {than} than today."
        elif saving == 0:
            yield f"{name} costs the same as today."
        changes = result["today"].get("difference", {})
        if told := [
            f"{labels.phrase(kpi)} by {labels.figure(kpi, changes[kpi], signed=True)}"
            + " (within noise)" * (not labels.is_beyond_noise(changes[kpi]))
            for kpi in (target["kpi"] for target in _foremost(result["today"]["targets"]))
            if kpi in changes and changes[kpi]["value"] is not None
        ]:
            yield f"On the same calls, {name[:1].lower() + name[1:]} changes {listing(told)}."


def tables(results: Sequence[Json]) -> Iterator[Table]:
    for result in (own for own in results if own.get("today", {}).get("difference")):
        today: Baseline = result["today"]
        figures = {target["kpi"]: target for target in today["targets"]}
        rows = [
            [
                labels.title(kpi),
                labels.figure(kpi, figures[kpi]) if kpi in figures else "",
                change_cell(kpi, today["difference"]),
            ]
            for kpi in today["difference"]
        ]
        yield Table(
            [
                "(* is beyond noise)",
                "Today",
                "Change" + f", by {result['label']}" * (len(results) > 1),
            ],
            rows,
        )


def _foremost(targets: Sequence[Standing]) -> list[Standing]:
    """The few that a sentence has room for: the missed ones first."""
    return sorted(targets, key=lambda target: target["met"] is not False)[:_IN_A_SENTENCE]


def _standing(run: Subject, today: Baseline) -> str:
    parts = [labels.staff_words(today["staff"])] if today["staff"] else []
    if today["on_duty"]:
        parts.append(labels.counted(round(today["on_duty"], 1), "ambulance"))
    said = f"Today has {', and '.join(parts)} on duty"
    if (stated := run.model.today) and (stated.roster or stated.shifts):
        said += " on average"
    said += f", for {run.rough_money(today['cost'])} a year" * bool(today["cost"])
    if today["reason"]:
        return f"{said}, and {today['reason']}."
    figures = [
        f"{labels.phrase(target['kpi'])} is {labels.spoken(target['kpi'], target)}"
        + f", which misses the target of {labels.demand(target)}" * (target["met"] is False)
        for target in today["targets"]
        if target["met"] is False
        or (labels.is_of_the_road(target["kpi"]) and target in _foremost(today["targets"]))
    ]
    if all(target["met"] is not False for target in today["targets"]):
        said += ", and meets every target" * bool(today["targets"])
        said += " over the week as a whole" * bool(today["missed_hours"])
    return f"{said}. {labels.capital('; '.join(figures))}." if figures else f"{said}."
