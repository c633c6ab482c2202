"""What `roster` answers."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.center import Hour
from dcsim.results.columns import Json
from dcsim.results.shared import Counts, Kpis, Standing


class Post(TypedDict):
    """A place in a shift."""

    role: str
    """The role that it takes."""
    start: str
    """In ISO form, with the offset if the time zone is known."""
    end: str
    """Likewise."""
    hours: float
    """Its true length, with the break."""
    shift: str | None
    """The shift's name, if it has one."""
    ambulance: str | None
    """In a roster for ambulances."""
    base: str | None
    """That ambulance's base."""
    type: str | None
    """And its type."""
    team: str | None
    """In a rotation."""


class Assignment(Post):
    """One person's shift."""

    person: str
    """Who works it."""
    break_start: str | None
    """In ISO form, if the shift has a break."""
    break_end: str | None
    """Likewise."""


class Uncovered(Post):
    """A shift that lacks people."""

    count: int
    """How many it lacks."""
    rule: str
    """The rule that alone keeps most people from it; or `roles` if nobody has its role, and
    `search` if somebody may take it and the search did not give it to them."""
    rules: Counts
    """By rule: how many of those with the role it keeps from this shift."""


class Share(TypedDict):
    """What one person has of something that is shared."""

    worked: float
    """In this roster."""
    fair: float
    """By the contracts of all who may work it."""


class PersonsPart(TypedDict):
    """One person in the roster."""

    person: str
    """Their name."""
    roles: list[str]
    """Those that they work."""
    team: str | None
    """In a rotation."""
    shifts: int
    """How many they work."""
    contract_hours: float
    """For the period, less those of leave."""
    hours: Share
    """On shift, with the breaks."""
    nights: Share
    """Shifts of that kind."""
    weekend_shifts: Share
    """Those that start on a Saturday or a Sunday."""
    leave: list[str]
    """The dates, with any sick days."""
    sick: list[str]
    """The sick days for which the roster was mended."""
    wishes: int
    """Counted by the day."""
    unmet_wishes: int
    """Of those."""
    broken: list[str]
    """The minimums that could not be met for them. No other rule is ever broken."""


class Fewest(TypedDict):
    """The fewest full-timers that were found for a legal roster of the given shifts."""

    people: int
    """If nobody is ever absent."""
    by_role: Counts
    """The same."""
    lower_bound: int
    """No legal roster has fewer."""
    contract_hours: float
    """Of each, a week."""
    with_absence: int
    """With the model's shrinkage and training, less the breaks, which the roster holds."""
    estimate: int
    """What `schedule` divides out for the same hours, without fixed posts."""
    shrinkage: float
    """The model's."""
    break_share: float
    """Of the hours on shift."""


class RotationTeam(TypedDict):
    """People who work the same days."""

    team: str
    """Its name."""
    days: str
    """Its pattern, from the roster's first day."""
    hours: float
    """A week's, on average."""
    sizes: Counts
    """By role."""


class Size(TypedDict):
    """What a way of working takes, if nobody is ever absent."""

    people: int
    """On the roster."""
    paid_hours: float
    """A week's, of all of them."""
    cost: int | None
    """Of a year of those hours, if the model prices the roles."""


class Rotation(TypedDict):
    """A fixed pattern, beside a free roster of the given shifts."""

    pattern: str
    """As it was given."""
    teams: list[RotationTeam]
    """The fewest people who cover those shifts."""
    fixed: Size
    """With the pattern."""
    free: Size
    """Without it."""


class Change(Post):
    """A shift that somebody gains or loses when a roster is mended."""

    person: str
    """Who does."""
    change: str
    """`added` or `removed`."""


class Cancellation(TypedDict):
    """A shift that was published, on a day on which that person is now off."""

    person: str
    """Who had it."""
    start: str
    """In ISO form, with the offset if the time zone is known."""
    end: str
    """Likewise."""


@final
class NamedRoster(TypedDict):
    """Who works when."""

    label: str
    """What tells it from the other results of its run."""
    first: str
    """The first day."""
    last: str
    """And the last."""
    timezone: str | None
    """Where the clock is, if that is known."""
    assignments: list[Assignment]
    """In order of their starts."""
    uncovered: list[Uncovered]
    """Likewise."""
    people: int
    """On the roster."""
    by_person: list[PersonsPart]
    """In the order of the table of people."""
    rules: Json
    """Those that hold for everybody."""
    penalty: int
    """For open shifts, unmet wishes, unfair shares and changes."""
    lower_bound: int
    """No roster for these people that meets their minimums has a lower penalty."""
    gap: float
    """The share of the penalty that lies above that bound."""
    ended: str
    """`optimal`; `stalled`, when many tries in a row gained nothing; `time limit`; or
    `interrupted`."""
    fewest: Fewest | None
    """Without a table of people."""
    rotation: Rotation | None
    """With a pattern."""
    changes: list[Change] | None
    """From the roster that was mended."""
    revision: NotRequired[int]
    """How often it has been mended or has replaced another, if it has."""
    canceled: NotRequired[list[Cancellation]]
    """By this revision or an earlier one."""
    rate: float | None
    """Requests or incidents a day, if it was simulated."""
    unstable: str | None
    """Why the roster cannot keep up with the work, if it cannot."""
    targets: list[Standing]
    """Empty if it was not simulated."""
    kpis: Kpis
    """Likewise."""
    replications: int
    """Of the simulation."""
    intervals: NotRequired[list[Hour]]
    """The center in each hour of the week, over all weeks of the roster."""
