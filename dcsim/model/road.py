"""The section of a model file that describes the ambulances."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from dcsim import limits
from dcsim.model.distributions import Distribution, constant, no_time
from dcsim.model.fields import (
    ByGroup,
    Factor,
    Money,
    Name,
    PositiveSeconds,
    Rate,
    Seconds,
    Section,
    Share,
    TimeOfDay,
    Weight,
)
from dcsim.model.targets import RoadTarget
from dcsim.model.tiers import CrewRules, Dispatching, Emergency, MutualAid, Transfer, UnitType
from dcsim.names import ALL, DEFAULT

STAGES = ("chute", "drive", "treatment", "transport", "transfer")
HOURS_A_YEAR = 24 * 365
MOST_TYPES = 8
ANY_TYPE = "ambulance"
Moment = Literal["dispatch", "shift", "sleep", "period"]

Fleet = Annotated[int, Field(ge=0, le=limits.AMBULANCES)]


class SceneDrive(Section):
    """How the drive to the patient differs from the region's times, for one urgency."""

    pace: Factor = 1.0
    """Multiplies the region's time."""
    delay: Seconds = 0.0
    """Is then added to it."""
    spread: Annotated[float, Field(ge=0, le=1)] | None = None
    """In place of that of all drives."""


class Driving(Section):
    """How long a drive takes."""

    speed_without_siren: Factor = 0.9
    """As a fraction of the speed with it. A road network has its own times."""
    start: Seconds = 278.4
    """Where a region has no driving times: the fixed part of a siren drive between two zones."""
    per_km: Seconds = 46.02
    """And the part for each straight kilometre. Both defaults are a fit to Utrecht's times."""
    within_zone: bool | None = None
    """Where a region has no driving times: whether a drive within one zone takes time too, by the
    zone's size. Without it, that takes none."""
    matrix_unit: Literal["s", "min", "h"] | None = None
    """Of a region's matrix. Without it, what the header of its times says, or its file's name."""
    detour: Factor = 1.3
    """Kilometres driven for each straight one, off a road network."""
    off_road_kmh: Annotated[float, Field(ge=1, le=200)] = 47.0
    """On a road network: siren speed on the straight leg from a zone to the road that it joins."""
    spread: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Each drive takes its time multiplied by a log-normal factor with mean 1 and this sd."""
    to_scene: dict[str, SceneDrive] | None = None
    """By urgency."""


class SecondUnit(Section):
    """A second ambulance that is sent with the first. It takes no patient."""

    share: ByGroup[Share]
    """Chance that an incident gets one, by urgency."""
    stay: ByGroup[Distribution]
    """Its time at the scene."""
    canceled: ByGroup[Share] = Field(default={DEFAULT: 0.0})
    """Chance that it is called off on its way, after `road.canceled_after`."""


class Period(Section):
    """A part of the day. It lasts until the next one starts."""

    start: TimeOfDay
    """Like `"08:00"`."""
    rate: Weight = 1.0
    """Its rate of incidents, relative to the other periods'."""
    driving: Factor = 1.0
    """Multiplies every driving time."""
    weekend_driving: Factor | None = None
    """In its place, on Saturday and Sunday."""
    demand: str = "demand"
    """The column of `zones.csv` that says where its incidents are."""
    ambulances: Fleet | None = None
    """Its own number on duty, with its own placement."""


class Relocation(Section):
    """The rules of practice, for every relocation policy to which they apply."""

    moments: list[Moment] = Field(default=[])
    """When to think of moving an idle ambulance, besides when one comes free."""
    minimum_gain: Share = 0.0
    """A move that gains less than this share of demand is not made: a freed ambulance goes home."""
    chains: bool = False
    """Whether two ambulances may share one long move."""
    chain_saving: Seconds = 600.0
    """The least time that a chain must save."""
    out_of_region: PositiveSeconds | None = None
    """An ambulance further than this from every base does not count as cover."""


class RouteChoice(Section):
    """With this table, an ambulance on its way to a base takes the route that covers most."""

    overlap: Share = 0.5
    """A route is considered if it shares at most this part of its decision points with another."""
    snapping_m: Annotated[float, Field(ge=0, le=5000)] = 50.0
    """The way to a via-point and the way back from it count as one road within this distance."""
    snapping_limit: Seconds = 180.0
    """The most that snapping may cut off on either side."""
    main_road_kmh: Annotated[float, Field(ge=0, le=200)] | None = None
    """Normal speed from which a link is a main road. Without it, the fastest tenth is."""


