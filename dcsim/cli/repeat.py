import click

import dcsim
from dcsim.cli import options
from dcsim.errors import InputError


@click.command("repeat")
@click.argument("run_id", metavar="ID", type=int)
@options.output
@click.pass_context
def command(context: click.Context, run_id: int, db: str | None, as_json: bool) -> None:
    """Make a stored run again, from the files as they were then.

    It writes those files into a new folder beside the database, and stores a new run.

    \b
    Example:
      dcsim repeat 1
    """
    from dcsim.api.restoring import as_it_was, restored
    from dcsim.documents.runs import COMMANDS
    from dcsim.runtime.progress import announce
    from dcsim.store.record import inputs_of

    run, group = dcsim.load_run(run_id, db=db), context.find_root()
    if not inputs_of(run) or run.command not in COMMANDS:
        raise InputError(
            f"Run {run_id} did not keep its files. `dcsim show {run_id}` has its command."
        )
    folder, (name, *words) = restored(run)
    if folder.exists():
        announce(f"The files of run {run_id} are in {folder}.")
    assert isinstance(group.command, click.Group)
    again = group.command.commands[name]
    words += [*(["--db", db] if db else []), *["--json"] * as_json]
    with as_it_was(run, folder), again.make_context(name, words, group) as own:
        again.invoke(own)
