"""Options that several commands have, so that each means the same everywhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from dcsim import defaults

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def pairs(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    """Read a repeated `KEY=VALUE` option."""
    found = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"{text!r} is not {option.metavar}.")
        found[key.strip()] = value
    return found


db = click.option(
    "--db",
    metavar="FILE",
    help=f"The results database.  [default: $DCSIM_DB, or {defaults.DATABASE}]",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
force = click.option("--force", is_flag=True, help="Replace the output file if it exists.")
seed = click.option(
    "--seed", default=defaults.SEED, show_default=True, help="The same seed gives the same result."
)
workers = together(
    click.option("--workers", type=int, help="Cores to use.  [default: all]"),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Work on the Dask cluster at this address, like tcp://HOST:8786.",
    ),
)
output = together(db, as_json)
warm_up = click.option(
    "--warm-up",
    metavar="DURATION",
    help="Time simulated before measuring starts.  [default: 6h]",
)


def model(default: str | None = defaults.MODEL, **settings: Any) -> Callable[[Command], Command]:
    settings = (
        {"default": default, "show_default": True} if default else {"required": True}
    ) | settings
    return together(
        click.option(
            "--model",
            metavar="NAME|FILE",
            help="A bundled model, a model file, or run:ID for the model of a stored run.",
            **settings,
        ),
        click.option(
            "--set",
            "overrides",
            metavar="KEY=VALUE",
            multiple=True,
            callback=pairs,
            help="Override a value of the model, like roles.dispatcher.cost=60k, or change it, "
            "like road.transfer=+20min or KEY+=2. Repeatable.",
        ),
    )


def replications(
    meaning: str = "Independent runs.", default: object = defaults.REPLICATIONS
) -> Callable[[Command], Command]:
    return click.option("--replications", type=int, help=f"{meaning}  [default: {default}]")


def rate(of: str) -> Callable[[Command], Command]:
    return click.option(
        "--rate", metavar="N", help=f"{of} a day, or a change like +6%.  [default: the model's]"
    )


def staff(**settings: Any) -> Callable[[Command], Command]:
    meaning = "Agents per role, in the model's order, or by name like generalist=8."
    return click.option("--staff", metavar="N,N,...", help=meaning, **settings)


def relocation(default: str | None, meaning: str) -> Callable[[Command], Command]:
    return click.option(
        "--relocation", metavar="POLICY", default=default, show_default=True, help=meaning
    )


def dispatch(default: str | None) -> Callable[[Command], Command]:
    meaning = "Dispatch policies, with commas. See `dcsim policies`."
    return click.option(
        "--dispatch", metavar="POLICY", default=default, show_default=True, help=meaning
    )


RELOCATIONS = "Relocation policies, with commas: names from `dcsim policies`, or module:Class."

layout = click.option("--layout", metavar="NAME", help="Consider only this layout.")
travel = click.option(
    "--travel",
    type=click.Choice(["matrix", "roads", "distance"]),
    help="Source of driving times.  [default: the first of these that the region has]",
)
region = together(
    click.option(
        "--region", metavar="NAME|DIR", help="A bundled region or a folder.  [default: the model's]"
    ),
    travel,
)
free_bases = click.option("--free-bases", is_flag=True, help="Let any zone have a base.")
shifts = click.option(
    "--shifts", "fleet_shifts", metavar="FILE", help="A table of ambulance shifts."
)
fleet = together(
    click.option(
        "--ambulances",
        metavar="N|RANGE",
        help=(
            "Size of the fleet, or several like 16:22:2.  [default: the model's, or from the load]"
        ),
    ),
    click.option(
        "--placement",
        metavar="METHOD|FILE",
        default="mexclp",
        show_default=True,
        help="The home bases: a method of `dcsim locate`, or a file that it saved.",
    ),
    free_bases,
    shifts,
    click.option(
        "--route-choice",
        is_flag=True,
        help="On roads, drive to a base by the way that covers most.",
    ),
)
minimum_gain = click.option(
    "--minimum-gain",
    metavar="SHARE|RANGE",
    help="Make no move that gains less coverage, like 0.5%; or sweep it, like 0:3%:0.5%.",
)
cct = click.option(
    "--cct",
    metavar="DURATION|run:ID",
    help="Call-center time: a constant, or drawn from a stored run.  [default: the model's]",
)
road_sampling = together(
    seed,
    replications(default="the model's"),
    click.option("--hours", type=float, help="Length of a replication.  [default: the model's]"),
    click.option(
        "--warm-up",
        metavar="DURATION",
        help="Time simulated before measuring starts.  [default: the model's]",
    ),
)
log = click.option(
    "--log",
    type=int,
    help="Replications that are stored in full.  [default: 1, unless it is very long]",
)


def out(meaning: str, **settings: Any) -> Callable[[Command], Command]:
    path = click.Path(path_type=Path, readable=False)
    return together(
        click.option("--out", metavar="FILE", type=path, help=meaning, **settings), force
    )


timezone = click.option(
    "--timezone",
    metavar="ZONE",
    help="Where the clock is, like Europe/Amsterdam, to allow for its changes.",
)
roster = click.option("--roster", metavar="FILE", help="A table of shifts, in place of --staff.")
encoding = click.option(
    "--encoding",
    metavar="NAME",
    help="Of tables that are not Unicode, like cp1250.  [default: guessed]",
)
opening = together(
    click.option("--sheet", metavar="NAME", help="The sheet to read, of a workbook with several."),
    encoding,
)
log_reading = together(
    click.option(
        "--column",
        "columns",
        metavar="FIELD=HEADER",
        multiple=True,
        callback=pairs,
        help="Say which column of the log holds a field, like received=Start, received=#3 or "
        "handling_time=Talk+Wrap. Repeatable.",
    ),
    timezone,
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"]),
        help="How the log writes dates, where they do not show it.",
    ),
    click.option(
        "--where",
        metavar="HEADER=A,B",
        multiple=True,
        help="Use only the rows with one of these values, or with HEADER!=A the others. "
        "Repeatable.",
    ),
    click.option("--from", "from_", metavar="DATE", help="The first day to use, like 2026-03-02."),
    click.option("--to", metavar="DATE", help="The last day to use."),
    click.option("--priorities", metavar="A,B,C", help="The log's priorities, most urgent first."),
    click.option(
        "--crs", metavar="SYSTEM", help="Of places that are not in degrees, like EPSG:28992."
    ),
    opening,
)
replay = together(
    click.option("--replay", metavar="LOG", help="Play the calls of this log, not random ones."),
    log_reading,
)
