import click

import dcsim
from dcsim.cli import options


@click.command("show")
@click.argument("run_id", metavar="[ID]", type=int, required=False)
@options.output
def command(run_id: int | None, db: str | None, as_json: bool) -> None:
    """Print a stored run, and the command that repeats it.

    Without an ID, the last run.

    \b
    Example:
      dcsim show 1
    """
    from dcsim.api.repeating import caveats, command_line
    from dcsim.cli.session import print_run
    from dcsim.documents.terminal import Screen, warn

    run = dcsim.load_run(run_id, db=db)
    repeat = command_line(run)
    print_run(run, as_json, repeat=repeat, repeat_caveats=(doubts := caveats(run)))
    if not as_json:
        Screen().aside(
            f"Run {run.id} was made on {run.created[:10]} by dcsim {run.version}. "
            f"To repeat it:\n{repeat}"
        )
    warn(doubts)
