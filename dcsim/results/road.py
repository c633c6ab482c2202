"""What `road`, `ems` and `tournament` answer."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.columns import Json
from dcsim.results.shared import Counts, Figure, Kpis, Month, Paid, Standing


class Part(TypedDict):
    """A part of the service."""

    kpis: Kpis
    """Its own figures."""


class Share(Part):
    """A part of the incidents."""

    incidents: int
    """How many were measured."""


class InZone(Share):
    """The incidents of a zone."""

    zone: str
    """Its id."""
    urgent_incidents: NotRequired[int]
    """Those of the urgency with the shortest target."""


class InArea(Share):
    """The incidents of an area."""

    area: str
    """Its name."""


class InHour(Share):
    """The incidents of an hour of the day."""

    hour: int
    """From 0 to 23."""


class OfCrew(Part):
    """The work of one ambulance."""

    crew: str
    """Its name."""


class AtHospital(Part):
    """The patients of one hospital, and their ambulances' wait for a bay."""

    hospital: str
    """Its id."""


class WithinMinutes(Part):
    """The share that is reached within some time."""

    minute: int
    """From 1 to 60."""


class Breakdowns(TypedDict, total=False):
    """The figures in parts. A tournament has none, nor has a fleet that cannot keep up."""

    by_zone: list[InZone]
    """Each zone."""
    by_area: list[InArea]
    """Each area."""
    by_hour: list[InHour]
    """Each hour of the day."""
    by_crew: list[OfCrew]
    """Each ambulance."""
    by_hospital: list[AtHospital]
    """Each hospital, if any has `bays`, a `handover` or a `share`."""
    by_minute: list[WithinMinutes]
    """The curve of response times."""


class Typed(TypedDict, total=False):
    """A fleet of a model with several types."""

    types: Counts
    """Its units by type."""


class Played(Breakdowns, Typed):
    """A fleet under a pair of policies, simulated."""

    label: str
    """What tells it from the other results of its run."""
    dispatch: str
    """The dispatch policy."""
    relocation: str
    """The relocation policy."""
    parameters: NotRequired[dict[str, Json]]
    """Of the `dispatch` policy and of the `relocation` policy."""
    ambulances: int
    """The size of the fleet."""
    on_duty: float
    """The mean number on duty."""
    allocation: Counts
    """The ambulances whose home it is, by base."""
    allocation_by_type: NotRequired[dict[str, Counts]]
    """Likewise: for each type, its units by base."""
    fleet_cost: NotRequired[int | None]
    """Where types matter: a year of its hours on shift; null if the model does not price them."""
    targets: NotRequired[list[Standing]]
    """With a simulated center, each of its targets. Then, where types matter or the model has
    `road.targets`, each of the road's. `schedule --fleet` always has those."""
    minimum_gain: float
    """The least gain in coverage for which a move is made."""
    rate: float
    """Incidents a day; with a simulated center, requests."""
    stable: bool
    """Whether the fleet keeps up. If not, it has no figures."""
    reason: str | None
    """Why there is no answer."""
    replications: int
    """The independent runs behind the figures."""
    incidents: int
    """The incidents measured in all of them."""
    kpis: Kpis
    """By the name of the KPI."""
    month: NotRequired[list[Month]]
    """Of a fitted model: what one month may show of each late share, against `road.on_time`."""


class Where(TypedDict):
    """The region."""

    region: str
    """Its name."""
    travel: str
    """The source of its driving times: `matrix`, `roads` or `distance`."""
    load: float
    """The mean number of busy ambulances, if each drive is from the nearest base."""


class Compared(Played, Where):
    """One of several scenarios on the same incidents."""

    difference: Kpis
    """Each KPI minus that of the first stable result, paired."""
    sized_from_load: bool
    """Whether dcsim chose the size of the fleet."""


@final
class RoadResult(Compared):
    """The ambulances alone."""


class Rank(TypedDict):
    """A place among the results with as many ambulances."""

    rank: int
    """1 is best."""
    behind_best: Figure
    """The difference from the best, paired."""
    ties_best: bool
    """Whether that is within noise."""
    ties_above: bool
    """Whether the difference from the one just above is."""


@final
class Entrant(Compared):
    """A pair of policies in a tournament."""

    ranks: dict[str, Rank]
    """By KPI."""


class OfCenter(Paid):
    """The center that feeds the ambulances."""

    staff: dict[str, float] | None
    """Agents on duty, by role; of a roster, their mean. Null if no staff will do."""
    cost: int | None
    """Each of those agents at the yearly cost of the role."""
    agent_hours: NotRequired[float]
    """Of a roster: its hours in a week."""
    label: str
    """What tells it from the other results of its run."""


@final
class EmsResult(Compared, OfCenter):
    """The center and the ambulances together."""


@final
class NoCenter(OfCenter):
    """The center cannot keep up, so no ambulance was simulated."""

    stable: bool
    """False."""
    reason: str
    """Why not."""
    rate: float
    """Requests a day."""
    kpis: Kpis
    """Empty."""
    targets: list[Standing]
    """Empty."""
