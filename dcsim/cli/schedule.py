from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("schedule")
@options.rate("Requests")
@click.option(
    "--starts",
    metavar="TIME,...",
    help="When a shift may start, like 07:00,15:00,23:00.  [default: any hour]",
)
@click.option("--lengths", metavar="DURATION,...", help="How long it may be.  [default: 6h,8h,10h]")
@click.option("--minimum", type=int, help="Fewest agents on duty at any time.")
@click.option(
    "--shrinkage", metavar="SHARE", help="Paid time that is not spent in a seat.  [default: 30%]"
)
@click.option(
    "--contract-hours", type=float, help="Paid hours of one person, a week.  [default: 36]"
)
@click.option(
    "--whole-week", is_flag=True, help="Meet the targets over the week, not in every hour."
)
@click.option(
    "--chance", metavar="SHARE", help="How often a single month must meet each target, like 90%."
)
@click.option(
    "--fleet", is_flag=True, help="Find the ambulances' shifts and bases, not the agents'."
)
@options.region
@options.layout
@options.out("Save the roster as CSV or xlsx, for `simulate --roster` or `road --shifts`.")
@options.model()
@options.seed
@options.replications("Simulated weeks.", "a million calls' worth")
@options.workers
@options.output
def command(**given: Any) -> None:
    """Find the staff for each hour of the week, and the cheapest shifts that supply it.

    The first five options after --rate override the model's [schedule] table. Exits with 1 if no
    roster meets the targets.

    \b
    Examples:
      dcsim schedule --model center.toml --out roster.xlsx
      dcsim schedule --model center.toml --starts 07:00,15:00,23:00 --lengths 8h --whole-week
      dcsim schedule --fleet --model service.toml --lengths 8h,12h --out shifts.csv
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.schedule, given)
