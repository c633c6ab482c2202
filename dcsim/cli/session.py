"""What every command that makes a run does: check the database, work, store, print."""

import json
import re
import sys
from collections.abc import Callable, Mapping
from typing import Any

from dcsim.api.run import Run, database_path, load_run
from dcsim.cli.progress_bar import progress_bar
from dcsim.cli.telling import tell
from dcsim.documents.runs import document_of
from dcsim.documents.terminal import Screen
from dcsim.errors import InputError, shell_words
from dcsim.store.connection import require_writable
from dcsim.store.record import results_of

_TAKE_A_RUN = ("model", "cct", "shifts", "before", "mend")


def carry_out(
    function: Callable[..., Run],
    options: Mapping[str, Any],
    then: Callable[[Run], str] | None = None,
) -> None:
    """Call a function of the API with the options that were given. `then` writes an output file."""
    arguments, db = api_arguments(options)
    as_json = arguments.pop("as_json")
    require_writable(database_path(db))
    with progress_bar() as progress:
        run = function(**arguments, progress=progress)
        progress("Storing the run", 0, None)
        failure = _store(run, db)
    print_run(run, as_json)
    if then and has_answer(run):
        wrote = then(run)
        if not as_json:
            Screen().aside(wrote)
    if failure:
        raise InputError(f"The result above was not stored. {failure}")
    if not as_json:
        again = shell_words(["dcsim", "report", str(run.id), *(["--db", db] if db else [])])
        Screen().aside(f"Stored as run {run.id} in {database_path(db)}. For a report: {again}")
    sys.exit(0 if has_answer(run) else 1)


def api_arguments(options: Mapping[str, Any]) -> tuple[dict[str, Any], str | None]:
    """The options as the API takes them, and the database. Some options are short for a `--set`."""
    arguments = {key: value for key, value in options.items() if value is not None}
    db = arguments.pop("db", None)
    if arguments.pop("route_choice", False):
        arguments["overrides"] = {"road.route_choice": "{}", **arguments["overrides"]}
    if shifts := arguments.pop("fleet_shifts", None):
        arguments["overrides"] = {**arguments["overrides"], "road.shifts": json.dumps(shifts)}
    if scheduler := arguments.pop("scheduler", None):
        arguments["workers"] = scheduler
    for key in _TAKE_A_RUN:
        if key in arguments:
            arguments[key] = run_or_text(arguments[key], db)
    return arguments, db


def _store(run: Run, db: str | None) -> InputError | None:
    try:
        run.save(db)
    except InputError as error:
        return error
    return None


def run_or_text(text: str, db: str | None) -> Run | str:
    if not text.startswith("run:"):
        return text
    if not re.fullmatch("run:[0-9]{1,18}", text):
        raise InputError(f"{text!r} does not name a run. Write it like run:7.")
    return load_run(int(text.removeprefix("run:")), db=db)


def has_answer(run: Run) -> bool:
    """A result gives a `reason` only where it has no answer."""
    answered = [not result.get("reason") for result in results_of(run)]
    return any(answered) and (all(answered) or run.command != "staffing")


def print_run(run: Run, as_json: bool, **more: Any) -> None:
    tell(document_of(run), run.results, as_json, run_id=run.id, **more)
