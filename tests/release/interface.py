"""All that dcsim offers to programs, a promise a line.

To pin a release, run this in an empty folder, with that release installed:

    python -m tests.release.interface > VERSION.txt
"""

import dataclasses
import enum
import inspect
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import click

import dcsim
from dcsim.cli import cli
from dcsim.model.schema import Model
from tests.release import session

# The keys of these are the user's own names, or depend on the figures.
_NAMED_BY_DATA = {"allocation", "bases", "promises", "dummy_busy_fractions", "busy_factor"}
_DOCUMENTED = {
    "FleetView": "now_s busy_fraction bases ambulances idle movable under_way able waiting zone_of "
    "idle_destinations driving_s to_bases_s room best_open_base home_or_nearest after "
    "coverage.demand coverage.driving_s coverage.expected coverage.marginal",
    "Run": "id created version command arguments seed model warnings results save summary "
    "estimates layouts trials hours shifts breakdowns calls contacts incidents moves stays",
}


def commands(command=cli, path="dcsim"):
    yield f"command {path}"
    required = [one.opts[0] for one in command.params if one.required]
    yield f"command {path} requires {required}"
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    for one in command.params:
        names = [f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts
        for name in names:
            is_flag = getattr(one, "is_flag", False)
            kind = "is a flag" if is_flag else "is repeatable" if one.multiple else "takes a value"
            yield f"command {path} {name} {kind}"
            if isinstance(one.default, str | int | float) and not is_flag:
                yield f"command {path} {name} defaults to {one.default!r}"
            for choice in getattr(one.type, "choices", ()):
                yield f"command {path} {name} accepts {choice}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def _arguments(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    yield f"python {name} requires {[one.name for one in parameters if one.default is one.empty]}"
    for place, one in enumerate(parameters, 1):
        yield f"python {name} takes {one.name}"
        if one.kind is not one.KEYWORD_ONLY:
            yield f"python {name} takes {one.name} in place {place}"
        if one.default is not one.empty:
            yield f"python {name} {one.name} defaults to {one.default!r}"


def _attributes(name, holder):
    for path in _DOCUMENTED[name].split():
        found = holder
        for part in path.split("."):
            found = getattr(found, part)
        yield f"python {name}.{path}"
        if inspect.ismethod(found):
            yield from _arguments(f"{name}.{path}", found)


def python():
    for name in dcsim.__all__:
        yield f"python {name}"
        found = getattr(dcsim, name)
        if inspect.isfunction(found) or hasattr(found, "_fields"):
            yield from _arguments(name, found)
        elif issubclass(found, enum.Enum):
            yield from (f"python {name}.{one.name} is {one.value!r}" for one in found)
        elif issubclass(found, Exception):
            yield f"python {name} is a ValueError: {issubclass(found, ValueError)}"
    fields = (one.name for one in dataclasses.fields(dcsim.Advice))
    yield from (f"python Advice.{name}" for name in fields if not name.startswith("_"))

    views = []

    class Watcher:
        def relocate(self, freed, fleet):
            views.append(fleet)
            return [dcsim.Move(freed, freed.home)]

    run = dcsim.simulate_road(Watcher(), model="model.toml", hours=2, workers=1)
    yield from _attributes("FleetView", views[0])
    yield from _attributes("Run", run)
    frames = {
        **{f"Run.{name}": getattr(run, name) for name in _DOCUMENTED["Run"].split()},
        "compare": dcsim.compare(run, run),
        "list_runs": dcsim.list_runs(),
    }
    for name, frame in frames.items():
        yield from (f"python {name} has column {one}" for one in getattr(frame, "columns", ()))


def _keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict):
        last = path.rpartition(".")[2]
        for key, item in value.items():
            inner = f"{path}.{'*' if last in _NAMED_BY_DATA else key}"
            yield inner
            # Each KPI has the same two keys, which need not be listed for every one.
            if last not in ("kpis", "difference") or key == next(iter(value)):
                yield from _keys(item, inner)


def json_keys(printed):
    for name, value in printed.items():
        yield from _keys(value, f"json {session.STORED.get(name, name).split()[0]} ")
    for suffix in ("json", "geojson"):
        session.run(f"export {printed['road']['run_id']} --out run.{suffix}")
        exported = json.loads(Path(f"run.{suffix}").read_text("utf-8"))
        yield from _keys({**exported, "results": [], "model": {}}, f"{suffix} export ")


def model_keys(policies):
    schema = Model.model_json_schema()

    def walk(node, path):
        node = schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node
        fields = node.get("properties", {})
        if family := fields.get("distribution", {}).get("const"):
            yield f"model {path} takes a distribution"
            path = f"distribution {family} "
        if fields:
            yield f"model {path} requires {node.get('required', [])}"
        for key, inner in fields.items():
            yield f"model {path}.{key}"
            if isinstance(inner.get("default"), str | int | float):
                yield f"model {path}.{key} defaults to {inner['default']!r}"
            yield from walk(inner, f"{path}.{key}")
        yield from (f"model {path} accepts {choice}" for choice in node.get("enum", ()))
        for inner in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from walk(inner, path)
        for key, step in (("additionalProperties", ".*"), ("items", "[]")):
            if isinstance(node.get(key), dict):
                yield from walk(node[key], path + step)

    yield from walk(schema, "")
    for one in policies:
        name = f"policy {one['decision']} {one['name']}"
        yield name
        for key, parameter in one["parameters"].items():
            yield f"{name} {key} defaults to {parameter['default']!r}"


def database():
    with closing(sqlite3.connect("outputs/dcsim.sqlite")) as db:
        query = "SELECT type, name FROM sqlite_master WHERE type IN ('table', 'view')"
        for kind, name in db.execute(query).fetchall():
            for _, column, declared, *_ in db.execute(f"PRAGMA table_info({name})"):
                yield f"{kind} {name}.{column}" + f" is {declared}" * (kind == "table")


def promises(printed):
    """In the folder in which the session printed this."""
    return {
        *commands(),
        *python(),
        *json_keys(printed),
        *model_keys(printed["policies"]["results"]),
        *database(),
    }


if __name__ == "__main__":
    print("\n".join(sorted(promises(session.printed_json()))))
