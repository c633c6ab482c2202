"""How an option is declared: once, as a field of a request.

A request is a frozen dataclass, made of groups of options that several commands share. The keywords
of its Python function, its flags, its stored arguments and the labels of its controls all follow
from its fields.
"""

import dataclasses
import inspect
import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar, dataclass_transform

from dcsim import limits
from dcsim.errors import InputError, suggest
from dcsim.wording import flag_of, mention

Group = TypeVar("Group", bound="Options")


class ValueKind(NamedTuple):
    """How a value is typed."""

    metavar: str
    parsed_as: type = str
    """What a front end makes of the text. A `list` or a `dict` is given an item at a time,
    and a `tuple` is several whole numbers."""
    unit: str = ""
    """Of a bare number."""
    choices: tuple[str, ...] = ()
    is_listed: bool = False
    """Whether it is several things, with commas."""
    is_path: bool = False
    may_be_a_run: bool = False
    may_be_a_range: bool = False


FLAG = ValueKind("", bool)
COUNT = ValueKind("N", int)
NAME = ValueKind("NAME")
DATE = ValueKind("DATE")
SHARE = ValueKind("SHARE")
DURATION = ValueKind("DURATION", unit="s")
FILE = ValueKind("FILE", is_path=True)
FILE_OR_RUN = ValueKind("FILE|run:ID", is_path=True, may_be_a_run=True)
IN_PYTHON_ONLY = ValueKind("", object)


def one_of(*choices: str) -> ValueKind:
    return ValueKind(f"[{'|'.join(choices)}]", choices=choices)


class Option(NamedTuple):
    name: str
    default: Any
    """`dataclasses.MISSING` if it must be given."""
    label: str
    help: str
    kind: ValueKind
    usually: str = ""
    """What happens without it, where the default does not say."""
    within: tuple[int, int] | None = None
    """The limits of a whole number."""
    sets: str = ""
    """The key of the model that it overrides, if it is short for that."""
    is_argument: bool = False
    """Whether the command line takes it by its place."""
    is_stored: bool = True
    """Whether it bears on the result, and so is kept with the run."""
    is_repeated: bool = True
    """Whether the command that repeats the run has it."""
    bare: int | None = None
    """Its value if its flag is given without one."""

    @property
    def is_required(self) -> bool:
        return self.default is dataclasses.MISSING

    @property
    def key(self) -> str:
        """Its name among a run's stored arguments."""
        return self.name if self.name.endswith("_") else flag_of(self.name)[2:].replace("-", "_")


def option(
    label: str,
    help: str,
    kind: ValueKind,
    *,
    default: Any = dataclasses.MISSING,
    kw_only: bool = True,
    **more: Any,
) -> Any:
    """Declare a field. `more` are the other attributes of `Option`."""
    return inherited(default=default, kw_only=kw_only, label=label, help=help, kind=kind, **more)


def inherited(*, default: Any = dataclasses.MISSING, kw_only: bool = True, **changes: Any) -> Any:
    """Declare a group's field again, for a command in which something about it differs."""
    return dataclasses.field(default=default, kw_only=kw_only, metadata=changes)


@dataclass_transform(
    kw_only_default=True, frozen_default=True, field_specifiers=(option, inherited)
)
class Options:
    """A group of options, or a whole request."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, kw_only=True, eq=False)(cls)

    def __post_init__(self) -> None:
        for declared in options_of(type(self)):
            value = _checked(declared, plain(getattr(self, declared.name)))
            object.__setattr__(self, declared.name, value)

    def part(self, group: type[Group]) -> Group:
        return group(**{own.name: getattr(self, own.name) for own in options_of(group)})


def options_of(request: type[Options]) -> tuple[Option, ...]:
    """A request's options: its own, and then those of its groups in the order that it names."""
    declared: dict[str, dict[str, Any]] = {}
    for group in request.__mro__:
        for name in inspect.get_annotations(group):
            own = vars(group)["__dataclass_fields__"][name]
            declared[name] = {"default": own.default, **own.metadata, **declared.get(name, {})}
    return tuple(Option(name, **attributes) for name, attributes in declared.items())


def _checked(declared: Option, value: Any) -> Any:
    if value is None or value is declared.default:
        return value
    if declared.kind.choices and value not in declared.kind.choices:
        choices = suggest(str(value), declared.kind.choices)
        raise InputError(f"{mention(declared.name)} cannot be {value!r}. {choices}")
    if declared.within:
        return limits.whole(mention(declared.name), value, *declared.within)
    return os.fspath(value) if declared.kind.is_path and isinstance(value, os.PathLike) else value


def plain(value: Any) -> Any:
    """The value with numpy's numbers and arrays as Python's, however deep they lie."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if type(value) in (list, tuple, range):
        return [plain(item) for item in value]
    return value.tolist() if hasattr(type(value), "tolist") else value


def each_named(given: object) -> list[Any]:
    """From `a,b`, a list, or one object."""
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")]
    return list(given) if isinstance(given, list | tuple) else [given]
