"""The document of a run. It rests only on what is stored, so `show` says the same later."""

from importlib import import_module

from dcsim.documents import today, validation
from dcsim.documents.parts import Document
from dcsim.documents.subject import Subject
from dcsim.notes import ALERT
from dcsim.store.record import Record

# Each is imported when it is needed, since the maps alone take a tenth of a whole search.
_WRITERS = {
    "simulate": "simulation.document",
    "staffing": "staffing.document",
    "budget": "staffing.budget",
    "fit": "fit.document",
    "what-if": "what_if.document",
    "validate": "validation.document",
    "schedule": "schedule.document",
    "roster": "roster.document",
    "fleet": "fleet_shifts.document",
    "road": "road.document",
    "ems": "road.document",
    "tournament": "tournament.document",
    "locate": "location.document",
    "plan": "plan.document",
}
_KINDS = {"staffing": ["budget"], "schedule": ["fleet"]}
"""The options with which a command answers another question."""


def document_of(run: Record) -> Document:
    kind = next((own for own in _KINDS.get(run.command, ()) if own in run.arguments), run.command)
    module, _, function = _WRITERS[kind].partition(".")
    writer = getattr(import_module(f"dcsim.documents.{module}"), function)
    document: Document = writer(subject := Subject(run), run.results)
    document.notes = run.warnings
    document.headline = [*document.headline, *today.sentences(subject, run.results)]
    document.add("Against today, on the same calls", *today.tables(run.results))
    if kind not in ("fit", "validate") and (standing := validation.standing(subject.model)):
        text, is_doubtful = standing
        if is_doubtful:
            document.notes = [*run.warnings, ALERT + text]
        else:
            document.add("How far to trust the model", text)
    return document
