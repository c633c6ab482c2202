from pathlib import Path

import click

from dcsim import defaults
from dcsim.cli import options
from dcsim.errors import printable
from dcsim.files import bundled
from dcsim.files.writing import require_free, write_text


@click.command("init")
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--model",
    type=click.Choice(bundled.model_names()),
    default=defaults.MODEL,
    show_default=True,
    help="The bundled model to copy.",
)
@options.out("The same as FILE.")
def command(file: Path | None, model: str, out: Path | None, force: bool) -> None:
    """Write a copy of a bundled model, to edit.

    FILE is model.toml unless another is named.

    \b
    Example:
      dcsim init my-center.toml
    """
    if file and out:
        raise click.UsageError("Name the file once: as FILE, or with --out.")
    path = file or out or Path("model.toml")
    require_free(path, force, [".toml"])
    write_text(path, (bundled.MODELS / f"{model}.toml").read_text("utf-8"), force)
    click.echo(printable(f"Wrote {path}. Edit it, then name it with --model."))
