"""The commands about a user's own data: logs, models and regions."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import dcsim
from dcsim.api.requests.data import BuildRegion, CheckRegion, CopyExample
from dcsim.api.requests.runs import TerminalOptions
from dcsim.cli.building import Given, command, storing
from dcsim.errors import printable
from dcsim.files import bundled
from dcsim.files.sources import opened_with
from dcsim.files.writing import require_free, write_text
from dcsim.notes import collecting

if TYPE_CHECKING:
    from dcsim.api.run import Run


@storing("fit")
def fit(given: Given) -> "Run":
    """Write a model file from a call LOG, or from a table of counts per hour.

    The log is CSV, TSV, gzip, xlsx or Parquet. `example` is a bundled, synthetic one.

    \b
    Examples:
      dcsim fit example --out center.toml
      dcsim fit calls.xlsx --out mine.toml --column received=Start --date-order dmy
      dcsim fit dispatches.csv --out service.toml --bases bases.csv --hospitals hospitals.csv
      dcsim fit calls.csv --out march.toml --forecast 2027-03-01:2027-03-31 --country NL
    """
    return dcsim.fit(**given)


@storing("validate")
def validate(given: Given) -> "Run":
    """Check whether a model reproduces a call LOG.

    It takes from the log only the calls' times, places and priorities, and who was on duty. All
    else is simulated, and set beside what the log recorded. It exits with 0 whether or not they
    agree.

    \b
    Examples:
      dcsim validate example --model center.toml
      dcsim validate calls.csv --model service.toml --from 2026-03-16 --record
    """
    return dcsim.validate(**given)


@command("init", CopyExample)
def init(asked: CopyExample) -> None:
    """Write a copy of a bundled model, or example scenarios, to edit.

    FILE is model.toml, or scenarios.toml, unless another is named.

    \b
    Example:
      dcsim init my-center.toml
    """
    if asked.file and asked.out:
        raise click.UsageError("Name the file once: as FILE, or with --out.")
    path = Path(asked.file or asked.out or ("scenarios.toml" if asked.what_if else "model.toml"))
    require_free(path, asked.force, [".toml"])
    source = bundled.EXAMPLE_SCENARIOS if asked.what_if else bundled.MODELS / f"{asked.model}.toml"
    write_text(path, source.read_text("utf-8"), asked.force)
    then = f"run `dcsim what-if {path}`" if asked.what_if else "name it with --model"
    click.echo(printable(f"Wrote {path}. Edit it, then {then}."))


@command("check", CheckRegion, TerminalOptions)
def check(asked: CheckRegion, terminal: TerminalOptions) -> None:
    """Name whatever is wrong in a region, by file and row.

    The model gives the response target. Exits with 2 if the region cannot be used.

    \b
    Example:
      dcsim region check utrecht --model utrecht-urgent
    """
    from dcsim.api.data import check_region
    from dcsim.cli.session import tell
    from dcsim.documents.region import document

    with collecting() as notes, opened_with(asked.encoding, None):
        found = check_region(asked)
    tell(document(found, notes), [found], terminal.as_json)


@command("build", BuildRegion)
def build(asked: BuildRegion) -> None:
    """Make a region with real roads from an OpenStreetMap EXTRACT (.pbf, .osm or .json).

    A .pbf file needs the osm extra.

    \b
    Example:
      dcsim region build province.osm.pbf --zones zones.csv --out my-region
    """
    from dcsim.api.data import build_region
    from dcsim.cli.progress_bar import progress_bar
    from dcsim.cli.session import tell
    from dcsim.documents.parts import Document

    with progress_bar() as progress, collecting() as notes:
        summary = build_region(asked, progress)
    wrote = f"Wrote {summary} to {asked.out}. Next: dcsim region check {asked.out}"
    tell(Document("", [wrote], notes=notes), [], as_json=False)


@click.group("region", commands=[check, build])
def region() -> None:
    """Check a region, or make one from OpenStreetMap.

    \b
    Example:
      dcsim region check utrecht
    """
