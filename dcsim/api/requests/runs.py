"""Requests about stored runs, and the options that only a terminal has."""

from collections.abc import Sequence

from dcsim import defaults
from dcsim.api.requests.groups import Location, OutputOptions
from dcsim.options import FILE, FLAG, NAME, Options, ValueKind, inherited, option

ID = ValueKind("ID", int)


class DatabaseOptions(Options):
    db: str | None = option(
        "Database",
        "The results database.",
        FILE,
        default=None,
        usually=f"$DCSIM_DB, or {defaults.DATABASE}",
    )


class PrintOptions(Options):
    as_json: bool = option("JSON", "Print one JSON object.", FLAG, default=False)


class TerminalOptions(DatabaseOptions, PrintOptions):
    """Where a command keeps its runs, and how it prints its answer."""


class ClusterOptions(Options):
    scheduler: str | None = option(
        "Scheduler",
        "Work on the Dask cluster at this address, like tcp://HOST:8786.",
        ValueKind("ADDRESS"),
        default=None,
    )


class WatchOptions(TerminalOptions):
    watch: bool = option(
        "Follow", "Follow STATE, and advise again whenever that changes.", FLAG, default=False
    )


class RunOptions(DatabaseOptions):
    run_id: int | None = option("Run", "By default the last.", ID, default=None, is_argument=True)


class ShowRun(RunOptions, PrintOptions):
    """`dcsim show`."""


class RepeatRun(RunOptions, PrintOptions):
    run_id: int = inherited()


class ReportRun(OutputOptions, RunOptions):
    out: Location | None = inherited(
        default=None, help="The HTML file to write.", usually="report-ID.html, beside the database"
    )


class ExportRun(OutputOptions, RunOptions):
    out: Location = inherited(help="A .csv, .xlsx, .json or .geojson file, or .toml for the model.")
    table: str | None = option(
        "Table",
        "Only this table, such as summary, estimates, layouts, trials, calls or contacts.",
        NAME,
        default=None,
        usually="estimates for CSV, else all",
    )


class CompareRuns(OutputOptions, TerminalOptions):
    first: int = option("First run", "The run to start from.", ID, is_argument=True)
    second: int = option("Second run", "The run to set beside it.", ID, is_argument=True)
    out: Location | None = inherited(
        default=None, help="Also write the comparison as a report, in HTML."
    )


class DeleteRuns(DatabaseOptions):
    ids: Sequence[int] = option(
        "Runs", "Those to remove.", ValueKind("ID...", tuple), is_argument=True
    )


class Serve(DatabaseOptions):
    port: int = option(
        "Port", "Or 0 for any that is free.", ValueKind("N", int), default=8112, within=(0, 65_535)
    )
    no_browser: bool = option("No browser", "Only print the address.", FLAG, default=False)
