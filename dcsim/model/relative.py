"""Changes by an amount, like `+6%`, `-20min` or `KEY+=2`. A distribution is stretched as a whole,
so it keeps its shape."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from dcsim.errors import InputError, suggest
from dcsim.model.distributions import Distribution
from dcsim.model.fields import is_single
from dcsim.model.layers import Table
from dcsim.names import DEFAULT
from dcsim.units import parse_amount

_WITH_A_UNIT = re.compile(r"([+-])\s*([0-9.][^:]*[A-Za-z%]|[€$£][0-9].*)")
_PERCENT = re.compile(r"([0-9]*\.?[0-9]+) ?%")
_LENGTHS = ("mean", "sd", "scale", "low", "high", "value")


class RelativeChange(NamedTuple):
    key: str
    sign: int
    amount: str

    @property
    def factor(self) -> float | None:
        percent = _PERCENT.fullmatch(self.amount)
        return 1 + self.sign * float(percent[1]) / 100 if percent else None

    @property
    def has_a_unit(self) -> bool:
        return not re.fullmatch(r"[0-9.]+", self.amount)


def relative_change(key: str, value: object) -> RelativeChange | None:
    """A bare number with a sign is no change by an amount, unless the key ends in a sign."""
    if key.rstrip()[-1:] in ("+", "-"):
        sign, amount = 1 if key.rstrip()[-1] == "+" else -1, str(value).strip()
        sign *= -1 if amount.startswith("-") else 1
        return RelativeChange(key.rstrip()[:-1].rstrip(), sign, amount.lstrip("+- "))
    if isinstance(value, str) and (found := _WITH_A_UNIT.fullmatch(value.strip().strip("\"'"))):
        return RelativeChange(key, 1 if found[1] == "+" else -1, found[2])
    return None


def changed_rate(text: str, rate: float | None) -> float | None:
    """None if the text is no change by an amount."""
    if not (change := relative_change("rate", text)) or change.factor is None:
        return None
    if rate is None:
        raise InputError(f"The model has no rate of its own to change by {text}.")
    return round(rate * change.factor, 6)


def value_at(table: Table, parts: list[str], groups: set[str]) -> Any:
    """A group has the value that it shares with others, if it has none of its own."""
    found: Any = table
    for part in parts:
        if isinstance(found, Mapping) and part in found:
            found = found[part]
        elif part in groups and (is_single(found) or DEFAULT in found):
            found = found if is_single(found) else found[DEFAULT]
        else:
            hint = suggest(part, found) if isinstance(found, Mapping) else ""
            raise InputError(f"the model has no number there to change. {hint}".strip())
    return found


def changed(value: Any, change: RelativeChange, amount_of: Callable[[], Any]) -> Any:
    """`amount_of` reads the amount as that key would, with its unit."""
    if isinstance(value, Mapping) and "distribution" in value:
        mean_s = _mean(value)
        goal_s = _moved(mean_s, change, amount_of)
        return _stretched(value, goal_s / mean_s) if mean_s and goal_s else goal_s
    if isinstance(value, Mapping) and value:
        return {name: changed(own, change, amount_of) for name, own in value.items()}
    if isinstance(value, list) and value:
        return [changed(own, change, amount_of) for own in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("this is no number, so it cannot change by an amount.")
    moved = _moved(value, change, amount_of)
    return round(moved) if isinstance(value, int) else moved


def _mean(distribution: Any) -> float:
    adapter: TypeAdapter[Distribution] = TypeAdapter(Distribution)
    return adapter.validate_python(distribution).mean_s


def _moved(number: float, change: RelativeChange, amount_of: Callable[[], Any]) -> float:
    if (factor := change.factor) is not None:
        moved = number * factor
    else:
        amount = amount_of() if change.has_a_unit else parse_amount(change.amount)
        moved = number + change.sign * (_mean(amount) if isinstance(amount, Mapping) else amount)
    if moved < 0:
        raise InputError(f"it is {number:,.6g}, which this would take below zero.")
    return round(moved, 9)


def _stretched(distribution: Mapping[str, Any], factor: float) -> Table:
    found = {
        key: round(own * factor, 9) if key in _LENGTHS else own for key, own in distribution.items()
    }
    if "mu" in found:
        found["mu"] += math.log(factor)
    if "values" in found:
        found["values"] = [own * factor for own in found["values"]]
    return found
