from pathlib import Path

import click

import dcsim
from dcsim.cli import options


@click.command("compare")
@click.argument("first", metavar="ID", type=int)
@click.argument("second", metavar="ID", type=int)
@options.out("Also write the comparison as a report, in HTML.")
@options.output
def command(
    first: int, second: int, out: Path | None, force: bool, db: str | None, as_json: bool
) -> None:
    """Set two stored runs side by side.

    Each difference is the second run minus the first, with its 95% interval.

    \b
    Example:
      dcsim compare 1 2 --out change.html
    """
    from dcsim.api.comparison import comparisons
    from dcsim.api.reporting import write_page
    from dcsim.cli.telling import tell
    from dcsim.documents.comparison import document

    runs = dcsim.load_run(first, db=db), dcsim.load_run(second, db=db)
    pairs = comparisons(*runs)
    if out:
        write_page(document(*runs, pairs), out, force)
    tell(document(*runs, pairs), pairs, as_json, compared=[first, second])
