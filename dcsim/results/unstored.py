"""What the commands answer that store no run."""

from typing import Any, NotRequired

from typing_extensions import TypedDict

from dcsim.results.shared import Kpis


class Side(TypedDict):
    """One of two results that are compared."""

    label: str
    """Its label."""
    rate: float | None
    """Requests or incidents a day. A named roster that was not simulated has none."""
    staff: dict[str, float] | None
    """Agents on duty by role, if it has a center."""
    cost: int | None
    """Its yearly cost, if it has one."""
    payroll: int | None
    """What it takes to fill the seats all year."""
    reason: str | None
    """Why it has no figures."""
    kpis: Kpis
    """By the name of the KPI."""


class Comparison(TypedDict):
    """A result of each of two runs."""

    first: Side
    """Of the first run."""
    second: Side
    """Of the second."""
    difference: Kpis
    """The second minus the first, paired by replication."""


class AdvisedMove(TypedDict):
    """An ambulance that should go somewhere."""

    ambulance: str
    """Its name."""
    to: str
    """The id of the base or zone."""
    to_name: str
    """The name of that place, if it has one."""
    type: NotRequired[str]
    """The ambulance's, if the model has several."""
    reason: str
    """Why it should."""
    drive_s: float
    """The drive, without siren."""


class FarZone(TypedDict):
    """A zone with demand that no base reaches in time."""

    zone: str
    """Its name and id."""
    origin: str
    """Its file and row."""
    drive_s: float | None
    """The drive from the nearest base; null if no connected road leads there."""
    demand: float
    """Its share of all incidents."""


class RegionCheck(TypedDict):
    """A region that can be used."""

    region: str
    """Its name."""
    zones: int
    """How many it has."""
    bases: int
    """How many it has."""
    hospitals: int
    """How many it has."""
    travel: list[str]
    """The sources of driving times that were checked."""
    reach_s: float
    """The driving time that the response target leaves."""
    reached_demand: float
    """The share of demand that some base reaches in that time."""
    unreachable: list[FarZone]
    """The zones that none does."""


class Parameter(TypedDict):
    """A parameter of a policy."""

    default: Any
    """Its value, unless the model sets another."""
    meaning: str
    """What it does."""


class PolicyDescription(TypedDict):
    """A policy that comes with dcsim."""

    decision: str
    """`dispatch` or `relocation`."""
    name: str
    """As that option takes it."""
    summary: str
    """What it does."""
    source: str
    """Where it comes from."""
    parameters: dict[str, Parameter]
    """By name."""


class ListedRun(TypedDict):
    """A stored run."""

    id: int
    """Its number."""
    created: str
    """When it was made, in UTC."""
    version: str
    """The version of dcsim that made it."""
    command: str
    """The command."""
    seed: int
    """The seed."""
    arguments: dict[str, Any]
    """By the name of the command's option."""
    labels: list[str]
    """Of its results."""
    model: str
    """The name of its model."""
