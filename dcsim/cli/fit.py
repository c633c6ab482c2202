from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("fit")
@click.argument("log")
@options.out("The model file to write.", required=True)
@click.option("--bases", metavar="FILE", help="The real bases.  [default: made up]")
@click.option("--hospitals", metavar="FILE", help="The real hospitals.  [default: made up]")
@click.option("--region", metavar="NAME|DIR", help="A whole region, in place of the log's zones.")
@click.option(
    "--forecast", metavar="FIRST:LAST", help="Model these dates, not the log's mean week."
)
@click.option("--country", metavar="CODE", help="Whose public holidays it has, like US or DE-BY.")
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
      dcsim fit dispatches.csv --out service.toml --bases bases.csv --hospitals hospitals.csv
      dcsim fit calls.csv --out march.toml --forecast 2027-03-01:2027-03-31 --country NL
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.fit, given)
