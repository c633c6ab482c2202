from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("plan")
@options.rate("Requests")
@click.option(
    "--budget", metavar="AMOUNT", help="Find the fewest late arrivals for this yearly cost."
)
@options.relocation("on-time,dmexclp,static", "The policies to choose from, with commas.")
@options.layout
@options.region
@options.encoding
@options.model()
@options.road_sampling
@options.log
@options.workers
@options.output
def command(**given: Any) -> None:
    """Find the cheapest staff, fleet, bases and policy that together meet all targets.

    It takes a few minutes. If it is interrupted, the same command resumes it. Exits with 1 if
    the response target is out of reach.

    \b
    Examples:
      dcsim plan
      dcsim plan --budget 20M --set road.base_cost=300k
    """
    from dcsim.api.run import database_path
    from dcsim.cli.session import carry_out

    carry_out(dcsim.plan, given | {"resume_in": database_path(given["db"]).parent})
