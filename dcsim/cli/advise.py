import sys
import time
from pathlib import Path
from typing import Any

import click

from dcsim.cli import options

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
@options.opening
@options.model()
@options.output
def command(watch: bool, map: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Print the moves for the fleet as it stands in STATE: CSV, xlsx, JSON or SQLite.

    Exits with 1 if no row of the state can be used.

    \b
    Examples:
      dcsim advise state.csv --model utrecht-pilot
      dcsim advise fleet.sqlite --model utrecht-pilot --relocation penalty --watch --map live.html
    """
    from dcsim.api.advice import Adviser
    from dcsim.cli.session import api_arguments
    from dcsim.cli.telling import tell
    from dcsim.documents.advice import document
    from dcsim.documents.html import render
    from dcsim.documents.pictures.live import LiveMap
    from dcsim.files.writing import require_free, write_text

    if map:
        require_free(map, force, [".html"])
    adviser, shown = Adviser(**api_arguments(given)[0]), None
    live_map = LiveMap(adviser.setting)
    while True:
        advice = adviser.advise()
        if map:
            written_at = time.time() if watch else None
            write_text(map, render(document(advice, live_map), written_at), force=True)
        if advice != shown:
            more = {
                key: getattr(advice, key) for key in ("coverage_before", "coverage_after", "as_of")
            }
            said, indent = document(advice, live_map), None if watch else 2
            tell(said, advice.moves, as_json, indent, stale=advice.is_stale, **more)
        if not watch:
            sys.exit(advice.as_of is None)
        shown = advice
        time.sleep(_POLL_S)
