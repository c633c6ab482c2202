"""The command line that repeats a run, and whether it still does."""

import copy
import json
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcsim import defaults
from dcsim.api.requests import STORED
from dcsim.errors import InputError, listing, shell_words
from dcsim.files import bundled
from dcsim.files.inputs import FILE, WORKING_FOLDER, Input
from dcsim.files.sources import Frame
from dcsim.model.loading import as_table, paths_in, read_model
from dcsim.notes import collecting
from dcsim.options import Option, options_of
from dcsim.results.columns import Json
from dcsim.runtime.confinement import is_inside
from dcsim.store.record import Record, database_of, folder_of, inputs_of
from dcsim.store.runs import read_runs
from dcsim.units import write_number, write_range
from dcsim.wording import as_words


def _options_of(run: Record) -> list[Option]:
    """Those that the run has a value for. A database may come from anybody, so no other key of its
    arguments gets into a command."""
    declared = {own.key: own for kind in STORED.get(run.command, ()) for own in options_of(kind)}
    return [own for key, own in declared.items() if own.is_stored and key in run.arguments]


def command_line(run: Record) -> str:
    """It works from any folder. If a file has changed since, it uses what the run has kept."""
    database = as_words({"db": path}) if (path := database_of(run)) else []
    if run.id and changed_files(run) and not lost_files(run):
        return shell_words(["dcsim", "repeat", str(run.id), *database])
    return shell_words(
        ["dcsim", *command_words(run, _has_a_stale_model(run), lambda path: path), *database]
    )


def command_words(run: Record, own_model: bool, moved: Callable[[Path], Path]) -> list[str]:
    """`moved` says where each of its files is now."""

    def place(text: str) -> str:
        return str(moved(Path(os.path.abspath(folder_of(run) / os.path.expanduser(text)))))

    arguments = dict(run.arguments)
    if own_model:
        arguments |= {"model": f"run:{run.id}", "set": {}}
    if inputs_of(run):
        arguments |= {
            name: place(arguments[name])
            for name in _files_among(run)
            if name != "model" or not own_model
        }
        # The model's own paths start from its file, or for a stored model from the run's folder.
        arguments["set"] = dict(arguments.get("set", {})) | {
            key: json.dumps(place(holder[keys[-1]]))
            for holder, keys in paths_in(run.model)
            for key in [".".join(keys)]
            if "model" in arguments and (own_model or key in arguments.get("set", {}))
        }
    words = [run.command]
    for option in _options_of(replace(run, arguments=arguments)):
        value = arguments[option.key]
        if option.is_repeated and not _goes_without_saying(option, value, run, arguments):
            words += _words(option, value)
    return words


def _goes_without_saying(option: Option, value: object, run: Record, arguments: Json) -> bool:
    """A default must be said where the model's `[today]` would take its place."""
    if option.sets in arguments.get("set", ()):
        return True
    is_overruled = isinstance(option.default, defaults.Unstated) and "today" in run.model
    return value == option.default and option.name != "seed" and not is_overruled


def _files_among(run: Record) -> list[str]:
    """The arguments that name one of the run's inputs, or the model that `fit` wrote."""
    known = {file.path for file in inputs_of(run) if file.kind != WORKING_FOLDER}
    paths = {own.key: run.arguments[own.key] for own in _options_of(run) if own.kind.is_path}
    return [
        key
        for key, value in paths.items()
        if isinstance(value, str)
        and (key == "out" or os.path.abspath(folder_of(run) / os.path.expanduser(value)) in known)
    ]


def changed_files(run: Record) -> list[Input]:
    """Model files do not count, since the run has its model."""
    file = run.arguments.get("file") or run.arguments.get("rules")
    inputs = [one for one in inputs_of(run) if file or not one.path.lower().endswith(".toml")]
    return [file for file in inputs if file.has_changed]


def lost_files(run: Record) -> list[str]:
    """Those that have changed, and of which the run has only a digest."""
    return [file.path for file in changed_files(run) if file.kind == FILE and file.content is None]


