"""The keys of a model that a planner fills in. They are saved in a file that extends the model."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from dcsim.errors import InputError
from dcsim.files.writing import write_text
from dcsim.model.layers import OVERRIDE, flatten, override_layer
from dcsim.model.loading import read_model
from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.options import each_named
from dcsim.results import labels
from dcsim.units import HOUR_S, write_number
from dcsim.week import format_time_of_day
from dcsim.wording import marked


class Notation(NamedTuple):
    """How a value is typed."""

    written: Callable[[Any], str]
    read: Callable[[str], object] = str


def _duration(seconds: float) -> str:
    size, unit = next(
        (one for one in ((HOUR_S, "h"), (60, "min")) if seconds and not seconds % one[0]), (1, "s")
    )
    return write_number(seconds / size) + unit


def _with_unit(example: str) -> Callable[[str], str]:
    """In a file a bare 10 is seconds, and a bare 1 is 100%. In a form, nobody means that."""

    def read(text: str) -> str:
        if re.fullmatch(r"[0-9.,]*", text):
            raise InputError(f"Give a unit too, like {example}.")
        return text

    return read


def _whole(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InputError("Give a whole number.")
    return int(text)


_TEXT = Notation(str, json.dumps)
_NUMBER = Notation(write_number)
_COUNT = Notation(str, _whole)
_YES_OR_NO = Notation(lambda value: "yes" if value else "no", lambda text: text == "yes")
_DURATION = Notation(_duration, _with_unit("15s or 10min"))
_SHARE = Notation(lambda share: write_number(round(100 * share, 8)) + "%", _with_unit("90%"))
_LENGTHS = Notation(
    lambda values: ", ".join(map(_duration, values)),
    lambda text: [*map(_with_unit("8h"), each_named(text))],
)
_TIMES = Notation(lambda values: ", ".join(map(format_time_of_day, values)), each_named)
_TARGET_KEYS = {
    "share": ("at least this share", _SHARE),
    "within": ("within", _DURATION),
    "mean": ("a mean of at most", _DURATION),
    "at_most": ("at most", _SHARE),
}
_MEASURES = {
    "answer_time": ("Calls answered", "priority"),
    "abandoned": ("Callers who hang up", "priority"),
    "outgoing_wait": ("Wait of outgoing work", "priority"),
    "cct": ("Call-center time", "urgency"),
    "busy": ("Time busy", "role"),
}


class ModelField(NamedTuple):
    section: str
    key: str
    label: str
    kind: Notation
    text: str
    """Its value, as it is typed."""
    goes_with: str = ""
    """The key that is removed if this, and all others that go with it, are left empty."""

    @property
    def choices(self) -> tuple[str, ...]:
        return ("yes", "no") if self.kind is _YES_OR_NO else ()


def _key(*parts: str) -> str:
    return ".".join(tomlkit.key(part).as_string() for part in parts)


def settings_of(model: Model) -> Iterator[ModelField]:
    def setting(
        section: str, key: str, label: str, kind: Notation, value: Any, goes_with: str = ""
    ) -> ModelField:
        return ModelField(
            section, key, label, kind, "" if value is None else kind.written(value), goes_with
        )

    yield setting("Service", "name", "Its name in reports", _TEXT, model.name)
    if model.rate:
        yield setting("Service", "rate", "Calls a day", _NUMBER, model.rate)
    if model.roles:
        asked = "Urgent work interrupts other work"
        yield setting("Service", "interruption", asked, _YES_OR_NO, model.interruption)
    yield setting("Costs", "currency", "Currency", _TEXT, model.currency)
    for name, role in model.roles.items():
        label = f"{labels.capital(labels.words(name))}: one {model.cost_per or 'person'}, a year"
        yield setting("Costs", _key("roles", name, "cost"), label, _NUMBER, role.cost)
    for name, target in model.targets.items():
        what, groups = _MEASURES[target.measure]
        what += f", {labels.named(target.group, groups)}" * (target.group != "all")
        for key, (limit, kind) in _TARGET_KEYS.items():
            if (value := getattr(target, key)) is not None:
                whole = _key("targets", name)
                yield setting("Targets", f"{whole}.{key}", f"{what}: {limit}", kind, value, whole)
    if road := model.road:
        cost, key = road.ambulance_cost, "road.ambulance_cost"
        yield setting("Costs", key, "An ambulance with its crews, a year", _NUMBER, cost, key)
        for name, seconds in road.target.items():
            label = f"An ambulance is late for {labels.named(name)} after"
            yield setting("Targets", _key("road", "target", name), label, _DURATION, seconds)
        yield setting(
            "Targets", "road.on_time", "Ambulances on time: at least", _SHARE, road.on_time
        )
    rules = model.schedule or Schedule()
    for key, label, kind in (
        ("starts", "Shifts start at, like 07:00, 15:00 (or empty for any hour)", _TIMES),
        ("lengths", "Shifts last", _LENGTHS),
        ("minimum", "Fewest agents on duty", _COUNT),
        ("contract_hours", "Hours of a full-time contract, a week", _NUMBER),
        ("shrinkage", "Paid time lost to leave, sickness, training and breaks", _SHARE),
    ):
        whole = f"schedule.{key}"
        yield setting("Shifts", whole, label, kind, getattr(rules, key), whole * (key == "starts"))


def save_settings(base: str, texts: Mapping[str, str], path: Path, extends: str) -> dict[str, str]:
    """Give what is wrong, by key, or by "" for the whole. If nothing is, the file is written.

    `extends` names `base` from the file's folder."""
    original = read_model(base)
    settings = list(settings_of(original))
    texts = {field.key: texts.get(field.key, field.text).strip() for field in settings}
    kept = {field.goes_with for field in settings if texts[field.key]}
    removed = [
        *{field.goes_with: 0 for field in settings if field.text and field.goes_with not in kept}
    ]
    changes, faults = {}, {}
    for setting in settings:
        if texts[setting.key] == setting.text or setting.goes_with in removed:
            continue
        try:
            if not texts[setting.key]:
                raise InputError("Fill this in.")
            change = {setting.key: setting.kind.read(texts[setting.key])}
            # Read back, so that a change like +6% is saved as the value that it gives.
            [now] = (own for own in settings_of(read_model(base, change)) if own.key == setting.key)
            changes[setting.key] = setting.kind.read(now.text)
        except InputError as error:
            faults[setting.key] = labels.capital(
                re.sub(rf"{OVERRIDE} \S+: (\S+: )?", "", marked(error))
            )
    if faults:
        return faults
    try:
        read_model(base, {**changes, "remove": removed})
    except InputError as error:
        return {"": marked(error)}
    table = {"extends": extends, "remove": removed, "cost_per": original.cost_per}
    table |= flatten([override_layer(*change) for change in changes.items()])
    write_text(
        path, tomlkit.dumps({key: own for key, own in table.items() if own not in (None, [])}), True
    )
    return {}
