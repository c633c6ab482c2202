from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("fit")
@click.argument("log")
@options.out("The model file to write.", required=True)
@options.log_reading
@click.option(
    "--trust", is_flag=True, help="Fit even if the log looks misread. The doubts are still noted."
)
@options.output
def command(**given: Any) -> None:
    """Write a model file from a call LOG, or from a table of counts per hour.

    The log is CSV, TSV, gzip, xlsx or Parquet. `example` is a bundled, synthetic one.

    \b
    Examples:
      dcsim fit example --out center.toml
      dcsim fit calls.xlsx --out mine.toml --column received=Start --date-order dmy
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.fit, given)
