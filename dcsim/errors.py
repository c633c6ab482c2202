"""The one error that users are meant to see, and help in wording it."""

import difflib
import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from itertools import chain, starmap

from dcsim.wording import Mention, Message, Remedy, as_keyword, as_words, marked, mentions


class InputError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the cure."""

    def __init__(self, message: object = "", *remedies: Remedy) -> None:
        self.marked = marked(message)
        """The message, for a front end to word."""
        self.remedies = [dict(remedy) for remedy in remedies]
        """Keywords and values that would get past it, likeliest first."""
        super().__init__(Message(self.marked))

    @property
    def field(self) -> str | None:
        """The keyword that it is about, if it is about one."""
        named = [*(found.name for found in mentions(self.marked)), *chain(*self.remedies)]
        return next(iter(named), None)

    @property
    def cures(self) -> list[list[str]]:
        """The remedies, as words of the command line."""
        return [as_words(remedy) for remedy in self.remedies]

    def __str__(self) -> str:
        tries = (", ".join(map(as_keyword, starmap(Mention, own.items()))) for own in self.remedies)
        return super().__str__() + f" Try {'; or '.join(tries)}." * bool(self.remedies)


def listing(names: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Join names as a sentence would: `a, b and c`."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence with the likely spelling of `wrong`, or else with all the choices."""
    choices = list(known)
    in_lower_case = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(wrong.lower(), in_lower_case, n=1, cutoff=0.7):
        return f"Did you mean {in_lower_case[close[0]]!r}?"
    return f"Choose from {listing(choices, 'or', most=25)}." if choices else "There are none."


def printable(text: str) -> str:
    """The text with control characters spelled out, so that none can steer a terminal."""
    return "".join(
        one if one.isprintable() or one in "\n\xa0" else ascii(one)[1:-1] for one in text
    )


def shell_words(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
