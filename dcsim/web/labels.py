"""How the browser words the fields of a request: by the labels of their controls."""

from collections.abc import Mapping

from dcsim.api.requests import OPTIONS
from dcsim.wording import Mention, Remedy


def label_of(name: str) -> str:
    return OPTIONS[name].label if name in OPTIONS else name


def _typed(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def as_control(named: Mention) -> str:
    label = f"“{label_of(named.name)}”"
    return (
        label
        if named.value is None or named.value is True
        else f"{_typed(named.value)} under {label}"
    )


def as_choice(remedy: Remedy) -> str:
    """What its button says."""
    [(name, value), *_] = remedy.items()
    if value is True:
        return label_of(name)
    if isinstance(value, Mapping) and not any(value.values()):
        return f"Do without {', '.join(value)}"
    return "Use " + " and ".join(as_control(Mention(*pair)) for pair in remedy.items())
