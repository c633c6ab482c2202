from pathlib import Path

import click

import dcsim
from dcsim.cli import options
from dcsim.errors import printable


@click.command("export")
@click.argument("run_id", metavar="[ID]", type=int, required=False)
@options.out("A .csv, .xlsx, .json or .geojson file, or .toml for the model.", required=True)
@click.option(
    "--table",
    metavar="NAME",
    help="Only this table, such as summary, estimates, layouts, trials, calls or contacts.  "
    "[default: estimates for CSV, else all]",
)
@options.db
def command(run_id: int | None, out: Path, force: bool, table: str | None, db: str | None) -> None:
    """Write a stored run as CSV, a workbook, JSON, or zones as GeoJSON.

    Without an ID, the last run. A named roster may also go to a .zip or a folder, with a calendar
    for each person.

    \b
    Examples:
      dcsim export 1 --out staffing.xlsx
      dcsim export 1 --table calls --out calls.csv
    """
    from dcsim.api.exporting import export
    from dcsim.cli.progress_bar import progress_bar
    from dcsim.documents.terminal import warn

    run = dcsim.load_run(run_id, db=db)
    with progress_bar() as progress:
        progress(f"Writing {out}", 0, None)
        contents = export(run, out, table, force)
    click.echo(printable(f"Wrote {contents} of run {run.id} to {out}."))
    warn(run.warnings)
