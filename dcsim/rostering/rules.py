"""The rules of a named roster: for everybody, and for one person."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from dcsim import week
from dcsim.errors import InputError, suggest
from dcsim.files.text import read_toml
from dcsim.model.fields import Section
from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.units import HOUR_S, parse_amount, parse_duration
from dcsim.wording import mention


def parse_hours(value: object) -> float:
    """A plain number is hours here, and 37:30 is hours and minutes."""
    if isinstance(value, str) and value.count(":") == 1:
        value += ":00"
    try:
        return parse_amount(value.replace(",", ".") if isinstance(value, str) else value)
    except InputError:
        return parse_duration(value) / HOUR_S


def _whole(value: object) -> object:
    text = str(value).strip().removesuffix(".0")
    return int(text) if text.isdecimal() else value


def _pairs(value: object) -> object:
    """From `night=4; late=10`, as a cell of a table has it."""
    if not isinstance(value, str):
        return value
    parts = [part.partition("=") for part in re.split(r";|[,|](?=[^,|;]*=)", value) if part.strip()]
    if not all(equals for _, equals, _ in parts):
        raise InputError(f"{value!r} is not like night=4; late=10.")
    return {name.strip(): own.strip() for name, _, own in parts}


def _names(value: object) -> object:
    return re.split("[,|]", value) if isinstance(value, str) else value


def _kind(text: str) -> str:
    text = text.strip().casefold()
    return text.zfill(5) if re.fullmatch("[0-9]:[0-9]{2}", text) else text


R = TypeVar("R", bound="Rules")
Kind = Annotated[str, AfterValidator(_kind)]
Hours = Annotated[float, BeforeValidator(parse_hours), Field(ge=0, le=10_000)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=0, le=1000)]
Days = Annotated[int, BeforeValidator(_whole), Field(ge=1, le=1000)]


class Rules(Section):
    """The rules of work and rest. They hold for everybody, unless a person's row has a column of
    the same name. A plain number of hours may also be written like `"37h30min"`."""

    rest: Hours = 11.0
    """Fewest hours from the end of a shift to the start of the next."""
    max_week_hours: Hours = 48.0
    """Most hours in a calendar week."""
    max_hours: Hours | None = None
    """Most hours in the whole period. Without it, the contract's hours less those of leave,
    plus the `overtime`."""
    overtime: Hours = 0.0
    """Hours a week that may be worked above the contract, on average."""
    min_hours: Hours = 0.0
    """Fewest hours in the whole period."""
    max_days_in_a_row: Days = 6
    """Most days on which a shift starts, one after the other."""
    min_days_in_a_row: Days = 1
    """Fewest such days. A run at either end of the period may be shorter."""
    min_days_off_in_a_row: Days = 1
    """Fewest days off between two runs."""
    max_nights: Count | None = None
    """Most shifts of the kind `night` in the period."""
    max_weekends: Count | None = None
    """Most weekends in which a shift starts."""
    max_shifts: Annotated[dict[Kind, Count], BeforeValidator(_pairs)] = Field(default={})
    """Most shifts of each kind, like `{ late = 8 }`; in a cell, `late=8; early=0`."""
    never_after: Annotated[
        dict[Kind, Annotated[list[Kind], BeforeValidator(_names)]], BeforeValidator(_pairs)
    ] = Field(default={})
    """By kind of shift: the kinds that may not be worked the next day, like `{ late = ["early"]
    }`."""


class HouseRules(Rules):
    """The rules, with what holds only for the roster as a whole."""

    contract_hours: Annotated[Hours, Field(ge=1, le=168)] | None = None
    """A week's, of somebody whose `hours` are not given. Without it, the model's, or 36."""
    week_starts: Annotated[int, BeforeValidator(lambda day: week.parse_day(str(day)))] = 0
    """The first day of a calendar week, like `"Sun"`. Without it, Monday."""
    fairness: Count = 4
    """The weight of each night or weekend shift beyond one's fair share, against a wish's."""
    break_length: Annotated[float, BeforeValidator(parse_duration), Field(le=4 * HOUR_S)] | None = (
        None
    )
    """Like `"45min"`, or 0 for none. Without it, the model's, or 30 minutes."""
    break_after: Hours | None = None
    """A shift that is longer than this has a break. Without it, the model's, or 6 hours."""
    crew: Annotated[dict[str, Days], BeforeValidator(_pairs)] | None = None
    """Who is on an ambulance, like `{ paramedic = 1, driver = 1 }`. Without it, one person."""
    pattern_shifts: Annotated[dict[str, str], BeforeValidator(_pairs)] = Field(
        default={"D": "07:00-19:00", "N": "19:00-07:00"}
    )
    """The hours that each letter of a `--pattern` stands for."""

    def of_one(self, own: Mapping[str, Any], source: str) -> Rules:
        shared = self.model_dump(include=set(Rules.model_fields))
        return _checked(Rules, shared | dict(own), source)


def house_rules(table: Mapping[str, Any], source: str) -> HouseRules:
    return _checked(HouseRules, table, source)


def _checked(kind: type[R], table: Mapping[str, Any], source: str) -> R:
    try:
        rules = kind.model_validate(table)
    except ValidationError as error:
        fault = error.errors()[0]
        key, cause = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            cause = f"there is no such rule. {suggest(key, kind.model_fields)}"
        raise InputError(f"{source}: {key}: {cause}") from None
    if rules.min_days_in_a_row > rules.max_days_in_a_row:
        raise InputError(f"{source}: min_days_in_a_row is above max_days_in_a_row.")
    if rules.rest > 168:
        raise InputError(f"{source}: rest is in hours, and {rules.rest:g} is more than a week.")
    return rules


def rules_for(
    model: Model,
    rules: str | os.PathLike[str] | Mapping[str, Any] | None,
    single: Mapping[str, Any] | None,
) -> HouseRules:
    """The model's, then those of a file or a table, and then the single ones."""
    schedule = model.schedule or Schedule()
    stated = {
        "contract_hours": schedule.contract_hours,
        "break_length": schedule.break_length,
        "break_after": schedule.break_after / HOUR_S,
    }
    if isinstance(rules, Mapping):
        house_rules(stated := stated | dict(rules), mention("rules"))
    elif rules is not None:
        house_rules(stated := stated | read_toml(Path(rules).expanduser()), str(rules))
    return house_rules(stated | dict(single or {}), mention("rule"))
