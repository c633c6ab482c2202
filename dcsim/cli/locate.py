from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("locate")
@click.argument("method", default="mexclp")
@options.region
@options.rate("Incidents")
@click.option(
    "--ambulances", type=int, help="Size of the fleet.  [default: the model's, or from the load]"
)
@options.free_bases
@click.option(
    "--add",
    type=int,
    metavar="N",
    help="Keep the present bases, and open N more. With --placement, add N ambulances.",
)
@click.option(
    "--placement", metavar="FILE", help="Today's ambulances per base, which stay where they are."
)
@click.option(
    "--max-late", metavar="SHARE", help="Find the smallest fleet that is late no more often."
)
@options.relocation("static", "The policy under which a placement is simulated.")
@options.cct
@click.option("--time-limit", metavar="DURATION", help="For each integer program.  [default: 2min]")
@options.out("Save the placement as CSV or xlsx, for --placement.")
@options.encoding
@options.model()
@options.road_sampling
@options.workers
@options.output
def command(**given: Any) -> None:
    """Choose how many ambulances each base gets.

    Several METHODs, with commas, are compared. Exits with 1 if no fleet will do.

    \b
      simulated      fewest late arrivals in simulation; the one to use
      mexclp         most expected coverage, solved exactly
      on-time        highest expected on-time share, given the spread of the delays
      exhaustive     every placement, ranked by simulation
      q-plscp        fewest ambulances for each zone's reliability
      aq-heuristic   the same, adjusted for town and country by frequency
      aq-exact       that adjusted model, as an integer program
      daq-heuristic  adjusted by population density
      daq-exact      likewise, as an integer program

    \b
    Examples:
      dcsim locate simulated --model utrecht-urgent --out placement.csv
      dcsim locate simulated --model utrecht-urgent --max-late 10%
      dcsim locate simulated --model utrecht-urgent --add 2
      dcsim locate q-plscp,aq-heuristic,aq-exact --model utrecht-urgent
    """
    from dcsim.cli.session import carry_out

    if given["out"] and "," in given["method"]:
        raise click.UsageError("--out saves one placement. Name one method.")
    carry_out(dcsim.locate, given)
