import webbrowser

import click

from dcsim.cli import options


@click.command("serve")
@click.option(
    "--port",
    default=8112,
    show_default=True,
    type=click.IntRange(0, 65535),
    help="Or 0 for any that is free.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.db
def command(port: int, no_browser: bool, db: str | None) -> None:
    """Open dcsim in your browser, for this computer alone.

    It reads and writes only in the current folder. Ctrl-C stops it.

    \b
    Example:
      dcsim serve
    """
    from dcsim.web.server import serve

    def tell(address: str) -> None:
        click.echo(f"dcsim is at {address}")
        click.echo("Keep this window open while you work. Ctrl-C stops it.")
        if not no_browser:
            webbrowser.open(address)

    serve(port, db, tell)
