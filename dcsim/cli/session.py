"""How a command ends: its run is stored, and its answer is printed with its notes."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from dcsim.api.answer_files import ANSWER_FILES, has_answer, require_free_for, write_answer
from dcsim.api.answering import leaving_the_file_for_later
from dcsim.api.keeping import keep
from dcsim.api.run import Run, database_path
from dcsim.cli.progress_bar import progress_bar
from dcsim.documents.parts import Document
from dcsim.documents.runs import document_of
from dcsim.documents.terminal import Terminal, warn
from dcsim.errors import InputError, shell_words
from dcsim.store.connection import require_writable
from dcsim.wording import as_printed, marked


def carry_out(command: str, answer: Callable[[dict[str, Any]], Run], given: dict[str, Any]) -> None:
    """The run is stored and written before it is printed, in case nobody reads."""
    db, as_json, out, force = given.pop("db", None), given.pop("as_json", False), None, False
    if "scheduler" in given:
        given["workers"] = given.pop("scheduler")
    if command == "plan":
        given["resume_in"] = database_path(db).parent
    if command in ANSWER_FILES and "out" in given:
        out, force = Path(given["out"]), given.get("force", False)
        require_free_for(command, out, force)
    require_writable(database_path(db))
    with progress_bar() as progress, leaving_the_file_for_later():
        run = answer(given | {"progress": progress})
        progress("Storing the run", 0, None)
        failures, asides, is_interrupted = [], [], False
        try:
            failures = keep(run, db)
        except KeyboardInterrupt:
            asides, is_interrupted = ["This result is not stored."], True
        try:
            asides += [write_answer(run, out, force)] if out and has_answer(run) else []
        except InputError as error:
            failures.append(marked(error))
    if run.id:
        again = shell_words(["dcsim", "report", str(run.id), *(["--db", db] if db else [])])
        asides.append(f"Stored as run {run.id} in {database_path(db)}. For a report: {again}")
    try:
        print_run(run, as_json)
        for text in asides * (not as_json):
            Terminal().aside(text)
    except OSError as error:
        error.add_note(" ".join(as_printed(asides)))
        if not failures:
            raise
    if is_interrupted:
        raise KeyboardInterrupt
    if failures:
        raise InputError(" ".join(failures))
    sys.exit(0 if has_answer(run) else 1)


def print_run(run: Run, as_json: bool, **more: Any) -> None:
    tell(document_of(run), run.results, as_json, run_id=run.id, **more)


def tell(
    document: Document,
    results: Sequence[object],
    as_json: bool,
    indent: int | None = 2,
    **more: Any,
) -> None:
    """The one way in which a command gives its answer, so that its notes are never left behind."""
    if as_json:
        whole = {"run_id": None, **more, "results": results, "warnings": as_printed(document.notes)}
        click.echo(json.dumps(whole, indent=indent, allow_nan=False))
        warn(document.notes)
    else:
        Terminal().show(document)
