import click

import dcsim
from dcsim.cli import options


@click.command("compare")
@click.argument("first", metavar="ID", type=int)
@click.argument("second", metavar="ID", type=int)
@options.output
def command(first: int, second: int, db: str | None, as_json: bool) -> None:
    """Set two stored runs side by side.

    Each difference is the second run minus the first, with its 95% interval.

    \b
    Example:
      dcsim compare 1 2
    """
    from dcsim.api.comparison import comparisons
    from dcsim.cli.telling import tell
    from dcsim.documents.comparison import document

    runs = dcsim.load_run(first, db=db), dcsim.load_run(second, db=db)
    pairs = comparisons(*runs)
    tell(document(*runs, pairs), pairs, as_json, compared=[first, second])
