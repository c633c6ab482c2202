import click

from dcsim.cli import options


@click.command("runs")
@options.output
def command(db: str | None, as_json: bool) -> None:
    """List the stored runs.

    \b
    Example:
      dcsim runs
    """
    from dcsim.api.run import database_path
    from dcsim.cli.telling import tell
    from dcsim.documents.listings import of_runs
    from dcsim.store.runs import read_runs

    path = database_path(db)
    runs = [] if db is None and not path.exists() else read_runs(path)
    tell(of_runs(runs, path), runs, as_json)
