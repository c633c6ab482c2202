"""What every command that makes a run does: check the database, work, store, print."""

import json
import sys
from collections.abc import Callable, Mapping
from typing import Any

from dcsim.api.answer_files import ANSWER_FILES, has_answer, require_free_for, write_answer
from dcsim.api.keeping import keep
from dcsim.api.run import Run, database_path, run_or_text
from dcsim.cli.progress_bar import progress_bar
from dcsim.cli.telling import tell
from dcsim.documents.runs import document_of
from dcsim.documents.terminal import Screen
from dcsim.errors import InputError, shell_words
from dcsim.store.connection import require_writable

_TAKE_A_RUN = ("model", "cct", "shifts", "before", "mend")


def carry_out(function: Callable[..., Run], options: Mapping[str, Any]) -> None:
    """Call a function of the API with the options that were given. The run is stored and written
    before it is printed, so that nothing is lost if nobody reads."""
    arguments, db = api_arguments(options)
    as_json, out, force = arguments.pop("as_json"), None, False
    if function.__name__ in ANSWER_FILES:
        out, force = arguments.pop("out", None), arguments.pop("force")
    if out:
        require_free_for(function.__name__, out, force)
    require_writable(database_path(db))
    with progress_bar() as progress:
        run = function(**arguments, progress=progress)
        progress("Storing the run", 0, None)
        failures, asides, is_interrupted = [], [], False
        try:
            failures = keep(run, db)
        except KeyboardInterrupt:
            asides, is_interrupted = ["This result is not stored."], True
        try:
            asides += [write_answer(run, out, force)] if out and has_answer(run) else []
        except InputError as error:
            failures.append(str(error))
    if run.id:
        again = shell_words(["dcsim", "report", str(run.id), *(["--db", db] if db else [])])
        asides.append(f"Stored as run {run.id} in {database_path(db)}. For a report: {again}")
    try:
        print_run(run, as_json)
        for text in asides * (not as_json):
            Screen().aside(text)
    except OSError as error:
        error.add_note(" ".join(asides))
        if not failures:
            raise
    if is_interrupted:
        raise KeyboardInterrupt
    if failures:
        raise InputError(" ".join(failures))
    sys.exit(0 if has_answer(run) else 1)


def api_arguments(options: Mapping[str, Any]) -> tuple[dict[str, Any], str | None]:
    """The options as the API takes them, and the database. Some options are short for a `--set`."""
    arguments = {key: value for key, value in options.items() if value is not None}
    db = arguments.pop("db", None)
    if shifts := arguments.pop("fleet_shifts", None):
        arguments["overrides"] = {**arguments["overrides"], "road.shifts": json.dumps(shifts)}
    if scheduler := arguments.pop("scheduler", None):
        arguments["workers"] = scheduler
    for key in _TAKE_A_RUN:
        if key in arguments:
            arguments[key] = run_or_text(arguments[key], db)
    return arguments, db


def print_run(run: Run, as_json: bool, **more: Any) -> None:
    tell(document_of(run), run.results, as_json, run_id=run.id, **more)
