"""Find a model by name or path, follow what it extends, and validate the whole."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import ValidationError

from dcsim import limits
from dcsim.errors import InputError, listing
from dcsim.files import bundled
from dcsim.files.text import read_toml
from dcsim.model.checks import MisfitError, check_center
from dcsim.model.explaining import blame, explain
from dcsim.model.layers import OVERRIDE, Layer, Table, costs_in, flatten, override_layer, split_key
from dcsim.model.relative import RelativeChange, changed, relative_change, value_at
from dcsim.model.road_checks import check_road
from dcsim.model.schema import FORMAT, Model
from dcsim.names import DEFAULT
from dcsim.notes import alert
from dcsim.runtime.confinement import require_inside
from dcsim.units import currency_in
from dcsim.wording import marked, mention

Overrides = Mapping[str, object]

_SIGN_OF = {"EUR": "€", "GBP": "£", "USD": "$", "US$": "$"}
_PATHS = [
    *(("road", "region"), ("road", "shifts"), ("log", "roster")),
    *(("today", "roster"), ("today", "placement"), ("today", "shifts")),
    ("road", "policies", "compliance", "table"),
]


def find_model(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The bundled model of that name, or else the file, relative to `folder`."""
    if name in bundled.model_names():
        return bundled.MODELS / f"{name}.toml"
    path = folder / os.path.expanduser(name)  # Path's own raises for an unknown user
    require_inside(path)
    if not os.path.isfile(path):  # Path's own raises for a name that is too long
        raise InputError(
            f"There is no model file {str(path)!r}. The bundled models are "
            f"{listing(bundled.model_names())}."
        )
    return path


def read_model(name: str | os.PathLike[str], overrides: Overrides | None = None) -> Model:
    return _validate(_read_layers(find_model(name)), overrides)


def model_from(table: Table, overrides: Overrides | None = None, source: str = "model") -> Model:
    """A model from what `as_table` gave, or from any table shaped like a model file."""
    return _validate([Layer(source, table)], overrides)


def as_table(model: Model) -> Table:
    return model.model_dump(exclude_none=True)


def _read_layers(path: Path) -> list[Layer]:
    """The file and all that it extends, the most basic first."""
    layers: list[Layer] = []
    seen: set[Path] = set()
    while True:
        if path.resolve() in seen:
            chain = " -> ".join([*(layer.source for layer in reversed(layers)), path.name])
            raise InputError(f"{path}: extends: the model extends itself ({chain}).")
        if len(layers) > limits.EXTENDS:
            raise InputError(f"{path}: extends: more than {limits.EXTENDS} models deep.")
        seen.add(path.resolve())
        layers.insert(0, _read_layer(path))
        parent = layers[0].table.get("extends")
        if parent is None:
            return layers
        try:
            path = find_model(str(parent), path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {marked(error)}") from None


def _read_layer(path: Path) -> Layer:
    source = path.name if path.parent == bundled.MODELS else str(path)
    table = read_toml(path, source)
    version = table.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{source} has format {version}, and this dcsim reads up to {FORMAT}. Upgrade dcsim."
        )
    anchor_paths(table, path.parent)
    return Layer(source, table)


def anchor_paths(table: Table, folder: Path) -> None:
    """A path in a model file starts from that file's folder."""
    for holder, place in paths_in(table):
        holder[place[-1]] = str(folder / os.path.expanduser(holder[place[-1]]))


def paths_in(table: Table) -> Iterator[tuple[Table, tuple[str, ...]]]:
    """Each place that names a user's file or folder, with the section that holds it."""
    for *sections, key in _PATHS:
        holder: object = table
        for section in sections:
            holder = holder.get(section) if isinstance(holder, dict) else None
        is_text = isinstance(holder, dict) and isinstance(holder.get(key), str)
        if (
            isinstance(holder, dict)
            and is_text
            and not (key == "region" and holder[key] in bundled.region_names())
        ):
            yield holder, (*sections, key)


def _validate(layers: list[Layer], overrides: Overrides | None) -> Model:
    if "extends" in (overrides or {}):
        raise InputError(
            f"{mention('overrides')} extends: only a file can extend a model. Use "
            f"{mention('model')}."
        )
    for key, value in (overrides or {}).items():
        if change := relative_change(key, value):
            layers = [
                *layers,
                *_stages_from_the_center(layers, change),
                *_usual_pace(layers, change),
            ]
            key, value = change.key, _changed_value(layers, change)
        layers = [*layers, override_layer(key, value)]
    model, table = _model_of(layers)
    for place, value in costs_in(table):
        mind_the_currency(model, ".".join(place), value)
    return model


def _stages_from_the_center(layers: list[Layer], change: RelativeChange) -> Iterator[Layer]:
    """A stage that the road leaves out is the delay of a block, so a change starts from that."""
    section, stage, *_ = *split_key(change.key), ""
    if section == "road" and stage in ("chute", "treatment", "transfer"):
        table = as_table(_model_of(layers, is_whole=False)[0])
        if "road" in table and stage not in table["road"]:
            delay = table["blocks"].get(stage, {}).get("delay", 0)
            yield override_layer(f"road.{stage}", delay)


def _usual_pace(layers: list[Layer], change: RelativeChange) -> Iterator[Layer]:
    """A pace that is not stated is 1."""
    section, name, key, *_ = *split_key(change.key), "", ""
    if (section, key) == ("roles", "pace"):
        role = _model_of(layers, is_whole=False)[0].roles.get(name)
        if role and DEFAULT not in (role.pace or ()):
            yield override_layer(f"roles.{json.dumps(name)}.pace.{DEFAULT}", 1.0)


def _changed_value(layers: list[Layer], change: RelativeChange) -> object:
    model, parts = _model_of(layers, is_whole=False)[0], split_key(change.key)
    groups = {*model.urgencies, *model.priorities, *model.queue_names}

    def amount() -> object:
        # The schema knows whether this key is a time or money, so let it read the amount.
        table = isinstance(present, dict) and "distribution" not in present
        key = f"{change.key}.{json.dumps(next(iter(present)))}" if table else change.key
        own = _model_of([*layers, override_layer(key, change.amount)], is_whole=False)[0]
        return value_at(as_table(own), split_key(key), groups | {DEFAULT})

    try:
        present = value_at(as_table(model), parts, groups)
        return changed(present, change, amount)
    except InputError as error:
        said = marked(error)
        raise InputError(
            said if said.startswith(OVERRIDE) else f"{OVERRIDE} {change.key}: {said}"
        ) from None


def _model_of(layers: list[Layer], is_whole: bool = True) -> tuple[Model, Table]:
    try:
        table = flatten(layers)
        model = Model.model_validate(table)
        if is_whole:
            check_center(model)
            if model.road:
                check_road(model, model.road)
    except MisfitError as error:
        raise InputError(f"{blame(error.place, layers)}: {error}") from None
    except ValidationError as error:
        raise InputError(explain(error, layers)) from None
    except RecursionError:
        raise InputError(f"{layers[-1].source}: its tables are nested too deeply.") from None
    return model, table


def mind_the_currency(model: Model, what: str, value: object) -> None:
    if (sign := currency_in(value)) and _SIGN_OF.get(sign, sign) != _SIGN_OF.get(
        model.currency, model.currency
    ):
        alert(
            f"{what} is in {sign}, and the model's `currency` is {model.currency}. The amount is "
            "taken as it stands, and not converted."
        )
