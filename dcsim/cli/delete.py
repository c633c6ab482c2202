import click

import dcsim
from dcsim.cli import options
from dcsim.errors import listing, printable


@click.command("delete")
@click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)
@options.db
def command(ids: tuple[int, ...], db: str | None) -> None:
    """Remove stored runs, with all their rows. Their ids are never used again.

    \b
    Example:
      dcsim delete 3 4
    """
    from dcsim.api.restoring import folders_of
    from dcsim.api.run import database_path

    dcsim.delete_run(*ids, db=db)
    click.echo(f"Deleted run{'s' * (len(ids) > 1)} {listing(ids)}.")
    if folders := [one for id in ids for one in folders_of(database_path(db), id)]:
        click.echo(
            printable(f"The copies that `dcsim repeat` made are still in {listing(folders)}.")
        )
