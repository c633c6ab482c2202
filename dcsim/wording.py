"""A message names the fields of a request, and each front end words them in its own way.

`mention("travel", "roads")` marks a field, with a value, in the text of an error or a note. The
terminal shows that as `--travel roads`, Python as `travel='roads'`, and the browser by the label of
its control. The mark is text, so it survives being quoted, sent between processes and stored.
"""

import json
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self

_MARK = re.compile(r"⟦(\w+)(?:=([^⟦⟧]+))?⟧")
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*)")
_FLAGS = {"columns": "--column", "overrides": "--set", "from_": "--from", "as_json": "--json"}


class Mention(NamedTuple):
    name: str
    """The field, as Python's keyword."""
    value: Any = None
    """As Python takes it, if the message proposes one."""


Wording = Callable[[Mention], str]
Remedy = Mapping[str, Any]
"""Values for some fields, with which a request would get past an error."""


def mention(name: str, value: Any = None, /, **items: str) -> str:
    """`items` are the value of a field that takes a mapping."""
    value = items or value
    return f"⟦{name}⟧" if value is None else f"⟦{name}={json.dumps(value)}⟧"


def _read(mark: re.Match[str]) -> Mention | None:
    try:
        return Mention(mark[1], mark[2] and json.loads(mark[2]))
    except ValueError:  # A user's own text that merely looks like a mark.
        return None


def mentions(text: str) -> list[Mention]:
    return [found for mark in _MARK.finditer(text) if (found := _read(mark))]


def worded(text: object, wording: Wording) -> str:
    """A text, a message or an error."""
    return _MARK.sub(lambda mark: wording(own) if (own := _read(mark)) else mark[0], marked(text))


def flag_of(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def as_words(remedy: Remedy) -> list[str]:
    """As the command line takes it. A mapping or a list is given an item at a time."""
    words = []
    for name, value in remedy.items():
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        for item in value if isinstance(value, list) else [value]:
            words += [flag_of(name)] if item is None or item is True else [flag_of(name), str(item)]
    return words


def as_flag(named: Mention) -> str:
    words = as_words({named.name: named.value})
    return " ".join(shlex.quote(word) if " " in word else word for word in words)


def as_keyword(named: Mention) -> str:
    return f"`{named.name}`" if named.value is None else f"{named.name}={named.value!r}"


def with_marks(text: str) -> str:
    """Mark the flags in a text that was kept as the terminal words it: in a model file, or by
    release 0.2."""
    names = {flag: name for name, flag in _FLAGS.items()}
    return _FLAG.sub(lambda flag: mention(names.get(flag[0], flag[1].replace("-", "_"))), text)


class Message(str):
    """A text as Python words it, from which another front end can still word it anew."""

    marked: str

    def __new__(cls, marked: str) -> Self:
        message = super().__new__(cls, worded(marked, as_keyword))
        message.marked = marked
        return message


def marked(text: object) -> str:
    """The text of a message or an error, with its marks."""
    return getattr(text, "marked", str(text))


def as_printed(texts: Iterable[object]) -> list[str]:
    """As the terminal words them, which is also how JSON, SQL and exported files have them."""
    return [worded(text, as_flag) for text in texts]
