"""The commands about stored runs, and the one that opens the browser."""

import webbrowser
from pathlib import Path

import click

import dcsim
from dcsim.api.requests import STORED
from dcsim.api.requests.runs import (
    CompareRuns,
    DeleteRuns,
    ExportRun,
    RepeatRun,
    ReportRun,
    Serve,
    ShowRun,
    TerminalOptions,
)
from dcsim.cli.building import command
from dcsim.errors import InputError, listing, printable


@command("runs", TerminalOptions)
def runs(asked: TerminalOptions) -> None:
    """List the stored runs.

    \b
    Example:
      dcsim runs
    """
    from dcsim.api.run import database_path
    from dcsim.cli.session import tell
    from dcsim.documents.listings import of_runs
    from dcsim.store.runs import read_runs

    path = database_path(asked.db)
    listed = [] if asked.db is None and not path.exists() else read_runs(path)
    tell(of_runs(listed, path), listed, asked.as_json)


@command("show", ShowRun)
def show(asked: ShowRun) -> None:
    """Print a stored run, and the command that repeats it.

    Without an ID, the last run.

    \b
    Example:
      dcsim show 1
    """
    from dcsim.api.repeating import caveats, command_line
    from dcsim.cli.session import print_run
    from dcsim.documents.terminal import Terminal, warn

    run = dcsim.load_run(asked.run_id, db=asked.db)
    again, doubts = command_line(run), caveats(run)
    print_run(run, asked.as_json, repeat=again, repeat_caveats=doubts)
    if not asked.as_json:
        Terminal().aside(
            f"Run {run.id} was made on {run.created[:10]} by dcsim {run.version}. "
            f"To repeat it:\n{again}"
        )
    warn(doubts)


@command("compare", CompareRuns)
def compare(asked: CompareRuns) -> None:
    """Set two stored runs side by side.

    Each difference is the second run minus the first, with its 95% interval.

    \b
    Example:
      dcsim compare 1 2 --out change.html
    """
    from dcsim.api.comparison import comparisons
    from dcsim.api.reporting import write_page
    from dcsim.cli.session import tell
    from dcsim.documents.comparison import document

    both = dcsim.load_run(asked.first, db=asked.db), dcsim.load_run(asked.second, db=asked.db)
    pairs = comparisons(*both)
    if asked.out:
        write_page(document(*both, pairs), Path(asked.out), asked.force)
    tell(document(*both, pairs), pairs, asked.as_json, compared=[asked.first, asked.second])


@command("export", ExportRun)
def export(asked: ExportRun) -> None:
    """Write a stored run as CSV, a workbook, JSON, or zones as GeoJSON.

    Without an ID, the last run. A named roster may also go to a .zip or a folder, with a calendar
    for each person.

    \b
    Examples:
      dcsim export 1 --out staffing.xlsx
      dcsim export 1 --table calls --out calls.csv
    """
    from dcsim.api import exporting
    from dcsim.cli.progress_bar import progress_bar
    from dcsim.documents.terminal import warn

    run = dcsim.load_run(asked.run_id, db=asked.db)
    with progress_bar() as progress:
        progress(f"Writing {asked.out}", 0, None)
        contents = exporting.export(run, Path(asked.out), asked.table, asked.force)
    click.echo(printable(f"Wrote {contents} of run {run.id} to {asked.out}."))
    warn(run.warnings)


@command("report", ReportRun)
def report(asked: ReportRun) -> None:
    """Write a stored run as one HTML file that works offline.

    Without an ID, the last run.

    \b
    Example:
      dcsim report 1 --out staffing.html
    """
    from dcsim.api.run import database_path
    from dcsim.cli.progress_bar import progress_bar

    run = dcsim.load_run(asked.run_id, db=asked.db)
    path = asked.out or database_path(asked.db).with_name(f"report-{run.id}.html")
    with progress_bar() as progress:
        progress(f"Writing {path}", 0, None)
        run.report(path, force=asked.force)
    click.echo(printable(f"Wrote the report of run {run.id} to {path}."))


@command("repeat", RepeatRun)
def repeat(asked: RepeatRun) -> None:
    """Make a stored run again, from the files as they were then.

    It writes those files into a new folder beside the database, and stores a new run.

    \b
    Example:
      dcsim repeat 1
    """
    from dcsim.api.restoring import as_it_was, restored
    from dcsim.runtime.progress import announce
    from dcsim.store.record import inputs_of

    run, group = dcsim.load_run(asked.run_id, db=asked.db), click.get_current_context().find_root()
    if not inputs_of(run) or run.command not in STORED:
        raise InputError(
            f"Run {run.id} did not keep its files. `dcsim show {run.id}` has its command."
        )
    folder, (name, *words) = restored(run)
    if folder.exists():
        announce(f"The files of run {run.id} are in {folder}.")
    assert isinstance(group.command, click.Group)
    again = group.command.commands[name]
    words += [*(["--db", asked.db] if asked.db else []), *["--json"] * asked.as_json]
    with as_it_was(run, folder), again.make_context(name, words, group) as own:
        again.invoke(own)


@command("delete", DeleteRuns)
def delete(asked: DeleteRuns) -> None:
    """Remove stored runs, with all their rows. Their ids are never used again.

    \b
    Example:
      dcsim delete 3 4
    """
    from dcsim.api.restoring import folders_of
    from dcsim.api.run import database_path

    dcsim.delete_run(*asked.ids, db=asked.db)
    click.echo(f"Deleted run{'s' * (len(asked.ids) > 1)} {listing(asked.ids)}.")
    if folders := [
        folder for id in asked.ids for folder in folders_of(database_path(asked.db), id)
    ]:
        click.echo(
            printable(f"The copies that `dcsim repeat` made are still in {listing(folders)}.")
        )


@command("serve", Serve)
def serve(asked: Serve) -> None:
    """Open dcsim in your browser, for this computer alone.

    It reads and writes only in the current folder. Ctrl-C stops it.

    \b
    Example:
      dcsim serve
    """
    from dcsim.web import server

    def tell(address: str) -> None:
        click.echo(f"dcsim is at {address}")
        click.echo("Keep this window open while you work. Ctrl-C stops it.")
        if not asked.no_browser:
            webbrowser.open(address)

    server.serve(asked.port, asked.db, tell)