def has_own_policy(run: Record) -> bool:
    return any(":" in str(run.arguments.get(key, "")) for key in ("dispatch", "relocation"))


def caveats(run: Record) -> list[str]:
    """Why the command may not repeat the run, or why it is not the one that was given."""
    return [*_about_its_files(run), *_about_the_rest(run)]


def _about_the_rest(run: Record) -> Iterator[str]:
    texts = {key: own for key, own in run.arguments.items() if isinstance(own, str)}
    if _has_a_stale_model(run) and not texts["model"].startswith("run:"):
        yield f"The model {texts['model']} has changed or gone, so the run's own copy is used."
    earlier = {
        own for key, own in texts.items() if key != "model" and re.fullmatch(r"run:\w+", own)
    }
    if earlier and (database := database_of(run)):
        for name in sorted(earlier - {f"run:{run['id']}" for run in read_runs(database)}):
            yield f"This run rests on {name}, which is not in the database, so it cannot repeat."
    if has_own_policy(run):
        yield (
            f"Your own policy is not kept. Give the command in {folder_of(run).absolute()}, "
            "with that code as it was."
        )
    if run.command == "fit" and inputs_of(run):
        yield (
            f"The command writes {texts['out']} again. To leave that file as it is, "
            f"use `dcsim repeat {run.id}`."
        )


def _has_a_stale_model(run: Record) -> bool:
    return bool(run.id) and "model" in run.arguments and not _model_is_unchanged(run)


def _about_its_files(run: Record) -> list[str]:
    if Frame.name in run.arguments.values() or run.arguments.get("file") == "the scenarios":
        return ["Some of this run's input was given from Python, so no command repeats it."]
    if not inputs_of(run):
        paths = {option.key for option in _options_of(run) if option.kind.is_path}
        has_files = any(paths_in(run.model)) or bool(paths - {"model", "placement"})
        return [
            "This run did not keep its files, so they may have changed, and its command works "
            "only in the folder where it was given."
        ] * has_files
    if outside := [file.path for file in inputs_of(run) if not is_inside(Path(file.path))]:
        return [
            f"Outside the working folder, so not checked for changes: {listing(outside, most=5)}."
        ]
    if lost := lost_files(run):
        return [
            f"Changed or gone since this run, and not kept with it: {listing(lost, most=5)}. The "
            "command may give another answer now."
        ]
    if changed := [file.path for file in changed_files(run)]:
        return [
            f"Changed or gone since this run: {listing(changed, most=5)}. `dcsim repeat` uses the "
            "copies that the run has kept."
        ]
    return []


def _model_is_unchanged(run: Record) -> bool:
    name, folder = run.arguments["model"], folder_of(run)
    if any(file.has_changed for file in inputs_of(run) if file.path.lower().endswith(".toml")):
        return False
    try:
        # What there is to note about the file was noted when the run read it.
        with collecting():
            now = as_table(
                read_model(
                    name if name in bundled.model_names() else folder / os.path.expanduser(name),
                    run.arguments.get("set"),
                )
            )
    except InputError:
        return False
    then = copy.deepcopy(run.model)
    for holder, keys in (*paths_in(now), *paths_in(then)):
        holder[keys[-1]] = os.path.abspath(folder / holder[keys[-1]])
    # As text, since the order of roles and blocks matters.
    return json.dumps(now) == json.dumps(then)


def _words(option: Option, value: Any) -> list[str]:
    kind = option.kind
    if kind.parsed_as is dict:
        value = {key: _setting(item) for key, item in value.items()}
    elif isinstance(value, dict):
        value = ",".join(f"{key}={item}" for key, item in value.items())
    elif isinstance(value, list) and kind.may_be_a_range:
        value = write_range(value)
    elif kind.parsed_as not in (bool, list) and not isinstance(value, str):
        parts = value if isinstance(value, list) else [value]
        value = ",".join(part if isinstance(part, str) else write_number(part) for part in parts)
        value += "s" * (kind.unit == "s")
    return [value] if option.is_argument else as_words({option.name: value})


def _setting(value: Any) -> str:
    return value if isinstance(value, str) else as_toml(value)


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
