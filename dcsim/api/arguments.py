"""Arguments that several functions share: checked, and put in the form that a run records."""

import copy
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from dcsim import limits, units
from dcsim.api.run import Location, Run
from dcsim.errors import InputError, listing
from dcsim.limits import whole
from dcsim.model.loading import anchor_paths, as_table, model_from, paths_in, read_model
from dcsim.model.relative import changed_rate
from dcsim.model.schema import Model
from dcsim.notes import alert
from dcsim.results.columns import Json
from dcsim.store.record import folder_of, inputs_of

ModelSource = Location | Run
Overrides = Mapping[str, Any]


def plain(value: Any) -> Any:
    """The value with numpy's numbers and arrays as Python's, however deep they lie."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def each_named(given: object) -> list[Any]:
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")]
    return list(given) if isinstance(given, list | tuple) else [given]


def source_name(source: ModelSource) -> str:
    return f"run:{source.id or 'unsaved'}" if isinstance(source, Run) else os.fspath(source)


def open_model(source: ModelSource, overrides: Overrides | None) -> tuple[Model, Json]:
    """The model, and the arguments that say where it came from."""
    changes = plain(overrides or {})
    if isinstance(source, Run):
        table = copy.deepcopy(source.model)
        anchor_paths(table, folder_of(source))
        model = model_from(table, changes, source_name(source))
        _mind_changed_files(source, model)
    else:
        model = read_model(source, changes)
    model.caution("demand")
    return model, {"model": source_name(source), "set": changes}


def _mind_changed_files(run: Run, model: Model) -> None:
    """A stored model only names its region and its shifts."""
    named = [os.path.abspath(holder[keys[-1]]) for holder, keys in paths_in(as_table(model))]
    own = (one for one in inputs_of(run) if any(map(Path(one.path).is_relative_to, named)))
    if changed := [one.path for one in own if one.has_changed]:
        alert(
            f"Changed since {source_name(run)}: {listing(changed, most=5)}. Its model reads its "
            "files as they are now."
        )


def sampling(seed: int, replications: int) -> Json:
    return {
        "seed": whole("The seed", seed, 0, limits.SEED),
        "replications": whole("The number of replications", replications, 1, limits.REPLICATIONS),
    }


def rates_of(rate: float | str | Iterable[float] | None, default: float | None) -> list[float]:
    given = plain(default if rate is None else rate)
    if given is None:
        raise InputError("The model has no rate of its own. Give one with --rate.")
    if isinstance(given, str) and "%" in given:
        parts = [part.strip() for part in given.split(",")]
        changed = [changed_rate(part, default) for part in parts]
        rates = [
            units.parse_amount(part) if own is None else own
            for part, own in zip(parts, changed, strict=True)
        ]
    elif isinstance(given, str):
        rates = units.parse_range(given)
    else:
        rates = list(map(units.parse_amount, given if isinstance(given, Iterable) else [given]))
    limits.require("The length of a sweep", len(rates), 1, limits.SWEEP)
    for one in rates:
        limits.require("The rate", one, limits.LOWEST_RATE, limits.RATE)
    return list(dict.fromkeys(rates))


def one_rate(rate: float | str | None, default: float | None) -> float:
    first, *more = rates_of(rate, default)
    if more:
        raise InputError(f"This takes one rate, and {rate!r} is {len(more) + 1} of them.")
    return first
