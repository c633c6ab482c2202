"""The section of a model file about the log that it was fitted to."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from dcsim.model.fields import Day, Section

Topic = Literal["demand", "center", "road"]
Error = Annotated[float, Field(ge=0, le=2)]


class Validation(Section):
    """How the model did against a log. `fit` writes it, and so does `validate --record`."""

    first: Day
    """The log's first day."""
    last: Day
    """And its last."""
    checks: int
    """How many figures were compared."""
    missed: list[str] = Field(default=[])
    """The KPIs that did not agree."""


class Errors(Section):
    """What the log's limited length leaves unknown, as relative standard errors."""

    rate: Error = 0.0
    """Of the calls a day."""
    hour: Error = 0.0
    """Of an hour's part in them."""
    handling: Error = 0.0
    """Of the mean length of triage, with the time between calls."""


class Log(Section):
    """`dcsim fit` writes it, and `--replay` reads a file with the same columns in the same way."""

    columns: dict[str, str] = Field(default={})
    """By field, as `--column` takes them."""
    timezone: str | None = None
    """As `--timezone`."""
    date_order: str | None = None
    """As `--date-order`, but only for a file whose dates do not show it."""
    where: list[str] = Field(default=[])
    """As `--where`."""
    sheet: str | None = None
    """As `--sheet`, for a workbook that has it."""
    encoding: str | None = None
    """As `--encoding`."""
    crs: str | None = None
    """As `--crs`."""
    first: Day | None = None
    """The first day that the model was fitted to."""
    last: Day | None = None
    """And the last."""
    roster: str | None = None
    """A table of who was on duty in the center, in the log's mean week."""
    cautions: dict[Topic, list[str]] = Field(default={})
    """What the results about each part say at their top. Remove one that no longer holds."""
    assumed_costs: dict[str, int] = Field(default={})
    """By role. Results say that a cost is assumed, for as long as the role has this one."""
    errors: Errors | None = None
    validation: Validation | None = None

    @property
    def days(self) -> int | None:
        return (self.last - self.first).days + 1 if self.first and self.last else None

    def overlaps(self, first: date, last: date) -> bool | None:
        """Whether the model was fitted to any of these days, if it says."""
        return self.first <= last and first <= self.last if self.first and self.last else None
