from pathlib import Path

import click

import dcsim
from dcsim.cli import options
from dcsim.errors import printable


@click.command("report")
@click.argument("run_id", metavar="[ID]", type=int, required=False)
@options.out("The HTML file to write.  [default: report-ID.html, beside the database]")
@options.db
def command(run_id: int | None, out: Path | None, force: bool, db: str | None) -> None:
    """Write a stored run as one HTML file that works offline.

    Without an ID, the last run.

    \b
    Example:
      dcsim report 1 --out staffing.html
    """
    from dcsim.api.run import database_path
    from dcsim.cli.progress_bar import progress_bar

    run = dcsim.load_run(run_id, db=db)
    path = out or database_path(db).with_name(f"report-{run.id}.html")
    with progress_bar() as progress:
        progress(f"Writing {path}", 0, None)
        run.report(path, force=force)
    click.echo(printable(f"Wrote the report of run {run.id} to {path}."))
