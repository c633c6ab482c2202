from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("roster")
@click.argument("shifts")
@click.option(
    "--people",
    metavar="FILE",
    help="A table with name, roles, hours, leave and wishes.  [default: the fewest full-timers]",
)
@click.option(
    "--from", "from_", metavar="DATE", required=True, help="The first day, like 2026-03-02."
)
@click.option("--weeks", default=4, show_default=True, help="The length of the roster.")
@click.option("--rules", metavar="FILE", help="A TOML file of rules for everybody.")
@click.option(
    "--rule",
    metavar="KEY=VALUE",
    multiple=True,
    callback=options.pairs,
    help="One rule, like rest=12 or max_nights=6. Repeatable.",
)
@click.option(
    "--pattern",
    metavar="NAME|DAYS",
    help="A rotation: 2-2-3, 4-on-4-off, or your own, like DDNN----.",
)
@click.option(
    "--before",
    metavar="FILE|run:ID",
    help="The roster before this one, for the rules across the seam.",
)
@click.option(
    "--mend", metavar="FILE|run:ID", help="The published roster, to change as little as possible."
)
@click.option(
    "--sick",
    metavar="NAME=DATES",
    multiple=True,
    callback=options.pairs,
    help="With --mend, like 'Agent 03=2026-03-10..2026-03-12'. Repeatable.",
)
@options.timezone
@click.option("--time-limit", metavar="DURATION", help="For the search.  [default: 2min]")
@options.out("A .xlsx, .csv or .html file; or a .zip or a folder, for all three and the calendars.")
@options.opening
@options.model(None, required=False)
@options.rate("Requests")
@click.option(
    "--region", metavar="NAME|DIR", help="Where the ambulances are.  [default: the model's]"
)
@options.seed
@options.replications("Times that the roster is simulated.", "1.5 million calls' worth")
@options.workers
@options.output
def command(**given: Any) -> None:
    """Say who works which of the SHIFTS, within the rules of rest.

    SHIFTS is a table of the center's or the ambulances' shifts, or run:ID for those that `schedule`
    found. With a run or a --model, the roster is then simulated. Ctrl-C gives the best so far.

    \b
    Examples:
      dcsim roster run:3 --from 2026-03-02 --weeks 4
      dcsim roster shifts.csv --people people.xlsx --from 2026-03-02 --model center.toml --out march
      dcsim roster shifts.csv --from 2026-03-02 --pattern 2-2-3
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.roster, given)
