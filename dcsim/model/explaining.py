"""Turn pydantic's findings into messages that name the file, the key, the cause and the cure."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from dcsim.errors import suggest
from dcsim.model.distributions import Family
from dcsim.model.fields import FORMS, Section
from dcsim.model.layers import OVERRIDE, Layer
from dcsim.model.schema import Model
from dcsim.names import DEFAULT

Path = tuple[str | int, ...]

_MOST_SHOWN = 8
_FAMILIES = {
    get_args(family.model_fields["distribution"].annotation)[0]: family
    for family in Family.__subclasses__()
}
_PYDANTIC_WORDS = {
    "Input should be a valid dictionary": "should be a table",
    "Input should be a valid boolean": "should be true or false",
    "Input should be a valid string": "should be text in quotes",
    "Input should be a valid integer": "should be a whole number",
    "Input should be a valid": "should be a",
    "Input should": "should",
    " after validation": "",
}


def explain(error: ValidationError, layers: Sequence[Layer]) -> str:
    # A misspelt key is also a missing one, and is the more telling of the two.
    findings = sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    misspelt = {found["loc"][:-1] for found in findings if found["type"] == "extra_forbidden"}
    lines = [
        _line(finding, layers)
        for finding in findings
        if finding["type"] != "missing" or finding["loc"][:-1] not in misspelt
    ]
    if len(lines) > _MOST_SHOWN:
        lines = [*lines[:_MOST_SHOWN], f"... and {len(lines) - _MOST_SHOWN} more."]
    return "\n".join(lines)


def _written(path: Path) -> list[str | int]:
    """The keys as a file has them, without the steps that only pydantic takes."""
    keys = [key for key in path if key not in (DEFAULT, "[key]", *FORMS, *_FAMILIES)]
    return keys[:-1] if path[-2:] == ("constant", "value") else keys


def _source(keys: Sequence[str | int], layers: Sequence[Layer]) -> str:
    """The last layer among those that say most about the place."""
    return max(reversed(layers), key=lambda layer: _depth(layer.table, keys)).source


def blame(path: Path, layers: Sequence[Layer]) -> str:
    """The file and the key."""
    keys = _written(path)
    place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    return f"{_source(keys, layers)}: {place.removeprefix('.')}"


def _line(finding: ErrorDetails, layers: Sequence[Layer]) -> str:
    raised, keys = finding.get("ctx", {}).get("error"), _written(finding["loc"])
    source = _source(keys, layers)
    if finding["type"] == "missing" and source.startswith(OVERRIDE) and len(keys) == 3:
        section = (layer.table.get(str(keys[0])) for layer in layers if layer.source != source)
        others = [name for table in section if isinstance(table, dict) for name in table]
        if others and keys[1] not in others:
            raised = f"is missing, as {keys[1]!r} is new. {suggest(str(keys[1]), others)}"
    return f"{blame(finding['loc'], layers)}: {raised or _cause(finding)}"


def _depth(table: Any, keys: Sequence[str | int]) -> int:
    if keys and isinstance(table, dict) and keys[0] in table:
        return 1 + _depth(table[keys[0]], keys[1:])
    return 0


def _cause(finding: ErrorDetails) -> str:
    match finding["type"]:
        case "extra_forbidden":
            *parents, key = finding["loc"]
            return f"unknown key. {suggest(str(key), _keys_at(parents))}"
        case "missing":
            return "is missing. Add it."
        case "union_tag_invalid":
            name = finding["ctx"]["tag"]
            return f"there is no distribution {name!r}. {suggest(name, _FAMILIES)}"
        case "union_tag_not_found":
            return 'does not say its distribution. Add one, like distribution = "lognormal".'
        case "model_type":
            return f"should be a table, not {finding['input']!r:.60}."
    message = finding["msg"]
    for theirs, ours in _PYDANTIC_WORDS.items():
        message = message.replace(theirs, ours)
    is_size = finding["type"] in ("too_short", "too_long")
    return f"{message}." if is_size else f"{message}, not {finding['input']!r:.60}."


def sections_in(annotation: Any) -> Iterator[type[Section]]:
    """The sections that a field's type mentions."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _keys_at(path: Sequence[str | int]) -> list[str]:
    """The keys that the section at this path may have."""
    section: type[Section] = Model
    for key in map(str, path):
        if key in _FAMILIES:
            section = _FAMILIES[key]
        elif key in section.model_fields:
            section = next(sections_in(section.model_fields[key].annotation), section)
    return [*section.model_fields, *(["extends", "remove"] if section is Model else [])]
