"""A run as a page: the answer, the evidence, the assumptions."""

from pathlib import Path

from dcsim.api.repeating import caveats, command_line
from dcsim.documents.assumptions import assumptions
from dcsim.documents.html import render, render_plain
from dcsim.documents.parts import Document
from dcsim.documents.runs import document_of
from dcsim.files.writing import require_free, write_text
from dcsim.store.record import Record


def report_of(run: Record) -> Document:
    document = document_of(run)
    document.sections.append(assumptions(run, command_line(run), caveats(run)))
    return document


def report_html(run: Record) -> str:
    return render(report_of(run))


def write_page(document: Document, path: Path, force: bool) -> None:
    require_free(path, force, [".html", ".htm"])
    write_text(path, render(document), force)


def write_report(run: Record, path: Path, force: bool) -> None:
    write_page(report_of(run), path, force)


def notebook_html(run: Record) -> str:
    return render_plain(document_of(run))
