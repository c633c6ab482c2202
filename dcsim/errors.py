"""The one error that users are meant to see, and help in wording it."""

import difflib
import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Bad input. The message names the place, the cause and, where there is one, the cure."""

    def __init__(self, message: str = "", *cures: Sequence[str]) -> None:
        super().__init__(message)
        self.cures = [list(options) for options in cures]
        """Options that would get past it, likeliest first. The command line prints each whole."""


def listing(names: Iterable[object], last: str = "and", most: int = 12) -> str:
    """Join names as a sentence would: `a, b and c`."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence with the likely spelling of `wrong`, or else with all the choices."""
    choices = list(known)
    if close := difflib.get_close_matches(wrong.lower(), choices, n=1, cutoff=0.7):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {listing(choices, 'or', most=25)}." if choices else "There are none."


def printable(text: str) -> str:
    """The text with control characters spelled out, so that none can steer a terminal."""
    return "".join(
        one if one.isprintable() or one in "\n\xa0" else ascii(one)[1:-1] for one in text
    )


def shell_words(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
