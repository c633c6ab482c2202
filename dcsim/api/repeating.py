"""The command line that repeats a run."""

import json
from typing import Any

from dcsim import defaults
from dcsim.api.run import Run
from dcsim.errors import InputError, shell_words
from dcsim.model.loading import as_table, read_model
from dcsim.notes import collecting
from dcsim.units import write_number, write_range

_DURATIONS = {"warm_up", "cct", "time_limit"}
_POSITIONAL = {
    "locate": "method",
    "fit": "log",
    "validate": "log",
    "what-if": "file",
    "roster": "shifts",
}
_DEFAULTS = {
    "model": defaults.MODEL,
    "placement": "mexclp",
    "time_limit": 120,
}
_CENTER_DEFAULTS = _DEFAULTS | {
    "replications": defaults.REPLICATIONS,
    "warm_up": defaults.WARM_UP_S,
}


def command_line(run: Run, db: str | None = None) -> str:
    """If the model file has changed since, the command names the copy stored with the run."""
    arguments = dict(run.arguments)
    if run.id and "model" in arguments and not _model_is_unchanged(run):
        arguments |= {"model": f"run:{run.id}", "set": {}}
    words = ["dcsim", *run.command.split()]
    usual = _CENTER_DEFAULTS if run.command in ("simulate", "staffing") else _DEFAULTS
    for name, value in arguments.items():
        if usual.get(name) != value:
            words += _words(name, value, _POSITIONAL.get(run.command) == name)
    return shell_words([*words, *(["--db", db] if db else [])])


def _model_is_unchanged(run: Run) -> bool:
    try:
        # What there is to note about the file was noted when the run read it.
        with collecting():
            model = read_model(run.arguments["model"], run.arguments.get("set"))
    except InputError:
        return False
    # As text, since the order of roles and blocks matters.
    return json.dumps(as_table(model)) == json.dumps(run.model)


def _words(name: str, value: Any, is_positional: bool) -> list[str]:
    option = "--" + name.strip("_").replace("_", "-")
    if name == "where":
        return [word for condition in value for word in (option, condition)]
    if isinstance(value, dict):
        return [word for key, item in value.items() for word in (option, f"{key}={_setting(item)}")]
    if isinstance(value, bool):
        return [option] * value
    if name in ("rate", "ambulances") and isinstance(value, list):
        text = write_range(value)
    else:
        parts = value if isinstance(value, list) else [value]
        text = ",".join(part if isinstance(part, str) else write_number(part) for part in parts)
    text += "s" * (name in _DURATIONS and not isinstance(value, str))
    return [text] if is_positional else [option, text]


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
