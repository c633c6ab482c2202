from typing import Any

import click

import dcsim
from dcsim.cli import options


@click.command("validate")
@click.argument("log")
@options.model(None)
@options.staff()
@options.roster
@options.region
@click.option("--ambulances", type=int, help="A fleet that is always on duty, and not the log's.")
@click.option("--shifts", metavar="FILE", help="Ambulance shifts, and not the log's.")
@options.dispatch("closest")
@options.relocation("static", "The relocation policy that the service follows.")
@click.option(
    "--record", is_flag=True, help="Write the outcome into the model file, for its reports."
)
@options.log_reading
@options.seed
@options.replications("How often the log is played.")
@options.workers
@options.output
def command(**given: Any) -> None:
    """Check whether a model reproduces a call LOG.

    It takes from the log only the calls' times, places and priorities, and who was on duty. All
    else is simulated, and set beside what the log recorded. It exits with 0 whether or not they
    agree.

    \b
    Examples:
      dcsim validate example --model center.toml
      dcsim validate calls.csv --model service.toml --from 2026-03-16 --record
    """
    from dcsim.cli.session import carry_out

    carry_out(dcsim.validate, given)
