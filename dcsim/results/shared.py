"""The parts that results of every kind are made of.

A key that is added after a release is `NotRequired`, since the runs stored before it lack it.
"""

from typing import NotRequired

# Before Python 3.12, pydantic can check a stored run only against this `TypedDict`.
from typing_extensions import TypedDict

Counts = dict[str, int]


class Figure(TypedDict):
    """A simulated figure. Times are seconds, and shares are fractions of 1."""

    value: float | None
    """The estimate, or null if nothing counted toward it."""
    ci: list[float] | None
    """The two ends of its 95% interval. One replication gives none."""


Kpis = dict[str, Figure]


def no_figure() -> Figure:
    return {"value": None, "ci": None}


class Standing(Figure):
    """How a figure stands against its target."""

    name: str
    """The target's name in the model."""
    kpi: str
    """The KPI that it limits."""
    bound: str
    """`least` or `most`."""
    limit: float
    """The value that the KPI must reach, or stay under."""
    met: bool | None
    """Whether the estimate meets it; null if it does not apply."""
    clear: bool
    """Whether the whole interval agrees with `met`."""


class Month(TypedDict):
    """What one real month may show of a target's KPI. It allows for chance, and for what the
    length of the model's log leaves unknown, but not for a service that changes."""

    name: str
    """The target's name in the model."""
    kpi: str
    """The KPI that it limits."""
    low: float
    """One month in 40 is below this."""
    high: float
    """And one in 40 above this."""
    chance: float
    """That a month meets the target."""


class Paid(TypedDict, total=False):
    """What it takes to fill the seats all year."""

    people: int | None
    """Full-time, with any fixed posts, rounded up."""
    payroll: int | None
    """What those cost in a year."""


class Baseline(TypedDict):
    """The model's `[today]`, simulated at the search's rate."""

    staff: dict[str, float] | None
    """Agents on duty, by role; of a roster, their mean. Null for a search of the fleet."""
    on_duty: float | None
    """The mean number of ambulances on duty. Null for a search of the center."""
    cost: int | None
    """Its payroll and its fleet, a year; null if the model has no such costs."""
    saving: int | None
    """How much less the answer costs in a year. Below zero, it costs more."""
    reason: str | None
    """Why today's service cannot keep up, if it cannot."""
    targets: list[Standing]
    """Each target, today, over the week as a whole."""
    missed_hours: list[str]
    """The hours of the week in which today's center misses a target, if its hours differ."""
    difference: NotRequired[Kpis]
    """The answer's figures minus today's, paired: those of the targets, and the mean response."""


class OverToday(TypedDict, total=False):
    """What a search says if the model states the service as it is."""

    today: Baseline
    """What doing nothing would give."""
