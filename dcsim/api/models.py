"""The model of a request, with its overrides, and with today's service where none is given."""

import copy
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from dcsim import defaults, limits, units
from dcsim.api.requests.groups import ModelOptions, Numbers, Rate
from dcsim.api.run import Run, source_name
from dcsim.errors import InputError, listing
from dcsim.model.loading import anchor_paths, as_table, model_from, paths_in, read_model
from dcsim.model.relative import changed_rate
from dcsim.model.schema import Model
from dcsim.model.today import FLEET, POLICIES, STAFF
from dcsim.notes import alert, note
from dcsim.options import Option, each_named, options_of
from dcsim.runtime.lazy import is_frame
from dcsim.store.record import folder_of, inputs_of
from dcsim.wording import mention

Asked = TypeVar("Asked", bound=ModelOptions)
_IN_PLACE_OF: dict[tuple[str, ...], tuple[str, ...]] = {
    STAFF: (*STAFF, "layout"),
    FLEET: (*FLEET, "ambulances", "free_bases"),
    **{(policy,): (policy,) for policy in POLICIES},
}
"""The fields with which a request states a part of the service for itself."""


def open_model(asked: Asked) -> tuple[Asked, Model]:
    """The request comes back with the options that are short for an override among those."""
    asked = replace(asked, overrides=_overrides(asked))
    source = asked.model or defaults.MODEL
    if isinstance(source, Run):
        table = copy.deepcopy(source.model)
        anchor_paths(table, folder_of(source))
        model = model_from(table, asked.overrides, source_name(source))
        _mind_changed_files(source, model)
    else:
        model = read_model(source, asked.overrides)
    if model.caveat:
        alert(model.caveat)
    model.caution("demand")
    return asked, model


def _overrides(asked: ModelOptions) -> dict[str, Any]:
    """A flag only opens a section, so what the user says about that section comes after it."""
    opened, stated = {}, {}
    for option in options_of(type(asked)):
        value = getattr(asked, option.name)
        if option.sets and value is True:
            opened[option.sets] = "{}"
        elif option.sets and value is not None and value is not False and not is_frame(value):
            stated[option.sets] = _as_override(option, value)
    return {**opened, **(asked.overrides or {}), **stated}


def _as_override(option: Option, value: object) -> str:
    if option.kind.is_listed:
        return json.dumps(each_named(value))
    return json.dumps(value) if option.kind.is_path else str(value)


def _mind_changed_files(run: Run, model: Model) -> None:
    """A stored model only names its region and its tables."""
    named = [os.path.abspath(holder[keys[-1]]) for holder, keys in paths_in(as_table(model))]
    own = (file for file in inputs_of(run) if any(map(Path(file.path).is_relative_to, named)))
    if changed := [file.path for file in own if file.has_changed]:
        alert(
            f"Changed since {source_name(run)}: {listing(changed, most=5)}. Its model reads its "
            "files as they are now."
        )


def as_today(asked: Asked, model: Model, *parts: tuple[str, ...]) -> Asked:
    """Each of these parts of the service that the request leaves open is the model's `[today]`."""
    fields, today = vars(asked), model.today.model_dump(exclude_none=True) if model.today else {}
    taken = {
        key: today[key]
        for part in _IN_PLACE_OF
        if any(set(part) <= set(wanted) for wanted in parts)
        and not any(_is_stated(fields.get(name)) for name in _IN_PLACE_OF[part])
        and not (part == FLEET and overrides_the_fleet(asked))
        for key in part
        if key in today and key in fields
    }
    if taken:
        said = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in taken.items())
        note(f"The model says what today's service is: {listing(said)}.")
    return replace(asked, **taken)


def overrides_the_fleet(asked: ModelOptions) -> bool:
    return any(key.startswith(("road.ambulances", "road.shifts")) for key in asked.overrides or {})


def _is_stated(value: object) -> bool:
    return value is not None and value is not False and not isinstance(value, defaults.Unstated)


def rates_of(rate: Numbers, usual: float | None) -> list[float]:
    given = usual if rate is None else rate
    if given is None:
        raise InputError(f"The model has no rate of its own. Give one with {mention('rate')}.")
    if isinstance(given, str) and "%" in given:
        rates = [
            units.parse_amount(part) if (changed := changed_rate(part, usual)) is None else changed
            for part in each_named(given)
        ]
    else:
        rates = units.parse_numbers(given)
    limits.require("The length of a sweep", len(rates), 1, limits.SWEEP)
    for each in rates:
        limits.require("The rate", each, limits.LOWEST_RATE, limits.RATE)
    return list(dict.fromkeys(rates))


def one_rate(rate: Rate, usual: float | None) -> float:
    first, *more = rates_of(rate, usual)
    if more:
        raise InputError(f"This takes one rate, and {rate!r} is {len(more) + 1} of them.")
    return first
