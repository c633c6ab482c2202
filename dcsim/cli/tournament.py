from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("tournament")
@options.relocation(None, options.RELOCATIONS)
@options.dispatch(None)
@options.region
@options.rate("Incidents")
@options.fleet
@options.cct
@options.opening
@options.model()
@options.road_sampling
@options.workers
@options.output
def command(**given: Any) -> None:
    """Rank every policy, or those named, on the same incidents.

    With both --dispatch and --relocation, every pair takes part. Otherwise a dispatch policy goes
    with the relocation of its own paper, and a relocation policy with the closest ambulance.

    \b
    Examples:
      dcsim tournament --model utrecht-urgent --hours 100
      dcsim tournament --model mixed-fleet --dispatch closest,markov --ambulances 16:24:4
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.tournament, given)
