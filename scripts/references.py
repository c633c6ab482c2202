"""Write the reference pages from the commands, the schemas, the policies and the limits.

python -m scripts.references
"""

import ast
import inspect
import itertools
import json
from pathlib import Path
from typing import Any, get_args, get_origin

import click
from typing_extensions import get_type_hints, is_typeddict

from dcsim import limits
from dcsim.cli import cli
from dcsim.model.distributions import Family
from dcsim.model.explaining import sections_in
from dcsim.model.schema import Model
from dcsim.policies.descriptions import describe_policies
from dcsim.results.kinds import BY_COMMAND
from dcsim.rostering.rules import HouseRules, Rules
from dcsim.scenarios.schema import Changes
from dcsim.store import schema

FOLDER = Path(__file__).parent.parent / "docs" / "reference"
NOTICE = "<!-- Written by `python -m scripts.references`. -->"


def table(headers, rows):
    lines = (headers, ["---"] * len(headers), *rows)
    return "\n".join(f"| {' | '.join(' '.join(cell.split()) for cell in line)} |" for line in lines)


def commands(command=cli, parent=None):
    context = click.Context(
        command, parent, command.name, terminal_width=98, **command.context_settings
    )
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from commands(command.get_command(context, name), context)


def _default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, dict):
        value = value.get("default")
    value = getattr(value, "mean_s", value)
    return "" if value in (None, []) else f"`{json.dumps(value, ensure_ascii=False)}`"


def _section(title, section):
    inner = {
        key: kind
        for key, field in section.model_fields.items()
        for kind in sections_in(field.annotation)
        if not issubclass(kind, Family)
    }
    rows = [
        [f"`{key}`", _default(field), field.description]
        for key, field in section.model_fields.items()
        if key not in inner and key != "distribution"
    ]
    about = "" if section is Model else f"{inspect.getdoc(section)}\n\n"
    return f"## {title}\n\n{about}{table(['Key', 'Default', 'Meaning'], rows)}", inner


def model_file(section=Model, path=()):
    text, inner = _section(f"`[{'.'.join(path)}]`" if path else "At the top", section)
    yield text
    for key, kind in inner.items():
        is_named = "dict[" in str(section.model_fields[key].annotation)
        yield from model_file(kind, (*path, key, *["NAME"] * is_named))
    for family in () if path else Family.__subclasses__():
        [name] = family.model_fields["distribution"].annotation.__args__
        yield _section(f'`distribution = "{name}"`', family)[0]


def scenario_file():
    text, inner = _section("`[scenarios.NAME]`", Changes)
    yield "A key that takes one value or table also takes a list of them."
    yield text
    for key, kind in inner.items():
        about = Changes.model_fields[key].description
        yield _section(f"`{key}`", kind)[0] + f"\n\n{about}" * bool(about)


def roster_rules():
    shared, own = (_section("", kind)[0].splitlines() for kind in (HouseRules, Rules))
    yield _section("For everybody, or for one person", Rules)[0]
    header = [line for line in own if line.startswith("|")][:2]
    only = [line for line in shared if line.startswith("| `") and line not in own]
    yield "## For the roster as a whole\n\n" + "\n".join([*header, *only])


def policies():
    yield "Set a parameter with `--set road.policies.NAME.KEY=VALUE`, or in the model file."
    for one in describe_policies():
        yield (
            f"## `--{one['decision']} {one['name']}`\n\n{one['summary']}\n\nSource: {one['source']}"
        )
        if rows := [
            [f"`{key}`", f"`{json.dumps(own['default'])}`", own["meaning"]]
            for key, own in one["parameters"].items()
        ]:
            yield table(["Key", "Default", "Meaning"], rows)


def tables():
    yield (
        "`inputs` has the files that a run read, and `last_run` the highest id that was ever "
        "given. Every table after those starts with `run_id` and `result`. See also "
        "[SQL](../sql.md)."
    )
    own = {
        "runs": [*schema.RUNS, "notes"],
        "inputs": ["run_id", *schema.INPUTS],
        "last_run": ["id"],
    }
    named = (own | schema.TABLES).items()
    yield table(["Table", "Columns"], [[f"`{n}`", f"`{'`, `'.join(own)}`"] for n, own in named])


def _meanings(kind):
    """The docstring under each key that the type itself declares."""
    [definition] = ast.parse(inspect.getsource(kind)).body
    return {
        key.target.id: meaning.value.value
        for key, meaning in itertools.pairwise(definition.body)
        if isinstance(key, ast.AnnAssign)
    }


def _link(kind):
    return f"[{kind.__name__}](#{kind.__name__.lower()})"


def _written(kind, mentioned):
    """A type in JSON's words. Each object that it mentions is added to the list."""
    if is_typeddict(kind):
        mentioned += [kind] * (kind not in mentioned)
        return _link(kind)
    parts = [_written(one, mentioned) for one in get_args(kind)]
    if get_origin(kind) is list:
        return f"list of ({parts[0]})" if " or " in parts[0] else f"list of {parts[0]}"
    if get_origin(kind) is dict:
        return f"object of ({parts[1]})" if " or " in parts[1] else f"object of {parts[1]}"
    return " or ".join(parts) or JSON_WORDS[kind]


