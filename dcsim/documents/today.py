"""What a search's answer gains over the service as it is."""

from collections.abc import Iterator, Sequence

from dcsim.documents.subject import Subject
from dcsim.errors import listing
from dcsim.results import labels
from dcsim.results.columns import Json
from dcsim.results.shared import Baseline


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
        changes = result["today"].get("difference", {}).items()
        if told := [
            f"{labels.phrase(kpi)} by {labels.figure(kpi, change, signed=True)}"
            + " (within noise)" * (not labels.is_beyond_noise(change))
            for kpi, change in changes
            if change["value"] is not None
        ]:
            answer = name[:1].lower() + name[1:]
            yield f"On the same calls as today, {answer} changes {listing(told, most=len(told))}."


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
        if target["met"] is False or labels.is_of_the_road(target["kpi"])
    ]
    if all(target["met"] is not False for target in today["targets"]):
        said += ", and meets every target" * bool(today["targets"])
        said += " over the week as a whole" * bool(today["missed_hours"])
    return f"{said}. {labels.capital('; '.join(figures))}." if figures else f"{said}."
