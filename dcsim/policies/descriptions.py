"""What each built-in policy does, read from its class."""

import dataclasses
import inspect
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from dcsim.estimation.estimates import Json
from dcsim.policies.catalog import CATALOG, built_in


def describe_policies() -> list[Json]:
    return [
        {"decision": decision, "name": name, **_described(built_in(decision, name))}
        for decision, names in CATALOG.items()
        for name in names
    ]


def _meanings(kind: Any) -> dict[str, str]:
    """The docstrings of the fields that a class itself defines."""
    adapter = TypeAdapter(list[kind], config=ConfigDict(use_attribute_docstrings=True))
    fields = adapter.json_schema()["$defs"][kind.__name__]["properties"]
    return {name: field["description"] for name, field in fields.items() if "description" in field}


def _described(kind: type) -> Json:
    summary, source = (
        " ".join(part.split()) for part in (inspect.getdoc(kind) or "").split("\n\n")
    )
    meanings = {
        name: meaning
        for own in filter(dataclasses.is_dataclass, kind.__mro__)
        for name, meaning in _meanings(own).items()
    }
    parameters = {
        field.name: {"default": field.default, "meaning": meanings[field.name]}
        for field in dataclasses.fields(kind)
    }
    return {"summary": summary, "source": source, "parameters": parameters}
