"""What each built-in policy does, read from its class."""

import dataclasses
import inspect
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from dcsim.policies.catalog import CATALOG, Decision, built_in, parameter_fields
from dcsim.results.unstored import Parameter, PolicyDescription


def describe_policies() -> list[PolicyDescription]:
    return [_described(decision, name) for decision, names in CATALOG.items() for name in names]


def _meanings(kind: Any) -> dict[str, str]:
    """The docstrings of the fields that a class itself defines."""
    adapter = TypeAdapter(list[kind], config=ConfigDict(use_attribute_docstrings=True))
    fields = adapter.json_schema()["$defs"][kind.__name__]["properties"]
    return {name: field["description"] for name, field in fields.items() if "description" in field}


def _described(decision: Decision, name: str) -> PolicyDescription:
    kind = built_in(decision, name)
    summary, source = (
        " ".join(part.split()) for part in (inspect.getdoc(kind) or "").split("\n\n")
    )
    meanings = {
        name: meaning
        for own in filter(dataclasses.is_dataclass, kind.__mro__)
        for name, meaning in _meanings(own).items()
    }
    parameters: dict[str, Parameter] = {
        field.name: {"default": field.default, "meaning": meanings[field.name]}
        for field in parameter_fields(kind)
    }
    return {
        "decision": decision,
        "name": name,
        "summary": summary,
        "source": source,
        "parameters": parameters,
    }
