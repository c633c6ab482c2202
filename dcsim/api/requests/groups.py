"""Options that several commands have, so that each means the same everywhere."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Union

from dcsim import defaults, limits
from dcsim.files.logs.options import LogOptions
from dcsim.files.sources import Tabular
from dcsim.options import (
    COUNT,
    DURATION,
    FILE,
    FLAG,
    IN_PYTHON_ONLY,
    NAME,
    Options,
    ValueKind,
    inherited,
    one_of,
    option,
)
from dcsim.runtime.progress import Progress

if TYPE_CHECKING:
    from dcsim import Run

Location = str | os.PathLike[str]
ModelSource = Union[Location, "Run"]
TableOrRun = Union[Tabular, "Run"]
Cct = Union[float, str, "Run", None]
Rate = float | str | None
Numbers = float | str | Iterable[float] | None
Policies = str | object | Sequence[str | object]
StaffSource = str | Sequence[int] | Mapping[str, int]

FOLDER = ValueKind("NAME|DIR", is_path=True)
POLICY = ValueKind("POLICY")
INCIDENTS_A_DAY = "Incidents a day, or a change like +6%."
AMBULANCES = (1, limits.AMBULANCES)


class ModelOptions(Options):
    model: ModelSource | None = option(
        "Model",
        "A bundled model, a model file, or run:ID for the model of a stored run.",
        ValueKind("NAME|FILE", is_path=True, may_be_a_run=True),
        default=defaults.MODEL,
    )
    overrides: Mapping[str, Any] | None = option(
        "Changes to the model",
        "Override a value of the model, like roles.dispatcher.cost=60k, or change it, like "
        "road.transfer=+20min or KEY+=2.",
        ValueKind("KEY=VALUE", dict),
        default=None,
    )


class RateOptions(Options):
    rate: Rate = option(
        "Calls a day",
        "Requests a day, or a change like +6%.",
        ValueKind("N", unit="a day"),
        default=None,
        usually="the model's",
    )


class SamplingOptions(Options):
    seed: int = option(
        "Seed",
        "The same seed gives the same result.",
        COUNT,
        default=defaults.SEED,
        within=(0, limits.SEED),
    )
    replications: int | None = option(
        "Replications",
        "Independent runs.",
        COUNT,
        default=None,
        usually=str(defaults.REPLICATIONS),
        within=(1, limits.REPLICATIONS),
    )


class WarmUpOptions(Options):
    warm_up: float | str | None = option(
        "Warm-up",
        "Time simulated before measuring starts.",
        DURATION,
        default=defaults.WARM_UP_S,
        usually="6h",
    )


class CallsOptions(Options):
    calls: int | None = option(
        "Calls in a replication",
        "Calls in a replication of the center, in place of --hours.",
        COUNT,
        default=None,
        within=(1, limits.CALLS),
    )


class RoadSamplingOptions(SamplingOptions, WarmUpOptions):
    replications: int | None = inherited(default=None, usually="the model's")
    hours: float | None = option(
        "Hours in a replication",
        "Length of a replication.",
        ValueKind("N", float, "h"),
        default=None,
        usually="the model's",
    )
    warm_up: float | str | None = inherited(default=None, usually="the model's")


class EngineOptions(Options):
    engine: str | None = option(
        "Engine",
        "They give the same results.",
        one_of(*defaults.ENGINES),
        default=None,
        usually="the faster kernel",
    )


class RecordingOptions(Options):
    log: int | None = option(
        "Replications to store",
        "Replications that are stored in full.",
        COUNT,
        default=defaults.LOG,
        usually="1, unless it is very long",
        within=(0, limits.REPLICATIONS),
    )


class ProgressOptions(Options):
    progress: Progress | None = option(
        "Progress", "Is told what is being done.", IN_PYTHON_ONLY, default=None, is_stored=False
    )


class WorkerOptions(ProgressOptions):
    workers: int | str | None = option(
        "Cores", "Cores to use.", COUNT, default=None, usually="all", is_stored=False
    )


class EncodingOptions(Options):
    encoding: str | None = option(
        "Encoding",
        "Of tables that are not Unicode, like cp1250.",
        NAME,
        default=None,
        usually="guessed",
    )


class TableOptions(EncodingOptions):
    sheet: str | None = option(
        "Sheet of the workbook",
        "The sheet to read, of a workbook with several.",
        NAME,
        default=None,
    )


class ReplayOptions(RateOptions, LogOptions, TableOptions):
    """Calls come at a rate, or from a log."""

    replay: Tabular | None = option(
        "Log to replay",
        "Play the calls of this log, not random ones.",
        ValueKind("LOG", is_path=True),
        default=None,
    )


class ReplacingOptions(Options):
    force: bool = option(
        "Replace", "Replace the output file if it exists.", FLAG, default=False, is_stored=False
    )


class OutputOptions(ReplacingOptions):
    out: Location | None = option(
        "File to write", "The file to write.", FILE, default=None, is_stored=False
    )


class StaffOptions(Options):
    staff: StaffSource | None = option(
        "Agents on duty",
        "Agents per role, in the model's order, or by name like generalist=8.",
        ValueKind("N,N,..."),
        default=None,
    )
    roster: Tabular | None = option(
        "Roster", "A table of shifts, in place of --staff.", FILE, default=None
    )


class LayoutOptions(Options):
    layout: str | None = option("Layout", "Consider only this layout.", NAME, default=None)


class TravelOptions(Options):
    travel: str | None = option(
        "Driving times",
        "Source of driving times.",
        one_of("matrix", "roads", "distance"),
        default=None,
        usually="the first of these that the region has",
    )


class MapOptions(Options):
    region: Location | None = option(
        "Region", "A bundled region or a folder.", FOLDER, default=None, usually="the model's"
    )


class RegionOptions(MapOptions, TravelOptions):
    """Where the ambulances drive, and how their drives are timed."""


class CctOptions(Options):
    cct: Cct = option(
        "Call-center time",
        "Call-center time: a constant, or drawn from a stored run.",
        ValueKind("DURATION|run:ID", unit="s", may_be_a_run=True),
        default=None,
        usually="the model's",
    )


class RelocationOptions(Options):
    relocation: Policies = option(
        "Relocation policy",
        "Relocation policies, with commas: names from `dcsim policies`, or module:Class.",
        POLICY,
        default=defaults.RELOCATION,
    )


class PolicyOptions(RelocationOptions):
    dispatch: Policies = option(
        "Dispatch policy",
        "Dispatch policies, with commas. See `dcsim policies`.",
        POLICY,
        default=defaults.DISPATCH,
    )


class GainOptions(Options):
    minimum_gain: Numbers = option(
        "Least gain of a move",
        "Make no move that gains less coverage, like 0.5%; or sweep it, like 0:3%:0.5%.",
        ValueKind("SHARE|RANGE"),
        default=None,
    )


class ShiftOptions(Options):
    shifts: Tabular | None = option(
        "Ambulance shifts", "A table of ambulance shifts.", FILE, default=None, sets="road.shifts"
    )


class PlacementOptions(Options):
    ambulances: Numbers = option(
        "Ambulances",
        "Size of the fleet, or several like 16:22:2.",
        ValueKind("N|RANGE", may_be_a_range=True),
        default=None,
        usually="the model's, or from the load",
    )
    placement: Tabular | Mapping[str, int] | None = option(
        "Placement",
        "The home bases: a method of `dcsim locate`, a file that it saved, or like North=2,East=1.",
        ValueKind("METHOD|FILE", is_path=True),
        default=defaults.PLACEMENT,
    )
    free_bases: bool = option("Bases anywhere", "Let any zone have a base.", FLAG, default=False)


class FleetOptions(PolicyOptions, RegionOptions, PlacementOptions, ShiftOptions):
    route_choice: bool = option(
        "Route choice",
        "On roads, drive to a base by the way that covers most.",
        FLAG,
        default=False,
        sets="road.route_choice",
    )
