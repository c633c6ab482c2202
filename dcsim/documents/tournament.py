"""Policies, ranked."""

from collections.abc import Sequence

from dcsim.documents.figures import INTERVALS
from dcsim.documents.parts import Document, Table
from dcsim.documents.pictures.road import standings
from dcsim.documents.road import opening
from dcsim.documents.subject import Subject
from dcsim.results import labels
from dcsim.results.road import Entrant

_MOVES = "relocations_per_day.all"
_PLACES = "Ranks are in brackets. A = is within noise of the best, and a ~ of the one just above."


def document(run: Subject, results: Sequence[Entrant]) -> Document:
    said = opening(run, results)
    for size in sorted({result["ambulances"] for result in results if result["ranks"]}):
        rivals = [result for result in results if result["ambulances"] == size and result["ranks"]]
        rivals.sort(key=lambda entrant: [rank["rank"] for rank in entrant["ranks"].values()])
        kpis, names = (
            list(rivals[0]["ranks"]),
            [rival["label"].partition(f", {size} ambulances")[0] for rival in rivals],
        )
        rows = [
            [name, *(_ranked(entrant, kpi) for kpi in kpis), labels.cell(entrant["kpis"], _MOVES)]
            for name, entrant in zip(names, rivals, strict=True)
        ]
        table = Table(["Policy", *map(labels.title, [*kpis, _MOVES])], rows)
        drawn = [kpi for kpi in kpis if kpi != "allocation_cost.all" or run.road.emergencies]
        plots = standings(rivals, names, drawn)
        said.add(labels.counted(size, "ambulance"), table, f"{_PLACES} {INTERVALS}", plots)
    return said


def _ranked(result: Entrant, kpi: str) -> str:
    rank = result["ranks"][kpi]
    mark = "" if rank["rank"] == 1 else "=" if rank["ties_best"] else "~" * rank["ties_above"]
    return f"{labels.cell(result['kpis'], kpi)} ({rank['rank']}{mark})"
