from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("road")
@options.relocation("static", options.RELOCATIONS)
@options.dispatch("closest")
@options.region
@options.rate("Incidents")
@options.fleet
@options.cct
@options.minimum_gain
@options.replay
@options.model()
@options.road_sampling
@click.option(
    "--engine",
    type=click.Choice(["salabim", "kernel"]),
    help="Both give the same results.  [default: the faster kernel, wherever it serves]",
)
@options.log
@options.workers
@options.output
def command(**given: Any) -> None:
    """Simulate the ambulances, under several policies on the same incidents.

    Exits with 1 if the fleet cannot keep up.

    \b
    Examples:
      dcsim road --model utrecht-urgent --relocation static,dmexclp
      dcsim road --model utrecht-urgent --relocation dmexclp --minimum-gain 0:3%:1%
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.simulate_road, given)
