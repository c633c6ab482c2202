"""Requests about the center and the ambulances together."""

from collections.abc import Mapping
from typing import Any

from dcsim import defaults
from dcsim.api.requests.center import BudgetOptions
from dcsim.api.requests.groups import (
    CallsOptions,
    CctOptions,
    EncodingOptions,
    EngineOptions,
    FleetOptions,
    GainOptions,
    LayoutOptions,
    Location,
    ModelOptions,
    Policies,
    Rate,
    RateOptions,
    RecordingOptions,
    RegionOptions,
    RelocationOptions,
    ReplayOptions,
    RoadSamplingOptions,
    StaffOptions,
    WorkerOptions,
)
from dcsim.options import FILE, IN_PYTHON_ONLY, inherited, one_of, option


class ServiceOptions(
    StaffOptions,
    FleetOptions,
    GainOptions,
    ReplayOptions,
    ModelOptions,
    RoadSamplingOptions,
    CallsOptions,
    EngineOptions,
    RecordingOptions,
    WorkerOptions,
):
    """A center and a fleet, and how they are simulated."""


class SimulateEms(LayoutOptions, ServiceOptions):
    relocation: Policies = inherited(default=defaults.RELOCATION, kw_only=False)


class CompareScenarios(ServiceOptions, CctOptions):
    file: Location | Mapping[str, Any] = option(
        "Scenarios", "The scenarios.", FILE, kw_only=False, is_argument=True
    )
    only: str | None = option(
        "Side",
        "Simulate this side.",
        one_of("center", "road"),
        default=None,
        usually="all that the model has",
    )
    relocation: Policies = inherited(default=defaults.RELOCATION, help="Today's relocation policy.")
    log: int = inherited(
        default=0, help="Replications of the road that are stored in full.", usually="0"
    )


class FindPlan(
    RateOptions,
    BudgetOptions,
    RelocationOptions,
    LayoutOptions,
    RegionOptions,
    EncodingOptions,
    ModelOptions,
    RoadSamplingOptions,
    RecordingOptions,
    WorkerOptions,
):
    rate: Rate = inherited(default=None, kw_only=False)
    budget: int | str | None = inherited(
        default=None, help="Find the fewest late arrivals for this yearly cost."
    )
    relocation: Policies = inherited(
        default="on-time,dmexclp,static", help="The policies to choose from, with commas."
    )
    resume_in: Location | None = option(
        "Folder to resume in",
        "An interrupted search goes on from what it kept there.",
        IN_PYTHON_ONLY,
        default=None,
        is_stored=False,
    )
