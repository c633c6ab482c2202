from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("what-if")
@click.argument("file")
@click.option(
    "--only",
    type=click.Choice(["center", "road"]),
    help="Simulate this side.  [default: all that the model has]",
)
@options.model()
@options.rate("Today's requests")
@options.staff()
@options.roster
@options.region
@options.fleet
@options.dispatch("closest")
@options.relocation("static", "Today's relocation policy.")
@options.minimum_gain
@options.cct
@options.replay
@options.road_sampling
@click.option(
    "--calls", type=int, help="Calls in a replication of the center, in place of --hours."
)
@click.option(
    "--engine",
    type=click.Choice(["salabim", "kernel"]),
    help="With both sides, kernel is many times faster: it plays the center first, and then the "
    "road.",
)
@click.option(
    "--log", type=int, help="Replications of the road that are stored in full.  [default: 0]"
)
@options.workers
@options.output
def command(**given: Any) -> None:
    """Simulate today and each scenario of a FILE, on the same calls.

    The options say what today is. `dcsim init --what-if` writes an example file.

    \b
    Examples:
      dcsim what-if scenarios.toml --staff 3,3,2 --ambulances 44
      dcsim what-if scenarios.toml --model center.toml --roster roster.xlsx --only center
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.what_if, given)
