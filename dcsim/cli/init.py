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
@click.option(
    "--what-if", is_flag=True, help="Write example scenarios for `dcsim what-if` instead."
)
@options.out("The same as FILE.")
def command(file: Path | None, model: str, what_if: bool, out: Path | None, force: bool) -> None:
    """Write a copy of a bundled model, or example scenarios, to edit.

    FILE is model.toml, or scenarios.toml, unless another is named.

    \b
    Example:
      dcsim init my-center.toml
    """
    if file and out:
        raise click.UsageError("Name the file once: as FILE, or with --out.")
    path = file or out or Path("scenarios.toml" if what_if else "model.toml")
    require_free(path, force, [".toml"])
    source = bundled.EXAMPLE_SCENARIOS if what_if else bundled.MODELS / f"{model}.toml"
    write_text(path, source.read_text("utf-8"), force)
    then = f"run `dcsim what-if {path}`" if what_if else "name it with --model"
    click.echo(printable(f"Wrote {path}. Edit it, then {then}."))
