import json
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dcsim.cli import options

if TYPE_CHECKING:
    from dcsim import Advice

_POLL_S = 1.0


@click.command("advise")
@click.argument("state", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@options.relocation(
    "dmexclp", "The policy to follow: a name from `dcsim policies`, or module:Class."
)
@click.option("--table", metavar="NAME", help="The table, if STATE is a SQLite file with several.")
@click.option("--watch", is_flag=True, help="Follow STATE, and advise again whenever that changes.")
@click.option(
    "--map",
    "page",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Keep an HTML page with the arrows.",
)
@options.force
@click.option(
    "--max-age",
    metavar="DURATION",
    help="A state or a row older than this is stale.  [default: 5min]",
)
@click.option(
    "--now", metavar="TIME", help="Advise as if it were this time, like '2026-03-02 14:05'."
)
@options.timezone
@options.region
@options.rate("Incidents")
@options.shifts
@options.cct
@options.model()
@options.output
def command(watch: bool, page: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Print the moves for the fleet as it stands in STATE: CSV, xlsx, JSON or SQLite.

    Exits with 1 if no row of the state can be used.

    \b
    Examples:
      dcsim advise state.csv --model utrecht-pilot
      dcsim advise fleet.sqlite --model utrecht-pilot --relocation penalty --watch --map live.html
    """
    from dcsim.api.advice import Adviser
    from dcsim.cli.session import api_arguments
    from dcsim.files.writing import require_free, write_text
    from dcsim.report.live import LiveMap

    if page:
        require_free(page, force, [".html"])
    adviser, shown = Adviser(**api_arguments(given)[0]), None
    live_map = LiveMap(adviser.setting) if page else None
    while True:
        advice = adviser.advise()
        if page and live_map:
            write_text(page, live_map.page(advice, watch), force=True)
        if advice != shown:
            _print(advice, as_json, watch)
        if not watch:
            sys.exit(advice.as_of is None)
        shown = advice
        time.sleep(_POLL_S)


def _print(advice: "Advice", as_json: bool, in_one_line: bool) -> None:
    from dcsim.cli.screen import Screen, warn
    from dcsim.summaries.advice import advice_rows, advice_sentence

    if as_json:
        more = {
            key: getattr(advice, key)
            for key in ("coverage_before", "coverage_after", "as_of", "warnings")
        }
        found = {"run_id": None, "results": advice.moves, "stale": advice.is_stale, **more}
        click.echo(json.dumps(found, indent=None if in_one_line else 2))
    else:
        screen = Screen()
        screen.heading(advice_sentence(advice))
        if advice.moves:
            screen.table(["Ambulance", "To", "Why", "Minutes"], advice_rows(advice), words=3)
    for warning in advice.warnings:
        warn(warning)
