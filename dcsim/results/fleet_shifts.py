"""What `schedule --fleet` answers."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.location import Site
from dcsim.results.road import Played, Where
from dcsim.results.shared import Kpis, OverToday


class CrewShift(TypedDict):
    """A shift of one ambulance, as `--shifts` reads it."""

    crew: str
    """The ambulance's name."""
    base: str
    """The id of its base."""
    type: str
    """Its type."""
    days: str
    """Those on which the shift starts."""
    start: str
    """A time of day."""
    end: str
    """Likewise."""
    hours: float
    """Its length, with the break."""
    break_start: str | None
    """When its meal break is due, if it has one."""
    break_end: str | None
    """When that ends, if it is taken at once."""


class FleetSize(TypedDict):
    """What a fleet's shifts take."""

    ambulances: int
    """The size of the fleet."""
    unit_hours: float
    """Hours on shift in a week, with the breaks."""
    cost: int | None
    """Of a year of those hours, if the model prices them."""


@final
class FleetSchedule(Played, Where, OverToday):
    """The cheapest ambulance shifts that were found, simulated on fresh incidents."""

    unit_hours: float
    """Hours on shift in a week, with the breaks."""
    cost: int | None
    """Of a year of those hours, if the model prices them."""
    whole_week: bool
    """Whether an hour of the day may be late however often."""
    on_duty_by_hour: NotRequired[dict[str, list[float]]]
    """By type: the unit-hours on shift in each of the 168 hours of the week."""
    constant: FleetSize
    """The smallest fleet found that meets them while always on duty, with the same breaks."""
    lower_bound: int | None
    """No shifts cost less."""
    lower_bound_method: str
    """How that was found."""
    shifts: list[CrewShift]
    """By ambulance."""
    bases: dict[str, Site]
    """By id."""


@final
class NoFleetSchedule(Where):
    """No ambulance shifts meet the targets."""

    label: str
    """What tells it from the other results of its run."""
    rate: float
    """Incidents a day."""
    reason: str
    """Why not."""
    shifts: list[CrewShift]
    """Empty."""
    unit_hours: None
    """There are none."""
    kpis: Kpis
    """Empty."""
