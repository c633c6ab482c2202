"""What `simulate`, `staffing` and `schedule` answer."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.shared import Counts, Kpis, Month, OverToday, Paid, Standing


class Measured(TypedDict):
    """What a simulation of the center measured."""

    replications: int
    """The independent runs behind the figures."""
    calls: int
    """The calls measured in all of them."""
    targets: list[Standing]
    """Each target of the model."""
    kpis: Kpis
    """By the name of the KPI."""
    month: NotRequired[list[Month]]
    """Of a fitted model: what one month may show, for each target."""


class Hour(TypedDict):
    """One of the week's 168 hours."""

    start: str
    """Like `Mon 08:00`."""
    staff: dict[str, float]
    """The mean number on duty, by role."""
    kpis: Kpis
    """Of the calls that ring in this hour."""
    missed: list[str]
    """The targets that it misses."""
    close: list[str]
    """The targets whose limit lies within its interval."""


class OnDuty(Paid):
    """A given staff, or a roster."""

    label: str
    """The staff as `--staff` takes it, or `roster`."""
    staff: dict[str, float]
    """Agents on duty, by role; of a roster, their mean."""
    cost: int
    """Each of those agents at the yearly cost of the role."""
    agent_hours: NotRequired[float]
    """Of a roster: its hours in a week."""


class Headroom(TypedDict):
    """How much more demand a staff can take."""

    headroom_rate: float | None
    """The requests a day up to which it meets the targets."""
    headroom_ci: list[float] | None
    """The 95% interval of that rate."""


class OnRequest(TypedDict, total=False):
    """What only some simulations have."""

    intervals: list[Hour]
    """Where one hour differs from another."""
    trace: list[str]
    """With `--trace`: a line for each event."""
    headroom_rate: float | None
    """With `--budget`: the requests a day up to which it meets the targets."""
    headroom_ci: list[float] | None
    """The 95% interval of that rate."""


@final
class Simulation(OnDuty, Measured, OnRequest):
    """One staff or roster, set against the targets."""

    rate: float
    """Requests a day."""
    stable: bool
    """Whether it keeps up. If not, it has no figures."""
    reason: str | None
    """Why it does not."""


class Priced(Paid):
    """A staff that a search considered."""

    staff: Counts
    """Agents on duty, by role."""
    cost: int
    """Each of those agents at the yearly cost of the role."""


class Considered(Priced):
    """The fate of a staff in a search."""

    verdict: str
    """`meets`, `misses`, `unstable`, `dominated` by a larger staff that failed, or `dropped`
    before its verdict was in, since the answer did not wait for that."""
    borderline: bool
    """Whether it was too near a limit to be sure, so that the estimate decided."""
    reason: str | None
    """Why it will not do."""
    calls: int
    """The calls that it was simulated on."""
    margin: float | None
    """The share of the tightest target's allowance that is left."""
    targets: list[Standing]
    """Empty if it was not judged by simulation."""
    proposed_by: NotRequired[str | None]
    """The step of the search that first tried it: `square root`, `optuna`, `polish` or `proof`.
    Null if it was ruled out without a try."""


class Answer(Headroom, Measured, Paid):
    """A staff that meets the targets."""

    staff: Counts | None
    """Agents on duty, by role; null if no staff will do."""
    cost: int | None
    """Each of those agents at the yearly cost of the role."""
    borderline: bool
    """Whether it was too near a limit to be sure, so that the estimate decided."""


class Best(Answer):
    """The cheapest staff that meets the targets."""

    proved: NotRequired[bool]
    """Whether every cheaper staff is ruled out, which a borderline one is not. If not, this is the
    best that was found."""
    lower_bound: NotRequired[int | None]
    """The `cost` under which every staff is ruled out."""


@final
class StaffSearch(Best, OverToday):
    """The search at one rate."""

    label: str
    """Like `2,000 a day`."""
    rate: float
    """Requests a day."""
    reason: str | None
    """Why no staff will do."""
    by_layout: dict[str, Best]
    """The best of each layout."""
    nearest_cheaper: Considered | None
    """The cheaper staff that comes closest to the targets."""
    candidates: list[Considered]
    """The staffs that were considered, dearest first. Of very many, only the simulated ones."""
    confirmed_calls: NotRequired[int]
    """The calls on which the salabim components played the winner, and agreed with the kernel.
    They are those that are stored, with their warm-up."""


class OnDate(TypedDict, total=False):
    """What only the shifts of a forecast have."""

    date: str
    """The date on which it starts."""


class ShiftRow(OnDate):
    """A shift, as a row of a roster file."""

    day: str
    """The day on which it starts, like `Mon`."""
    start: str
    """Like `07:00`."""
    end: str
    """On the next day, if it is not after the start."""
    hours: float
    """Its length."""
    role: str
    """Who works it."""
    count: int
    """How many do."""


class RosteredHour(Hour):
    """An hour of a roster that was found."""

    needed: Counts
    """The agents that the hour itself needs, by role."""
    erlang_c: int | None
    """The agents that Erlang C asks for call taking alone."""


class RosterSize(TypedDict):
    """What a roster takes."""

    agent_hours: float
    """Hours on duty in a week."""
    hours_by_role: dict[str, float]
    """The same, by role."""
    full_time: dict[str, float]
    """The full-time posts that those hours take, by role."""
    people: int
    """All of those and any fixed posts, rounded up."""
    cost: int
    """What they cost in a year."""
    payroll: NotRequired[int]
    """The same, under the name that every result with a staff has."""


class ScheduleQuestion(TypedDict):
    """What `schedule` was asked."""

    label: str
    """`roster`."""
    rate: float
    """Requests a day."""
    whole_week: bool
    """Whether the targets hold over the week, and not in every hour."""


@final
class Schedule(ScheduleQuestion, RosterSize, Measured, OverToday):
    """The cheapest roster that was found."""

    reason: None
    """There is an answer."""
    layout: str
    """The layout that it keeps to."""
    lower_bound: NotRequired[int]
    """No roster costs less, by the method below."""
    lower_bound_method: NotRequired[str]
    """How that was found, and what it assumes."""
    needed_hours: int
    """The agent-hours that the hours themselves need."""
    erlang_c_hours: int | None
    """Those that Erlang C asks for call taking alone."""
    shrinkage: float
    """The part of paid time that is not spent in a seat."""
    contract_hours: float
    """Paid hours of one person, a week."""
    layouts: dict[str, RosterSize]
    """The cheapest roster of each layout."""
    shifts: list[ShiftRow]
    """The roster."""
    intervals: list[RosteredHour]
    """Hour by hour."""


@final
class NoSchedule(ScheduleQuestion):
    """No roster meets the targets."""

    reason: str
    """Why not."""
    shifts: list[ShiftRow]
    """Empty."""
    agent_hours: None
    """There are none."""
    kpis: Kpis
    """Empty."""
    intervals: list[RosteredHour]
    """Empty."""
