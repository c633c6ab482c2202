"""The kinds of value that a model file holds."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    WrapSerializer,
)

from dcsim import limits, units, week
from dcsim.errors import InputError
from dcsim.names import DEFAULT, RESERVED

T = TypeVar("T")

FORMS = ("[first form]", "[second form]")
"""How pydantic names the two forms of a value in an error's path. A file has no such step."""


class Section(BaseModel):
    """A table of a model file. An unknown key is an error, since it is usually a misspelt one."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def _usable_name(name: str) -> str:
    if name in RESERVED:
        raise InputError(f"the name {name!r} is reserved. Choose another.")
    if not name.strip() or not name.isprintable() or len(name) > 100:
        raise InputError(f"{name!r} is not a name of 1 to 100 printable characters.")
    return name


def _above_zero(value: float) -> float:
    if value <= 0:
        raise InputError("must be above zero.")
    return value


def parse_portion(value: object) -> float:
    """Any weight, but no percentage above 100."""
    is_percentage = isinstance(value, str) and "%" in value
    return units.parse_share(value) if is_percentage else units.parse_weight(value)


def _day(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"{value!r} is not a date like 2026-03-02.") from None


def is_single(value: object) -> bool:
    """Whether a value stands for all groups, rather than being a table with one for each."""
    return not isinstance(value, Mapping) or "distribution" in value


def _spread(value: object) -> object:
    return {DEFAULT: value} if is_single(value) else value


def _collapse(value: Any, serialize: SerializerFunctionWrapHandler) -> Any:
    table = serialize(value)
    return table[DEFAULT] if list(table) == [DEFAULT] else table


def in_form(is_first: Callable[[Any], bool]) -> Discriminator:
    """For a value with two forms, so that an error is about the one that was meant."""
    return Discriminator(lambda value: FORMS[not is_first(value)])


def for_group(values: Mapping[str, T] | None, group: str, *otherwise: T) -> T:
    """The group's own value, or else the table's default, or else `otherwise` if that is given."""
    given = values or {}
    if group in given:
        return given[group]
    return given.get(DEFAULT, otherwise[0]) if otherwise else given[DEFAULT]


Name = Annotated[str, AfterValidator(_usable_name)]
Seconds = Annotated[float, BeforeValidator(units.parse_duration)]
PositiveSeconds = Annotated[Seconds, AfterValidator(_above_zero)]
Share = Annotated[float, BeforeValidator(units.parse_share)]
Weight = Annotated[float, BeforeValidator(units.parse_weight)]
Portion = Annotated[float, BeforeValidator(parse_portion)]
Money = Annotated[int, BeforeValidator(units.parse_money)]
PositiveMoney = Annotated[Money, AfterValidator(_above_zero)]
Rate = Annotated[
    float, Field(ge=limits.LOWEST_RATE, le=limits.RATE), BeforeValidator(units.parse_amount)
]
TimeOfDay = Annotated[
    float, BeforeValidator(week.parse_time_of_day), PlainSerializer(week.format_time_of_day)
]
Day = Annotated[date, BeforeValidator(_day), PlainSerializer(date.isoformat)]
Factor = Annotated[float, Field(ge=0.1, le=10)]
Shape = Annotated[float, Field(ge=0.05, le=1e6)]
ByGroup = Annotated[dict[str, T], BeforeValidator(_spread), WrapSerializer(_collapse)]
"""One value for all urgencies (or priorities), or a table of them with an optional `default`."""
