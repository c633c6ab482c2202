"""The sections of a tiered service: its types of unit, how they are sent, and who helps out."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from dcsim import week
from dcsim.model.distributions import Distribution
from dcsim.model.fields import (
    ByGroup,
    Factor,
    PositiveMoney,
    PositiveSeconds,
    Rate,
    Seconds,
    Section,
    Share,
    TimeOfDay,
    Weight,
)
from dcsim.names import DEFAULT
from dcsim.units import DAY_S

HOME, HOSPITAL = "home", "hospital"

Types = Annotated[list[str], Field(min_length=1)]
_OneUnit = Annotated[Types, BeforeValidator(lambda own: [own] if isinstance(own, str) else own)]


def _days(text: str) -> str:
    week.parse_days(text)
    return text


class UnitType(Section):
    """A type of unit. What it leaves out is as for any ambulance."""

    transports: bool = True
    """Whether it can take a patient to hospital. If not, it waits with the patient for one that
    can."""
    chute: ByGroup[Distribution] | None = None
    """Its own turnout, in place of `road.chute`."""
    pace: Factor = 1.0
    """Multiplies its drives."""
    cost: PositiveMoney | None = None
    """Yearly cost of one that is on duty around the clock."""
    stay: ByGroup[Distribution] | None = None
    """Its time at the scene, where another unit takes charge. Without it, as long as the
    treatment. It leaves when the patient does, at the latest."""
    stood_down: bool | None = None
    """Whether it is called off once a unit that can transport is on the scene. Without it, a type
    that cannot transport is."""
    on_call: bool = False
    """It is called in only when no other unit that could serve is free. It waits at its own base,
    and is no cover. Its `chute` includes the time to come in."""

    @property
    def is_stood_down(self) -> bool:
        return not self.transports if self.stood_down is None else self.stood_down


class Emergency(Section):
    """A type of emergency, within an urgency."""

    urgency: str
    """Its urgency."""
    share: Weight = 1.0
    """Its part of the incidents of that urgency."""
    served_by: Types | None = None
    """The ambulance types that can serve it, the preferred one first. Without it, all can."""
    send: Annotated[list[_OneUnit], Field(min_length=1, max_length=20)] | None = None
    """Or its response plan: one unit for each inner list, whose types stand in order of
    preference."""
    transported: Share | None = None
    """Its own chance of a transport, in place of that of its urgency."""
    weight: Weight = 1.0
    """Allocation cost of a second of response time."""
    mismatch: dict[str, Weight] = Field(default={})
    """Allocation cost of being served by each ambulance type."""


class Transfer(Section):
    """Booked transfers, on top of the incidents. Their response time counts from the booked time,
    and they bring the center no work."""

    urgency: str
    """Their urgency."""
    rate: Rate
    """How many there are on each of their days."""
    days: Annotated[str, AfterValidator(_days)] = "Mon-Sun"
    """Like `"Mon-Fri"`."""
    start: TimeOfDay = 8 * 3600.0
    """The earliest time of day for which one is booked."""
    end: TimeOfDay = 18 * 3600.0
    """And the latest."""
    origin: str = HOSPITAL
    """Where the patient is fetched: at `home`, at the `hospital` near home, or at a hospital with
    this id. Homes are spread as the demand is."""
    destination: str = HOME
    """Likewise, where the patient is taken. From a hospital, `hospital` is the nearest other."""
    ahead: Seconds = 1800.0
    """How long before the booked time a unit is sent. One that is early waits."""
    served_by: Types | None = None
    """The types that can take them, the preferred one first. Without it, all that transport."""

    @property
    def mean_rate(self) -> float:
        """Over all days of the week."""
        return self.rate * len(week.parse_days(self.days)) / 7

    @property
    def windows(self) -> list[week.Window]:
        """The hours of the week for which they are booked."""
        length_s = week.length_between(self.start, self.end)
        days = week.parse_days(self.days)
        return [week.Window(day * DAY_S + self.start, length_s) for day in days]


class Dispatching(Section):
    """How the dispatch policy `closest` chooses."""

    prefer_within: ByGroup[Seconds] = Field(default={DEFAULT: 0.0})
    """A preferred type goes if it arrives at most this much later than any other, by urgency."""
    divert_saving: ByGroup[Seconds] | None = None
    """A unit on its way to a less urgent job is taken off it, if it arrives this much sooner than
    any free one. An urgency that a table leaves out takes no unit off its job."""


class MutualAid(Section):
    """A neighbor takes the incidents that no unit is free for. An urgency that either table leaves
    out gets no such help."""

    after: ByGroup[Seconds] = Field(default={DEFAULT: 0.0})
    """An incident that has waited this long for a unit goes to the neighbor, by urgency."""
    response: ByGroup[Distribution]
    """How long the neighbor then takes to arrive."""


class CrewRules(Section):
    """The terms on which crews work their shifts."""

    meal_window: PositiveSeconds | None = None
    """For so long after a break is due, incidents that are waiting go first. After that the break
    does, and nothing interrupts it."""
    meal_interrupted_by: list[str] = Field(default=[])
    """The urgencies for which a crew is called from its break. It takes the rest afterwards."""
    wind_down: PositiveSeconds | None = None
    """In this last part of its shift, a crew gets no new job."""
    wind_down_except: list[str] = Field(default=[])
    """The urgencies to which it is sent all the same."""
    change: Seconds | None = None
    """At the end of every shift the ambulance returns to its base, and the next crew takes this
    long to take over. Without it, back-to-back shifts run on as one."""