JSON_WORDS = {
    **dict.fromkeys([int, float], "number"),
    str: "text",
    bool: "true or false",
    type(None): "null",
    Any: "anything",
}


def _all_meanings(kind):
    inherited = (_all_meanings(base) for base in kind.__orig_bases__ if is_typeddict(base))
    return {key: text for own in inherited for key, text in own.items()} | _meanings(kind)


def json_keys():
    yield (
        "`--json` prints one object, with `run_id`, `results` and `warnings`. This page says what "
        "is in `results`. A key with a ? is not always there, and a run that an earlier release "
        "stored lacks the keys that were added since. See also [results](../results.md)."
    )
    yield (
        "`advise` has no run. Beside its moves, it prints `as_of` (the time of the state), "
        "`stale`, `coverage_before` and `coverage_after`. `compare` adds `compared`, the ids of "
        "its runs."
    )
    kinds = []
    rows = [[f"`{name}`", _written(kind, kinds)] for name, kind in BY_COMMAND.items()]
    yield table(["Command", "Each result is"], rows)
    for kind in kinds:
        meanings = _all_meanings(kind)
        rows = [
            [
                f"`{key}`" + "?" * (key in kind.__optional_keys__),
                _written(own, kinds),
                meanings[key],
            ]
            for key, own in get_type_hints(kind).items()
        ]
        yield f"## {kind.__name__}\n\n{kind.__doc__}\n\n{table(['Key', 'Type', 'Meaning'], rows)}"


LIMITS = {
    "RATE": "Requests or incidents a day",
    "CALLS": "Calls in a replication of the center, or in a replay",
    "INCIDENTS": "Incidents in a replication on the road",
    "HOURS": "Hours in such a replication",
    "REPLICATIONS": "Replications",
    "STORED_ROWS": "Rows that one run stores",
    "USUALLY_LOGGED_CALLS": "Calls that are stored one by one without `--log`. Past it, none are",
    "USUALLY_LOGGED_INCIDENTS": "Incidents likewise, of all scenarios together",
    "AGENTS": "Agents",
    "ROLES": "Roles",
    "QUEUES": "Queues",
    "BLOCKS": "Blocks",
    "GROUPS": "Streams, urgencies, priorities, layouts or targets",
    "CANDIDATES": "Staffs that a search considers in one layout",
    "SWEEP": "Rates in a sweep, or scenarios in one command",
    "SCENARIOS": "Scenarios in a file for `what-if`",
    "ZONES": "Zones",
    "AMBULANCES": "Ambulances",
    "PLACEMENTS": "Placements for `locate exhaustive`",
    "ROAD_LINKS": "Road links",
    "MAP_POINTS": "Points in a map extract",
    "EXTENDS": "Depth of `extends`",
    "MODEL_BYTES": "Bytes in a model file",
    "KEPT_BYTES": "Bytes in an input that is kept with its run; a larger one has a digest",
    "UPLOAD_BYTES": "Bytes in an upload",
    "TABLE_BYTES": "Bytes in a CSV file, unpacked",
    "WORKBOOK_BYTES": "Bytes in a workbook, unpacked",
    "WORKBOOK_CELLS": "Cells in a sheet",
    "LINE": "Characters in a line",
    "LOG_ROWS": "Rows in a call log",
    "ROSTER_ROWS": "Rows in a roster",
    "ROTATION_WEEKS": "Weeks in a rotation",
    "PEOPLE": "People in a named roster",
    "ROSTER_WEEKS": "Weeks in it",
    "ROSTER_CHOICES": "Its people times its shifts",
    "FORECAST_DAYS": "Days in a forecast",
    "SCHEDULED_DAYS": "Days of a forecast that `schedule` takes",
    "DURATION_S": "Seconds in a duration",
}


def limit_table():
    yield "Past a limit, and for `nan`, `inf` or a negative number, dcsim refuses and exits with 2."
    yield table(
        ["What", "At most"], [[text, f"{getattr(limits, k):,}"] for k, text in LIMITS.items()]
    )


PAGES = {
    "commands.md": ("Commands", commands),
    "model-keys.md": ("The keys of a model file", model_file),
    "scenario-keys.md": ("The keys of a scenario", scenario_file),
    "roster-rules.md": ("The rules of a named roster", roster_rules),
    "policy-parameters.md": ("Policies and their parameters", policies),
    "json.md": ("The keys of the JSON", json_keys),
    "tables.md": ("The tables of the database", tables),
    "limits.md": ("Limits", limit_table),
}


def page(name):
    title, parts = PAGES[name]
    return "\n\n".join([f"# {title}", NOTICE, *parts()]) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (FOLDER / name).write_text(page(name), "utf-8")
