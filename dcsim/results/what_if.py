"""What `what-if` answers."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.columns import Json
from dcsim.results.road import Breakdowns
from dcsim.results.shared import Counts, Figure, Kpis, Paid, Standing


class WorstHour(Figure):
    """The hour, in an episode or just after it, in which a target does worst."""

    start: str
    """Like `Wed 16:00`."""
    kpi: str
    """The KPI of that target."""


class Lasting(TypedDict):
    """A scenario's changes that hold all week, in a week without its episodes."""

    kpis: Kpis
    """By the name of the KPI."""
    difference: Kpis
    """Each KPI minus today's, paired."""
    targets: list[Standing]
    """The center's, and each late share against `road.on_time`."""


class Episode(TypedDict):
    """A scenario over the hours of its surges, absences and outages."""

    hours: str
    """Like `Wed 14:00 to Wed 18:00`."""
    kpis: Kpis
    """Of the calls in those hours. `longest_queue` and `recovery_mean_s` are means over the
    simulated episodes, for the `center` and the `road`."""
    today: Kpis
    """The same hours without the changes."""
    difference: Kpis
    """The first minus the second, paired."""
    targets: list[Standing]
    """Each target, over those hours."""
    worst_hour: WorstHour | None
    """Null if no call counts."""


class Resources(Paid, total=False):
    """Who works, and what that costs in a year."""

    staff: dict[str, float] | None
    """Agents on duty, by role; of a roster, their mean."""
    agent_hours: float
    """Of a roster: its hours in a week."""
    ambulances: int
    """The size of the fleet."""
    on_duty: float
    """The mean number of ambulances on duty."""
    allocation: Counts
    """The ambulances whose home it is, by base."""
    types: Counts
    """The units by type, if the model has several."""
    fleet_cost: int | None
    """Of those on duty and of any new bases; null if the model has no such costs."""


class Restaffed(Resources, total=False):
    """What restores the targets."""

    extra_agents: Counts
    """Of an episode: the agents who come in for its hours, by role. Of several, the most."""
    agents_by_episode: dict[str, Counts]
    """Of several episodes: the same for each, by its hours."""
    extra_ambulances: Counts
    """By base; below zero, those that can go. Of an episode, they work its hours."""
    lasting_ambulances: Counts
    """Where there is an episode too: those that the lasting changes add or free, by base."""
    extra_by_type: dict[str, Counts]
    """Where types matter: `extra_ambulances` for each type."""
    lasting_by_type: dict[str, Counts]
    """Likewise, `lasting_ambulances`."""
    late_goals: dict[str, float]
    """The figures that were aimed at: the target, or today's where that misses it."""
    reasons: list[str]
    """Why a side cannot be restored."""


class Pooling(TypedDict):
    """The cheapest staffs of two centers, apart and together."""

    apart: list[Resources]
    """Today's center, and the other."""
    together: Resources
    """The merged one."""
    people: int
    """How many fewer that takes."""
    payroll: int
    """And what it saves in a year."""


@final
class WhatIf(Resources, Breakdowns):
    """Today, or one scenario."""

    label: str
    """`Today`, or the scenario's name."""
    changes: Json
    """As its file has them."""
    rate: float
    """Requests a day; for the road alone, incidents."""
    stable: bool
    """Whether the service keeps up. If not, it has no figures."""
    reason: str | None
    """Why it does not."""
    replications: int
    """The independent runs behind the figures."""
    kpis: Kpis
    """By the name of the KPI. With an episode, they are of a week that has it."""
    difference: Kpis
    """Each KPI minus today's, paired."""
    targets: list[Standing]
    """The center's, and each late share against `road.on_time`."""
    matters: bool | None
    """Whether a target's verdict changes, or its KPI does so beyond noise and by a fair amount.
    Null if none does, but some of its changes are `left_out`."""
    left_out: NotRequired[list[str]]
    """The keys of its changes that bear on a side that was not simulated."""
    region: NotRequired[str]
    """Its name, if the road is simulated."""
    travel: NotRequired[str]
    """The source of its driving times."""
    episode: NotRequired[Episode]
    """If the scenario has surges, absences or outages."""
    episodes: NotRequired[list[Episode]]
    """Each by itself, if they come at different times."""
    lasting: NotRequired[Lasting]
    """If it has both episodes and changes that hold all week."""
    restaffed: NotRequired[Restaffed]
    """With `restaff`."""
    pooling: NotRequired[Pooling]
    """With `merge`."""
