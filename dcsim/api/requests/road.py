"""Requests about the ambulances."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from dcsim import defaults, limits
from dcsim.api.requests.groups import (
    AMBULANCES,
    INCIDENTS_A_DAY,
    CctOptions,
    EncodingOptions,
    EngineOptions,
    FleetOptions,
    GainOptions,
    Location,
    ModelOptions,
    OutputOptions,
    PlacementOptions,
    Policies,
    Rate,
    RateOptions,
    RecordingOptions,
    RegionOptions,
    RelocationOptions,
    ReplacingOptions,
    ReplayOptions,
    RoadSamplingOptions,
    ShiftOptions,
    TableOptions,
    WorkerOptions,
)
from dcsim.files.logs.options import ClockOptions
from dcsim.files.sources import Tabular
from dcsim.options import (
    COUNT,
    DURATION,
    FILE,
    FLAG,
    NAME,
    SHARE,
    Options,
    ValueKind,
    inherited,
    option,
)


class IncidentOptions(RegionOptions, RateOptions, CctOptions):
    """The road without a center."""

    rate: Rate = inherited(default=None, label="Incidents a day", help=INCIDENTS_A_DAY)


class SimulateRoad(
    FleetOptions,
    IncidentOptions,
    GainOptions,
    ReplayOptions,
    ModelOptions,
    RoadSamplingOptions,
    EngineOptions,
    RecordingOptions,
    WorkerOptions,
):
    relocation: Policies = inherited(default=defaults.RELOCATION, kw_only=False)


class RankPolicies(
    FleetOptions, IncidentOptions, TableOptions, ModelOptions, RoadSamplingOptions, WorkerOptions
):
    relocation: Policies = inherited(default=None)
    dispatch: Policies = inherited(default=None)


class Locate(
    IncidentOptions,
    PlacementOptions,
    RelocationOptions,
    OutputOptions,
    EncodingOptions,
    ModelOptions,
    RoadSamplingOptions,
    WorkerOptions,
):
    method: str | Sequence[str] = option(
        "Method", "How to place them.", NAME, default="mexclp", kw_only=False, is_argument=True
    )
    ambulances: int | None = inherited(
        default=None, help="Size of the fleet.", kind=COUNT, within=AMBULANCES
    )
    add: int | None = option(
        "How many to add",
        "Keep the present bases, and open N more. With --placement, add N ambulances.",
        COUNT,
        default=None,
        within=(0, limits.AMBULANCES),
    )
    placement: Tabular | Mapping[str, int] | None = inherited(
        default=None, help="Today's ambulances per base, which stay where they are.", kind=FILE
    )
    max_late: float | str | None = option(
        "Late at most", "Find the smallest fleet that is late no more often.", SHARE, default=None
    )
    meet_targets: bool = option(
        "Meet the targets",
        "Find the cheapest fleet that meets all the model's targets.",
        FLAG,
        default=False,
    )
    relocation: Policies = inherited(
        default=defaults.RELOCATION, help="The policy under which a placement is simulated."
    )
    time_limit: float | str = option(
        "Time limit", "For each integer program.", DURATION, default=120, usually="2min"
    )
    out: Location | None = inherited(
        default=None,
        help="Save as CSV or xlsx, for --placement; or a posting plan, for --relocation.",
    )


class StateOptions(Options):
    state: Tabular = option(
        "State", "The fleet as it stands.", FILE, kw_only=False, is_argument=True
    )


class Advise(
    RelocationOptions,
    StateOptions,
    ReplacingOptions,
    ClockOptions,
    IncidentOptions,
    ShiftOptions,
    TableOptions,
    ModelOptions,
):
    relocation: Policies = inherited(
        default=defaults.ADVICE,
        kw_only=False,
        help="The policy to follow: a name from `dcsim policies`, or module:Class.",
    )
    table: str | None = option(
        "Table", "The table, if STATE is a SQLite file with several.", NAME, default=None
    )
    map: Location | None = option("Map", "Keep an HTML page with the arrows.", FILE, default=None)
    max_age: float | str = option(
        "Stale after",
        "A state or a row older than this is stale.",
        DURATION,
        default=300,
        usually="5min",
    )
    now: datetime | str | None = option(
        "Time",
        "Advise as if it were this time, like '2026-03-02 14:05'.",
        ValueKind("TIME"),
        default=None,
    )
