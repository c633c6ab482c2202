"""The document of a run. It rests only on what is stored, so `show` says the same later."""

from collections.abc import Callable
from typing import Any

from dcsim.documents import fit, location, plan, road, schedule, simulation, staffing, tournament
from dcsim.documents.parts import Document
from dcsim.documents.subject import Subject
from dcsim.store.record import Record

_WRITERS: dict[str, Callable[[Subject, Any], Document]] = {
    "simulate": simulation.document,
    "staffing": staffing.document,
    "budget": staffing.budget,
    "fit": fit.document,
    "schedule": schedule.document,
    "road": road.document,
    "ems": road.document,
    "tournament": tournament.document,
    "locate": location.document,
    "plan": plan.document,
}


def document_of(run: Record) -> Document:
    is_budget = run.command == "staffing" and "budget" in run.arguments
    document = _WRITERS["budget" if is_budget else run.command](Subject(run), run.results)
    document.notes = run.warnings
    return document