class Road(Section):
    """The ambulance service. What is left out is taken from the center, where it has it."""

    region: str = "utrecht"
    """A bundled region, or a folder."""
    rate: Rate | None = None
    """Incidents a day. Without it, the center's honored requests."""
    urgency: dict[str, Share] | None = None
    """The share of each urgency. Without it, that of the center's honored requests."""
    needed: ByGroup[Share] | None = None
    """Chance that a request which the center honors is for an ambulance, and not for a fire engine
    alone. Without it, all are."""
    by_telephone: ByGroup[Share] | None = None
    """Chance that an incident is settled by telephone, and gets no unit."""
    target: dict[str, PositiveSeconds] = Field(default={})
    """Response time after which an arrival is late, by urgency. Cover is for the shortest. Without
    it, the limits of `targets` serve for both."""
    on_time: Share = 0.9
    """The share of each urgency in `target` that must be reached in time. For a fleet of one tier,
    `locate` and `plan` ask it only of the urgency with the shortest."""
    targets: Annotated[dict[Name, RoadTarget], Field(max_length=limits.GROUPS)] | None = None
    ambulances: Annotated[int, Field(ge=1, le=limits.AMBULANCES)] | None = None
    """The size of the fleet. Without it, twice the load."""
    shifts: str | None = None
    """A table of weekly shifts, in place of a fleet that is always on duty."""
    cct: ByGroup[Distribution] = Field(default_factory=lambda: _three_minutes())
    """Call-center time, by urgency, where no center is simulated."""
    chute: ByGroup[Distribution] | None = None
    """From the dispatch until the wheels turn. Without it, the delay of the block `chute`, or 0."""
    treatment: ByGroup[Distribution] | None = None
    """Time at the scene. Without it, the delay of the block `treatment`."""
    transported: ByGroup[Share] | None = None
    """Chance of a transport to hospital. Without it, that of visiting the block `transport`."""
    transfer: ByGroup[Distribution] | None = None
    """Time at the hospital. Without it, the delay of the block `transfer`, or 0."""
    divert_at: Annotated[int, Field(ge=1, le=limits.AMBULANCES)] | None = None
    """With this many ambulances waiting for a bay at its hospital, a patient goes to the nearest
    one that has fewer."""
    canceled: ByGroup[Share] | None = None
    """Chance that an incident is called off before anybody arrives. It has no response time."""
    canceled_after: ByGroup[Distribution] | None = None
    """How long after the dispatch that happens. At the latest, and without this, on arrival."""
    cleaned: ByGroup[Share] = Field(default={DEFAULT: 0.0})
    """Chance that the ambulance then drives to the nearest base to be cleaned."""
    cleaning: ByGroup[Distribution] = Field(default_factory=no_time)
    """How long that takes."""
    siren: ByGroup[bool] = Field(default={DEFAULT: True})
    """Whether the drive to the patient is with siren, by urgency."""
    siren_transport: ByGroup[bool] = Field(default={DEFAULT: False})
    """Whether the transport is."""
    busy_fraction: Annotated[Share, Field(gt=0, lt=1)] | None = None
    """What coverage models take an ambulance's busy fraction to be. Without it, load over fleet."""
    hours: Annotated[float, Field(gt=0, le=limits.HOURS)] = 500.0
    """Length of a replication."""
    warm_up: Seconds = 5 * 3600.0
    """Time simulated before measuring starts."""
    replications: Annotated[int, Field(ge=1, le=limits.REPLICATIONS)] = 10
    """Independent runs."""
    ambulance_cost: Money | None = None
    """Yearly cost of one ambulance, for `plan`."""
    unit_hour_cost: Money | None = None
    """Of an ambulance's hour on shift, in all but `plan`. Without it, its part of that."""
    base_cost: Money | None = None
    """Yearly cost of a new base. Without it, `plan` opens none."""
    types: Annotated[dict[Name, Weight], Field(max_length=MOST_TYPES)] = Field(default={})
    """Ambulance types, each with its share of a fleet that is given as a number. Without it, the
    `units` share such a fleet by their load."""
    units: Annotated[dict[Name, UnitType], Field(max_length=MOST_TYPES)] | None = None
    emergencies: Annotated[dict[Name, Emergency], Field(max_length=limits.GROUPS)] = Field(
        default={}
    )
    transfers: Annotated[dict[Name, Transfer], Field(max_length=limits.GROUPS)] | None = None
    periods: Annotated[dict[Name, Period], Field(max_length=24)] = Field(default={})
    driving: Driving = Field(default_factory=Driving)
    relocation: Relocation = Field(default_factory=Relocation)
    dispatch: Dispatching | None = None
    mutual_aid: MutualAid | None = None
    crews: CrewRules | None = None
    second_unit: SecondUnit | None = None
    route_choice: RouteChoice | None = None
    policies: dict[str, dict[str, Any]] = Field(default={})
    """Parameters by policy, as `dcsim policies` lists them."""

    @property
    def yearly_cost(self) -> int:
        """Of one ambulance on duty around the clock, or 0 if the model does not say."""
        return (self.unit_hour_cost or 0) * HOURS_A_YEAR or self.ambulance_cost or 0

    @property
    def unit_types(self) -> dict[str, UnitType]:
        """Every type, whether `types` or `units` names it."""
        given = self.units or {}
        names = [*self.types, *given] or [ANY_TYPE]
        return {name: given.get(name, UnitType()) for name in names}

    def late_after(self, urgencies: Sequence[str]) -> dict[str, float]:
        """By urgency. Where `target` has none, it is the limit of one of the `targets`: on the
        first response if there is such a one, and a share in time sooner than a mean."""
        derived: dict[str, float] = {}
        timed = (own for own in (self.targets or {}).values() if own.at_most is None)
        for target in sorted(
            timed, key=lambda own: (own.measure != "response", own.within is None, own.limit_s)
        ):
            for urgency in urgencies if target.group == ALL else [target.group]:
                derived.setdefault(urgency, target.limit_s)
        return self.target | {
            name: derived[name] for name in urgencies if name in derived.keys() - self.target
        }


def _three_minutes() -> dict[str, Distribution]:
    return {DEFAULT: constant(180)}
