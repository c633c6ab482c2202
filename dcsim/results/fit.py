"""What `fit` answers."""

from typing import NotRequired, final

from typing_extensions import TypedDict

from dcsim.results.shared import Counts, Figure, Kpis
from dcsim.results.validation import Comparing


class Observed(TypedDict):
    """A duration as the log has it."""

    count: int
    """The calls that have it."""
    mean_s: Figure
    """Its mean."""
    shares: list[float]
    """The shares of calls at which it is compared with the fit."""
    observed_s: list[float]
    """The time within which each of those shares ends."""


class Matched(Observed):
    """A duration, and the distribution that was chosen for it."""

    family: str
    """The distribution in the model."""
    best_family: str | None
    """The family that fits best, even if the data itself is used."""
    distance: float | None
    """That family's largest gap from the data, as a share of calls."""
    fitted_s: list[float]
    """The model's time for each of the `shares`."""


class FittedDuration(Matched):
    """One of the model's durations."""

    name: str
    """Which, and of which calls."""


class Outlier(TypedDict):
    """A day that stands out, as a whole or in some of its hours."""

    date: str
    """Like `2026-01-01`."""
    calls: int
    """Its calls."""
    usual: int
    """Those of such a day."""


class Trend(TypedDict):
    """A steady rise or fall of the calls."""

    change: float
    """From the log's first day to its last, as a fraction."""
    days: int
    """The days between those."""
    last_rate: float
    """The calls a day at which it ends."""


class Step(TypedDict):
    """A sudden change of the calls that lasts to the log's end."""

    date: str
    """Its first day."""
    change: float
    """As a fraction."""


class Season(TypedDict):
    """How the calls follow the year."""

    months: list[float]
    """The factor on the mean, from January."""


class ForecastDay(TypedDict):
    """A date of a forecast."""

    date: str
    """Like `2026-03-02`."""
    calls: float
    """The calls to expect."""
    low: float
    """The lower end of a range that holds 95% of days."""
    high: float
    """Its upper end."""
    holiday: NotRequired[str]
    """Its name, if it is one."""


class DemandChanges(TypedDict, total=False):
    """How the calls differ from day to day."""

    outliers: list[Outlier]
    """The days that are left out of the usual week."""
    trend: Trend | None
    """Null if there is none beyond noise."""
    step: Step | None
    """Likewise."""
    season: Season | None
    """Likewise. It takes a log of 14 months."""
    forecast: list[ForecastDay]
    """With `--forecast`."""


class LogFigures(DemandChanges):
    """What was read from a log, and made of it."""

    label: str
    """The name of the log."""
    rows: int
    """The rows of the log."""
    calls: int
    """The calls that they stand for."""
    skipped: Counts
    """The rows that were left out, by the reason."""
    first: str
    """When the first call came, by the local clock."""
    last: str
    """And the last."""
    rate: float
    """Calls a day."""
    columns: dict[str, str]
    """The header that each field was read from."""
    unused: NotRequired[list[str]]
    """The headers of the columns that were not used."""
    date_order: str | None
    """`dmy`, `mdy` or `ymd`, where the dates could be read in more than one way."""
    hourly: list[float]
    """The model's calls in each hour of the week, from Monday 00:00."""
    observed_hourly: list[float | None]
    """The log's, with null for an hour that it does not cover."""
    dispersion: float | None
    """The variance of an hour's count over its mean. It is 1 for calls at random."""
    busy_factor: dict[str, float]
    """As the model's key of that name."""
    durations: list[FittedDuration]
    """Each duration that was fitted."""
    assumed: list[str]
    """Each key of the model that the log does not show, and what was assumed."""
    found: NotRequired[list[str]]
    """Each rule of the floor that the log shows, by its key in the model, and the evidence."""
    outgoing: NotRequired[int]
    """The calls that the agents made. They are not among `calls`."""
    kpis: Kpis
    """What the log itself shows. Its days serve as replications."""


@final
class Fit(LogFigures):
    """A model that was fitted to a log."""

    out: str
    """The model file."""
    region_out: str | None
    """The folder of its region, if the log has places."""
    written: NotRequired[list[str]]
    """The tables that were written beside the model."""
    validation: NotRequired[Comparing | None]
    """The model beside this same log, if that records anything to compare."""
