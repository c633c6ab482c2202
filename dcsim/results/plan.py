"""What `plan` answers."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.location import Site
from dcsim.results.road import Played, Typed, Where
from dcsim.results.shared import Counts, Figure, Kpis, OverToday, Paid


class LosingZone(TypedDict):
    """A zone that stays under the target, however many ambulances there are."""

    zone: str
    """Its name and id."""
    on_time: float
    """The most of its incidents that can be reached in time."""
    demand: float
    """Its share of all incidents."""


class Ceiling(TypedDict):
    """The on-time share with unlimited ambulances, and no wait in the center."""

    own_bases: float
    """From the present bases."""
    any_bases: float
    """With a base in every zone, if new ones are allowed."""
    zones: list[LosingZone]
    """Those that lose most come first."""


class Choices(Paid, Typed):
    """A design of the whole service."""

    staff: Counts
    """Agents on duty, by role."""
    ambulances: int
    """The size of the fleet."""
    new_bases: list[str]
    """Their ids."""
    placement: str
    """The method that placed the fleet."""
    relocation: str
    """The relocation policy."""
    cost: int
    """A year of the staff, the ambulances and the new bases. The staff counts by its payroll, if
    the model has `cost_per`."""


class Screened(Choices):
    """A design that was simulated."""

    late: Figure
    """The late share of the most urgent incidents."""


class Finalist(Screened):
    """A design that was simulated with its center, on fresh calls."""

    holds: bool
    """Whether it met the targets there."""


class OneMore(TypedDict):
    """What one more of something buys."""

    one_more: str
    """A role, `ambulance` or a type of unit, or `new base`. For today, it also says where."""
    cost: int
    """Its yearly cost."""
    late_change: Figure
    """The change in the late share, paired."""
    per_100k: Figure
    """The same, for each 100,000 spent."""
    allocation: NotRequired[Counts]
    """The ambulances by base with it, to try in `ems --placement`."""


class Step(TypedDict):
    """A step from today toward the plan, taken after all those before it."""

    step: str
    """What is done."""
    cost: int
    """What it adds to the yearly cost."""
    late: Figure
    """The late share of the most urgent incidents from then on."""
    late_change: Figure
    """What the step changes in that, paired."""


class FromToday(TypedDict):
    """The way from the model's `[today]` to the plan."""

    late: Figure
    """Today's late share of the most urgent incidents."""
    next_euro: list[OneMore]
    """What one more of each thing buys today."""
    steps: list[Step]
    """In order of their worth, as each would have it today. The last one reaches the plan."""


class PlanQuestion(Where):
    """What `plan` was asked, and the most that it could reach."""

    label: str
    """What tells it from the other results of its run."""
    rate: float
    """Requests a day."""
    on_time: float
    """The share of the most urgent incidents that must be reached in time."""
    budget: int | None
    """The most that may be spent in a year, if that is the question."""
    ceiling: Ceiling
    """What no fleet can beat."""


class Searched(TypedDict, total=False):
    """The search. It is absent if the question has no answer on its face."""

    designs_screened: int
    """The designs that were simulated."""
    exhaustive: bool
    """Whether those were all combinations of the choices. Since release 0.2 they never are."""
    staff_is_borderline: bool
    """Whether the cheapest staff was too near a limit to be sure."""
    staff_lower_bound: int | None
    """Every staff that costs less is ruled out, at one salary for each seat."""
    staff_is_proved: bool
    """Whether every cheaper staff is ruled out."""
    cheapest_staff: Counts
    """The cheapest staff that meets the center's targets."""
    frontier: list[Screened]
    """The designs that no cheaper one beats."""
    finalists: list[Finalist]
    """The designs that were simulated with its center, on fresh calls."""


class Led(OverToday, total=False):
    """What a plan says if the model states today's staff and fleet."""

    from_today: FromToday
    """What to do first."""


@final
class Plan(PlanQuestion, Searched, Played, Choices, Led):
    """The best design that was found."""

    borderline: bool
    """Whether the interval of the late share reaches over its limit."""
    next_euro: list[OneMore]
    """What more money would buy, once the plan is carried out."""
    bases: dict[str, Site]
    """By id."""


@final
class NoPlan(PlanQuestion, Searched):
    """No design meets the targets, or fits the budget."""

    reason: str
    """Why not."""
    staff: None
    """There is none."""
    ambulances: None
    """There are none."""
    allocation: None
    """There is none."""
    relocation: None
    """There is none."""
    cost: None
    """There is none."""
    kpis: Kpis
    """Empty."""
