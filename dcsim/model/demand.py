"""How the rate of calls moves: with the hour of the week, and at random."""

from datetime import date, timedelta
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from dcsim import limits
from dcsim.errors import InputError
from dcsim.model.fields import Day, Section, Weight
from dcsim.units import DAY_S, parse_duration
from dcsim.week import HOURS, Period

_MINUTE_S = 60


def _not_all_zero(values: list[float]) -> list[float]:
    if not any(values):
        raise InputError("is zero throughout, so nobody calls.")
    return values


def _filling_a_week(hourly: list[float]) -> list[float]:
    if HOURS % len(hourly):
        raise InputError(f"has {len(hourly)} rates, which do not repeat into a week of 168.")
    return hourly


HourlyRates = Annotated[
    list[Weight],
    Field(min_length=1, max_length=HOURS),
    AfterValidator(_not_all_zero),
    AfterValidator(_filling_a_week),
]
HourlyFactors = Annotated[
    list[Annotated[float, Field(ge=0.05, le=20)]],
    Field(min_length=1, max_length=HOURS),
    AfterValidator(_filling_a_week),
]


class Forecast(Section):
    """Calls on given dates. `simulate` and `schedule` play those; other commands a mean week."""

    first: Day
    """The first date."""
    calls: Annotated[list[Weight], Field(min_length=1, max_length=limits.FORECAST_DAYS)]
    """Day by day. The model's `rate` scales them, as their mean."""
    shapes: dict[str, Annotated[list[Weight], Field(min_length=24, max_length=24)]] = Field(
        default={}
    )
    """By date: the 24 relative rates of a day that does not follow `hourly`, like a holiday."""

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(number) for number in range(len(self.calls))]

    @property
    def period(self) -> Period:
        return self.first, self.days[-1]

    @model_validator(mode="after")
    def _has_calls(self) -> Self:
        if not any(self.calls):
            raise InputError("is zero on every day, so nobody calls.")
        for day, shape in self.shapes.items():
            if day not in map(date.isoformat, self.days) or not any(shape):
                raise InputError(f"shapes: {day!r} must be one of its dates, and have calls.")
        return self


class Demand(Section):
    """Without this table, calls come at one constant rate."""

    hourly: HourlyRates = Field(default=[1.0])
    """Relative rates, hour by hour from Monday 00:00: 168 for a week, or fewer that repeat, like
    24 for a day. The model's `rate` scales them."""
    busy_factor: dict[str, Annotated[float, Field(ge=0, le=2)]] = Field(default={})
    """By length of interval, like `{ 1h = 0.2 }`: each such interval's rate is multiplied by a
    gamma variable with mean 1 and this standard deviation."""
    handling: HourlyFactors | None = None
    """Relative lengths of triage, hour by hour like `hourly`. They leave the mean as it is."""
    together: (
        Annotated[list[Weight], Field(min_length=1, max_length=20), AfterValidator(_not_all_zero)]
        | None
    ) = None
    """How often one call comes alone, two come at the same moment, three, and so on."""
    forecast: Forecast | None = None

    @field_validator("busy_factor")
    @classmethod
    def _fits_a_day(cls, spreads: dict[str, float]) -> dict[str, float]:
        for text in spreads:
            length_s = parse_duration(text)
            if not length_s or length_s % _MINUTE_S or DAY_S % length_s:
                raise InputError(f"{text!r} must be whole minutes that divide a day, like 15min.")
        return spreads
