import click

import dcsim
from dcsim.cli import options
from dcsim.errors import listing


@click.command("delete")
@click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)
@options.db
def command(ids: tuple[int, ...], db: str | None) -> None:
    """Remove stored runs, with all their rows. Their ids are never used again.

    \b
    Example:
      dcsim delete 3 4
    """
    dcsim.delete_run(*ids, db=db)
    click.echo(f"Deleted run{'s' * (len(ids) > 1)} {listing(ids)}.")
