"""Requests about a user's own data: logs, models and regions."""

from dcsim import defaults
from dcsim.api.requests.groups import (
    AMBULANCES,
    EncodingOptions,
    Location,
    MapOptions,
    ModelOptions,
    ModelSource,
    OutputOptions,
    Policies,
    PolicyOptions,
    ProgressOptions,
    RegionOptions,
    SamplingOptions,
    ShiftOptions,
    StaffOptions,
    TableOptions,
    TravelOptions,
    WorkerOptions,
)
from dcsim.files import bundled
from dcsim.files.logs.options import Day, LogOptions
from dcsim.files.sources import Tabular
from dcsim.options import COUNT, FILE, FLAG, ValueKind, inherited, one_of, option


class OwnLogOptions(LogOptions, TableOptions):
    log: Tabular = option("Log", "The call log.", FILE, kw_only=False, is_argument=True)


class SiteOptions(OutputOptions):
    bases: Tabular | None = option(
        "Bases", "The real bases.", FILE, default=None, usually="made up"
    )
    hospitals: Tabular | None = option(
        "Hospitals", "The real hospitals.", FILE, default=None, usually="made up"
    )


class FitModel(SiteOptions, MapOptions, OwnLogOptions, ProgressOptions):
    out: Location = inherited(kw_only=False, help="The model file to write.", is_stored=True)
    region: Location | None = inherited(
        default=None, help="A whole region, in place of the log's zones.", usually=""
    )
    forecast: str | tuple[Day, Day] | None = option(
        "Dates to forecast",
        "Model these dates, not the log's mean week.",
        ValueKind("FIRST:LAST"),
        default=None,
    )
    country: str | None = option(
        "Country",
        "Whose public holidays it has, like US or DE-BY.",
        ValueKind("CODE"),
        default=None,
    )
    trust: bool = option(
        "Read the file as it stands",
        "Fit even if the log looks misread. The doubts are still noted.",
        FLAG,
        default=False,
    )


class ValidateModel(
    ModelOptions,
    StaffOptions,
    RegionOptions,
    ShiftOptions,
    PolicyOptions,
    OwnLogOptions,
    SamplingOptions,
    WorkerOptions,
):
    model: ModelSource = inherited()
    ambulances: int | None = option(
        "Ambulances",
        "A fleet that is always on duty, and not the log's.",
        COUNT,
        default=None,
        within=AMBULANCES,
    )
    shifts: Tabular | None = inherited(
        default=None, help="Ambulance shifts, and not the log's.", sets=""
    )
    relocation: Policies = inherited(
        default=defaults.RELOCATION, help="The relocation policy that the service follows."
    )
    record: bool = option(
        "Record the outcome",
        "Write the outcome into the model file, for its reports.",
        FLAG,
        default=False,
        is_repeated=False,
    )
    replications: int = inherited(
        default=defaults.REPLICATIONS, help="How often the log is played.", within=(2, 200)
    )


class CheckRegion(TravelOptions, EncodingOptions, ModelOptions):
    folder: str = option("Region", "The region.", ValueKind("DIR"), is_argument=True)


class BuildRegion(SiteOptions, LogOptions, TableOptions):
    extract: str = option("Map", "The extract of OpenStreetMap.", FILE, is_argument=True)
    out: Location = inherited(help="The new region's folder.", kind=ValueKind("DIR", is_path=True))
    zones: str | None = option(
        "Zones", "A table or a GIS layer of zones, as in zones.csv.", FILE, default=None
    )
    incidents: str | None = option(
        "Incidents", "Or a call log: the zones are a grid over its places.", FILE, default=None
    )
    grid_km: float = option(
        "Side of a cell",
        "The side of a cell of that grid.",
        ValueKind("N", float, "km"),
        default=1.0,
    )
    bases: Tabular | None = inherited(default=None, usually="the map's ambulance stations")
    hospitals: Tabular | None = inherited(default=None, usually="the map's")


class CopyExample(OutputOptions):
    file: str | None = option("File", "The file to write.", FILE, default=None, is_argument=True)
    model: str = option(
        "Model",
        "The bundled model to copy.",
        one_of(*bundled.model_names()),
        default=defaults.MODEL,
    )
    what_if: bool = option(
        "Scenarios", "Write example scenarios for `dcsim what-if` instead.", FLAG, default=False
    )
    out: Location | None = inherited(default=None, help="The same as FILE.")
