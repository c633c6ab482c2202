"""A run as a page: the answer, the evidence, the assumptions."""

from dcsim.api.repeating import command_line
from dcsim.api.run import Run
from dcsim.documents.assumptions import assumptions
from dcsim.documents.html import render
from dcsim.documents.runs import document_of


def report_html(run: Run, db: str | None = None) -> str:
    document = document_of(run)
    document.sections.append(assumptions(run, command_line(run, db)))
    return render(document)
