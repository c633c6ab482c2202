"""What `locate` answers."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.road import Played, Where
from dcsim.results.shared import Counts, Figure, Kpis, OverToday


class Site(TypedDict):
    """A base."""

    name: str
    """Its name, if it has one."""
    zone: str
    """The id of its zone."""


class Promise(TypedDict):
    """What a reliability method promises a zone."""

    reliability: float
    """The chance that an ambulance within reach is free."""
    load: float
    """The ambulances that its neighborhood keeps busy."""
    required: int
    """The ambulances within reach that Erlang B asks for."""
    achieved: Figure
    """That chance, in simulation."""
    kept: bool | None
    """Whether it is as high as promised."""


class TriedFleet(TypedDict):
    """A placement that was simulated on the way to the answer."""

    ambulances: int
    """The size of the fleet."""
    allocation: Counts
    """Ambulances by base."""
    allocation_by_type: NotRequired[dict[str, Counts]]
    """The same for each type, if the model has several."""
    stable: bool
    """Whether it keeps up."""
    incidents: int
    """The incidents that it was measured on."""
    kpis: Kpis
    """Those that it was judged by."""
    finalist: NotRequired[bool]
    """In a ranking: whether it was simulated at full length."""


class Closure(TypedDict):
    """A base that is closed, after all those before it. Its ambulances go to other bases."""

    base: str
    """Its id."""
    allocation: Counts
    """Ambulances by base, from then on."""
    late: Figure
    """The late share of the most urgent incidents, if every ambulance returns to its base."""
    late_change: Figure
    """That, minus the share with all bases open, paired."""


class RankedSite(TypedDict):
    """A choice of new bases, with the ambulances placed as in the answer."""

    new_bases: list[str]
    """Their ids. Of several, only the last differs from the answer's."""
    kpi: str
    """That of the first target."""
    figure: Figure
    """Its value."""
    change: Figure
    """That, minus its value where none is built, paired."""
    is_worth_having: bool
    """Whether that is a gain beyond noise."""


class Posting(TypedDict):
    """A line of a posting plan."""

    type: str
    """The type of unit, which stands for all that serve the same calls; or `all`."""
    period: str
    """The part of the day, or `all`."""
    idle: int
    """How many of those units are free."""
    bases: Counts
    """Where they then wait."""


class Facts(TypedDict, total=False):
    """What a method has to say. Each has only some of these."""

    busy_fraction: float
    """The busy fraction that a covering method assumed."""
    optimal: bool
    """Whether no placement is better by the method's own measure."""
    expected_on_time: float
    """The on-time share that `on-time` expects."""
    unreached: list[str]
    """The zones that no base reaches in time."""
    bound: int
    """No smaller fleet keeps every promise."""
    before_post_processor: int
    """The size of a heuristic's fleet before its last step."""
    dummy_busy_fractions: dict[str, list[float]]
    """By base: the busy fraction that the workload condition gives each ambulance."""
    promises: dict[str, Promise]
    """By zone."""
    max_late: float
    """With `--max-late`: that limit."""
    borderline: bool
    """Whether the limit lies within the interval of this fleet, or of one fewer."""
    fleets: list[TriedFleet]
    """With `--max-late`: each size that was tried."""
    ranking: list[TriedFleet]
    """Of `exhaustive`: every placement, best first."""
    closing_order: list[Closure]
    """Of `simulated`: the order in which the bases in use could best be closed."""
    new_bases: list[str]
    """With `--add`: the ids of the bases that are opened."""
    sites: list[RankedSite]
    """With `--add`: the answer's choice, and the next best."""
    building_none: TriedFleet
    """With `--add`: the same fleet, placed anew on the present bases."""
    added: Counts
    """With `--add` and `--placement`: the ambulances that are added, by base."""
    added_by_type: dict[str, Counts]
    """The same for each type, where types matter."""
    is_cheapest: bool
    """True if it is the cheapest fleet that was found to meet all its `targets`."""
    posting_plan: list[Posting]
    """Of `compliance`: where the free units wait."""
    over_static: Kpis
    """Of `compliance`: its figures, minus those if every unit returns to its base, paired."""


class Sited(Facts):
    """Ambulances on bases."""

    ambulances: int
    """The size of the fleet."""
    allocation: Counts
    """The ambulances whose home it is, by base."""
    bases: dict[str, Site]
    """By id."""
    expected_coverage: float
    """The share of demand that finds an ambulance free within reach, by MEXCLP's formula."""


class Tested(Played, Sited):
    """Ambulances on bases, simulated."""


class ByMethod(Where):
    """What `locate` was asked."""

    label: str
    """What tells it from the other results of its run."""
    method: str
    """The method."""
    rate: float
    """Incidents a day."""


@final
class Located(Sited, ByMethod):
    """A placement by a formula alone, as release 0.1.0 gave it."""


@final
class LocatedAndTested(Tested, ByMethod, OverToday):
    """A placement that was also simulated."""


@final
class NotLocated(ByMethod):
    """The method found no placement."""

    ambulances: None
    """There are none."""
    allocation: None
    """There is none."""
    reason: str
    """Why not."""


LocateResult = Located | LocatedAndTested | NotLocated
