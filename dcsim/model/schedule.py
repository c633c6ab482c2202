"""The section of a model file that says which shifts may be worked."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from dcsim.errors import InputError
from dcsim.model.fields import PositiveSeconds, Seconds, Section, Share, TimeOfDay
from dcsim.units import DAY_S, HOUR_S, WEEK_S

QUARTER_S = 900


def _in_quarters(seconds: float) -> float:
    if seconds % QUARTER_S or seconds > DAY_S:
        raise InputError(
            "must be whole quarters of an hour, up to a day. Write a length like 8h or 7h30min."
        )
    return seconds


class Schedule(Section):
    """What `dcsim schedule` may choose from, and how many people a seat takes."""

    starts: (
        Annotated[
            list[Annotated[TimeOfDay, AfterValidator(_in_quarters)]],
            Field(min_length=1, max_length=96),
        ]
        | None
    ) = None
    """Times of day at which a shift may start, like `["07:00", "15:00"]`. Without it, any hour."""
    lengths: Annotated[
        list[Annotated[PositiveSeconds, AfterValidator(_in_quarters)]],
        Field(min_length=1, max_length=24),
    ] = Field(default=[6 * HOUR_S, 8 * HOUR_S, 10 * HOUR_S])
    """How long a shift may be, like `["8h", "12h"]`."""
    minimum: Annotated[int, Field(ge=0, le=1000)] = 0
    """Fewest agents on duty at any time, of all roles together. Roles have their own too."""
    shrinkage: Annotated[Share, Field(lt=1)] = 0.3
    """The part of paid time that is not spent in a seat: leave, sickness, training and breaks."""
    contract_hours: Annotated[float, Field(ge=1, le=168)] = 36.0
    """Paid hours of one person, a week."""
    break_length: Annotated[Seconds, Field(le=4 * HOUR_S)] = 1800.0
    """The meal break in a long shift, for `roster` and `schedule --fleet`. It is paid."""
    break_after: Seconds = 6 * HOUR_S
    """A shift that is longer than this has one."""
    turnover: Share = 0.0
    """The share of the people who leave in a year."""
    training: Seconds = 0.0
    """How long a newcomer is paid before taking a seat, like `"12 weeks"`."""

    @property
    def in_training(self) -> float:
        """The share of the people on the payroll."""
        return self.turnover * self.training / (52 * WEEK_S)

    @model_validator(mode="after")
    def _leaves_people_to_work(self) -> Self:
        if self.in_training > 0.9:
            raise InputError("with this turnover and training, nearly everybody is in training.")
        return self
