"""What `validate` answers."""

from typing import final

from typing_extensions import TypedDict

from dcsim.results.shared import Kpis


class Check(TypedDict):
    """One figure of the log, beside that of the model."""

    kpi: str
    """Its name."""
    recorded: float
    """In the log."""
    simulated: float | None
    """On the same calls; null if nothing counted toward it."""
    tolerance: float
    """How far apart they may be: the stated margin, plus the `noise`."""
    noise: float
    """How far a log of this size may be off by chance, with 95% confidence."""
    agrees: bool
    """Whether they are within the tolerance."""
    calls: int
    """The recorded calls that count toward it."""


class Slice(TypedDict):
    """The checks on a part of the calls."""

    name: str
    """An hour of the day, like `08:00`, or an area."""
    checks: list[Check]
    """Of all priorities together."""


class Curve(TypedDict):
    """The distribution of a time."""

    of: str
    """Like `response.high`."""
    shares: list[float]
    """The shares of calls at which it is compared."""
    recorded_s: list[float]
    """The time within which each of those shares ends, in the log."""
    simulated_s: list[float]
    """And in the model."""


class Comparing(TypedDict):
    """A model beside a log."""

    first: str
    """The first day that was compared."""
    last: str
    """And the last."""
    calls: int
    """The calls that were played."""
    replications: int
    """How often."""
    same_days: bool | None
    """Whether the model was fitted to any of these days; null if it does not say."""
    checks: list[Check]
    """By priority, and for all calls."""
    passed: bool
    """Whether there are such checks, and all agree."""
    by_hour: list[Slice]
    """Each hour of the day. These do not count toward `passed`."""
    by_area: list[Slice]
    """Each area of the region. Nor do these."""
    curves: list[Curve]
    """The distributions."""
    on_duty: dict[str, float]
    """The mean number of `agents` and of `ambulances` in the simulation."""
    unchecked: list[str]
    """What the log cannot confirm, and why."""


@final
class Validation(Comparing):
    """How well a model reproduces a log."""

    label: str
    """The name of the log."""
    rate: float
    """Its calls a day."""
    kpis: Kpis
    """The simulated side of each check."""
