from inspect import signature
from pathlib import Path
from typing import Any

import click

from dcsim.cli import options
from dcsim.notes import collecting

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.group("region")
def command() -> None:
    """Check a region, or make one from OpenStreetMap.

    \b
    Example:
      dcsim region check utrecht
    """


@command.command("check")
@click.argument("folder", metavar="DIR")
@options.travel
@options.encoding
@options.model()
@options.output
def check(
    folder: str,
    travel: str | None,
    encoding: str | None,
    model: str,
    overrides: dict[str, str],
    db: str | None,
    as_json: bool,
) -> None:
    """Name whatever is wrong in a region, by file and row.

    The model gives the response target. Exits with 2 if the region cannot be used.

    \b
    Example:
      dcsim region check utrecht --model utrecht-urgent
    """
    from dcsim.api.regions import check_region
    from dcsim.api.run import run_or_text
    from dcsim.cli.telling import tell
    from dcsim.documents.region import document
    from dcsim.files.sources import opened_with

    with collecting() as notes, opened_with(encoding, None):
        found = check_region(folder, travel, run_or_text(model, db), overrides)
    tell(document(found, notes), [found], as_json)


@command.command("build")
@click.argument("extract", type=_FILE)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    required=True,
    help="The new region's folder.",
)
@options.force
@click.option("--zones", type=_FILE, help="A table or a GIS layer of zones, as in zones.csv.")
@click.option(
    "--incidents", type=_FILE, help="Or a call log: the zones are a grid over its places."
)
@click.option("--grid-km", default=1.0, show_default=True, help="The side of a cell of that grid.")
@click.option(
    "--bases", type=_FILE, help="A table of bases.  [default: the map's ambulance stations]"
)
@click.option("--hospitals", type=_FILE, help="A table of hospitals.  [default: the map's]")
@options.log_reading
def build(encoding: str | None, sheet: str | None, **given: Any) -> None:
    """Make a region with real roads from an OpenStreetMap EXTRACT (.pbf, .osm or .json).

    A .pbf file needs the osm extra.

    \b
    Example:
      dcsim region build province.osm.pbf --zones zones.csv --out my-region
    """
    from dcsim.api.logs import reading_of
    from dcsim.api.regions import build_region
    from dcsim.cli.progress_bar import progress_bar
    from dcsim.cli.telling import tell
    from dcsim.documents.parts import Document
    from dcsim.files.sources import opened_with

    reading = reading_of(**{name: given.pop(name) for name in signature(reading_of).parameters})
    with (
        progress_bar() as progress,
        collecting() as notes,
        opened_with(encoding, sheet, crs=reading.crs),
    ):
        summary = build_region(**given, reading=reading, progress=progress)
    wrote = f"Wrote {summary} to {given['out']}. Next: dcsim region check {given['out']}"
    tell(Document("", [wrote], notes=notes), [], as_json=False)
