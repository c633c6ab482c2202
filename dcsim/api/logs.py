"""Arguments that name a call log."""

import os
from collections.abc import Mapping
from pathlib import Path

from dcsim.api.run import Location
from dcsim.errors import InputError
from dcsim.files import bundled
from dcsim.files.logs.call_log import CallLog, read_log
from dcsim.results.columns import Json
from dcsim.runtime.progress import Progress, no_progress
from dcsim.sampling.replays import Replay

Columns = Mapping[str, str] | None


def open_log(
    log: Location,
    columns: Columns,
    timezone: str | None,
    date_order: str | None,
    progress: Progress | None,
) -> tuple[CallLog, Json]:
    """The log, and the options that say how it was read."""
    path = bundled.EXAMPLE_LOG if log == "example" else Path(os.path.expanduser(log))
    found = read_log(path, columns, timezone, date_order, progress or no_progress)
    return found, {"column": dict(columns or {}), "timezone": timezone, "date_order": date_order}


def open_replay(
    log: Location | None,
    rate: object,
    columns: Columns,
    timezone: str | None,
    date_order: str | None,
    progress: Progress | None,
    dispatched_only: bool = False,
) -> tuple[Replay | None, Json]:
    if log is None:
        if columns or timezone or date_order:
            raise InputError("--column, --timezone and --date-order are for a log. Add --replay.")
        return None, {}
    if rate is not None:
        raise InputError(
            "A replayed log has its own rate. To scale it, fit a model and leave out --replay."
        )
    calls, reading = open_log(log, columns, timezone, date_order, progress)
    wanted = calls.flags.get("dispatched") if dispatched_only else None
    return Replay.of(calls, wanted), {"replay": os.fspath(log), **reading}
