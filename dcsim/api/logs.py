"""Arguments that name a call log."""

from collections.abc import Mapping, Sequence
from datetime import date

from dcsim.api.arguments import each_named
from dcsim.errors import InputError, listing
from dcsim.files import bundled
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.reading import Reading
from dcsim.files.sources import Source, Tabular, name_as_given, opened_with, opening, source_of
from dcsim.model.schema import Model
from dcsim.results.columns import Json
from dcsim.runtime.progress import Progress, no_progress
from dcsim.sampling.replays import Replay

Columns = Mapping[str, str] | None
Texts = str | Sequence[str] | None
Day = date | str | None


def reading_of(
    columns: Columns,
    timezone: str | None,
    date_order: str | None,
    where: Texts,
    from_: Day,
    to: Day,
    priorities: Texts,
    crs: str | int | None,
) -> Reading:
    first, last = (
        None if day is None else str(day).removesuffix(" 00:00:00") for day in (from_, to)
    )
    return Reading(
        dict(columns or {}),
        timezone,
        date_order,
        (where,) if isinstance(where, str) else tuple(where or ()),
        first,
        last,
        tuple(map(str, each_named(priorities or []))),
        None if crs is None else str(crs),
    )


def as_arguments(reading: Reading) -> Json:
    return {
        "column": dict(reading.columns),
        "timezone": reading.timezone,
        "date_order": reading.date_order,
        "where": list(reading.where) or None,
        "from_": reading.from_,
        "to": reading.to,
        "priorities": list(reading.priorities) or None,
        "crs": reading.crs,
        "trust": reading.trust or None,
    }


def log_source(log: Tabular) -> Source:
    return bundled.EXAMPLE_LOG if isinstance(log, str) and log == "example" else source_of(log)


def read_like(model: Model, log: Tabular, reading: Reading, progress: Progress | None) -> CallLog:
    """Where the user says nothing, a file is read as the model's own log was."""
    from dcsim.files.logs.loading import read_log  # It brings pandas, which is slow to import.

    source, progress, given = log_source(log), progress or no_progress, opening()
    if (kept := model.log) is None:
        return read_log(source, reading, progress)
    usual = Reading(kept.columns, kept.timezone, kept.date_order, kept.where, crs=kept.crs)
    with opened_with(given.encoding or kept.encoding, given.sheet, kept.sheet):
        return read_log(source, reading, progress, usual=usual)


def open_replay(
    log: Tabular | None,
    rate: object,
    reading: Reading,
    model: Model,
    progress: Progress | None,
    dispatched_only: bool = False,
) -> tuple[Replay | None, Json]:
    """The log, and the options that say how it was read."""
    options = {name: value for name, value in as_arguments(reading).items() if value}
    if log is None:
        if options:
            names = listing("--" + name.strip("_").replace("_", "-") for name in options)
            raise InputError(f"Only a log can be read with {names}. Add --replay.")
        return None, {}
    if rate is not None:
        raise InputError(
            "A replayed log has its own rate. To scale it, fit a model and leave out --replay."
        )
    calls = read_like(model, log, reading, progress)
    wanted = calls.flags.get("sent") if dispatched_only else None
    played = Replay.of(calls, wanted)
    played.mind_unknown_priorities([model.urgencies, list(model.priorities)])
    return played, {"replay": name_as_given(log), **options}
