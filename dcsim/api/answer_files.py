"""The file that `--out` writes, for the commands whose answer is a plan that others read."""

from pathlib import Path
from typing import cast

from dcsim.api.summary import shifts_of
from dcsim.files.writing import require_free, write_sheets
from dcsim.results.location import Tested
from dcsim.store.record import Record, results_of
from dcsim.wording import mention

ANSWER_FILES = ("schedule", "locate", "roster")


def has_answer(run: Record) -> bool:
    """A result gives a `reason` only where it has no answer."""
    answered = [not result.get("reason") for result in results_of(run)]
    return any(answered) and (all(answered) or run.command != "staffing")


def require_free_for(command: str, path: Path, force: bool) -> None:
    if command == "roster":
        from dcsim.api.exporting import require_free_for_roster

        require_free_for_roster(path, force)
    else:
        require_free(path, force, [".csv", ".xlsx"])


def write_answer(run: Record, path: Path, force: bool) -> str:
    """Say what was written, and what to do with it."""
    if run.command == "roster":
        from dcsim.api.exporting import export

        return f"Wrote {export(run, path, None, force)} to {path}."
    if run.command == "locate":
        from dcsim.location.placement import placement_frame

        result = cast(Tested, run.results[0])
        write_sheets(path, {"placement": placement_frame(result)}, force)
        if "posting_plan" in result:
            return (
                f"Wrote the posting plan to {path}. Name that file as the {mention('relocation')}."
            )
        return f"Wrote the placement to {path}. Use it with {mention('placement')}."
    name, command = ("shifts", "road") if run.arguments.get("fleet") else ("roster", "simulate")
    write_sheets(path, {name: shifts_of(run).drop(columns="result")}, force)
    return (
        f"Wrote the {name} to {path}. Try that with `dcsim {command} {mention(name)}`, or put "
        "people on it with `dcsim roster`."
    )
