"""Lay a model file over the one that it extends, and overrides over both."""

import copy
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dcsim.errors import InputError, suggest
from dcsim.model.fields import is_single
from dcsim.model.today import FLEET, STAFF
from dcsim.names import DEFAULT
from dcsim.wording import mention

Table = dict[str, Any]
OVERRIDE = mention("overrides")
"""How the source of an override starts."""


class Layer(NamedTuple):
    source: str
    """The file or option that it came from, for error messages."""
    table: Table


def split_key(key: str) -> list[str]:
    """The parts of a dotted key. Quotes, as in TOML, keep a name with a dot whole."""
    try:
        nested = tomllib.loads(f"{key} = 0")
    except (tomllib.TOMLDecodeError, RecursionError):
        return [part.strip() for part in key.split(".")]
    parts = []
    while isinstance(nested, dict) and nested:
        part, nested = nested.popitem()
        parts.append(part)
    return parts or [key]


def override_layer(key: str, value: object) -> Layer:
    """A layer with one value. Text is read as TOML if it is TOML, and else stays text."""
    if isinstance(value, str):
        try:
            value = tomllib.loads(f"value = {value}")["value"] if _is_toml(value) else value
        except (ValueError, RecursionError):
            value = value.strip()
    table: Any = value
    for part in reversed(split_key(key)):
        table = {part: table}
    return Layer(f"{OVERRIDE} {key}", table)


def _is_toml(text: str) -> bool:
    """A duration such as 01:30:00 and an amount such as 70.000 go to their own parsers."""
    text = text.strip()
    looks_grouped = text[-4:-3] == "." and text.endswith("00") and text[:1] != "0"
    return text.startswith(("[", "{", '"', "'")) or not (":" in text or looks_grouped)


def flatten(layers: Sequence[Layer]) -> Table:
    """One table, in which later layers win."""
    merged: Table = {}
    for layer in layers:
        table = copy.deepcopy(layer.table)
        table.pop("extends", None)
        removals = table.pop("remove", [])
        for key in removals if isinstance(removals, list) else [removals]:
            _remove(merged, str(key), layer.source)
        if not layer.source.startswith(OVERRIDE) and any(
            key[0] == "roles" for key, _ in costs_in(table)
        ):
            merged.pop("cost_per", None)
        _forget_what_is_restated(merged.get("today"), layer)
        groups = {DEFAULT} | _group_names(merged) | _group_names(table)
        merged = _merge(merged, table, groups)
        for section in ("roles", "blocks"):
            if isinstance(merged.get(section), dict):
                merged[section] = _reorder(merged[section], f"{layer.source}: {section}")
    return merged


def _forget_what_is_restated(today: object, layer: Layer) -> None:
    """A staff or a fleet is replaced whole, unless an override names one role or base of it."""
    stated = layer.table.get("today")
    if isinstance(today, dict) and isinstance(stated, dict):
        for part in (STAFF, FLEET):
            is_one_count = layer.source.startswith(tuple(f"{OVERRIDE} today.{k}." for k in part))
            if stated.keys() & part and not is_one_count:
                for key in part:
                    today.pop(key, None)


def costs_in(table: Table, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    for key, value in table.items():
        if isinstance(value, dict) and len(path) < 2:
            yield from costs_in(value, (*path, key))
        elif path and key in ("cost", "ambulance_cost", "base_cost"):
            yield (*path, key), value


def _group_names(table: Table) -> set[str]:
    ranks = table.get("queues")
    sections = [table.get("urgencies"), table.get("priorities"), ranks]
    sections += ranks if isinstance(ranks, list) else []
    return {str(name) for names in sections if isinstance(names, list | dict) for name in names}


def _merge(base: Table, over: Table, groups: Collection[str]) -> Table:
    merged = dict(base)
    for key, value in over.items():
        if key not in base or is_single(value):
            merged[key] = value
        elif is_single(base[key]) and all(name in groups for name in value):
            # One group changes; the others keep the value that they shared.
            merged[key] = _merge(dict.fromkeys([DEFAULT, *value], base[key]), value, groups)
        elif isinstance(base[key], Mapping):
            merged[key] = _merge(base[key], value, groups)
        else:
            merged[key] = value
    return merged


def _remove(table: Table, key: str, source: str) -> None:
    holder: Any = None
    found: Any = table
    for part in split_key(key):
        known = found if isinstance(found, dict) else {}
        if part not in known:
            raise InputError(f"{source}: remove: there is no {key!r}. {suggest(part, known)}")
        holder, found = known, known[part]
    del holder[part]


def _reorder(entries: Table, place: str) -> Table:
    """Move each entry that says `before = "name"` to there, since order matters."""
    order = list(entries)
    for name, entry in entries.items():
        if isinstance(entry, dict) and "before" in entry:
            follower = str(entry.pop("before"))
            order.remove(name)
            if follower not in order:
                raise InputError(
                    f"{place}.{name}.before: there is no {follower!r}. {suggest(follower, order)}"
                )
            order.insert(order.index(follower), name)
    return {name: entries[name] for name in order}
