"""Notes: all that dcsim guessed, moved, dropped or left unread on its way to a result.

`note` is the one way to raise one. Whoever makes a result collects them, and puts them in it. A
note that nobody collects is a fault in the code, so none can go astray.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dcsim.errors import InputError
from dcsim.wording import Message

ALERT = "Mind: "
_COLLECTED: ContextVar[list[str]] = ContextVar("the notes of a result")


def note(text: str) -> None:
    """Say it once, however often it comes up."""
    if text not in (collected := _COLLECTED.get()):
        collected.append(text)


def alert(text: str) -> None:
    """A note that could change the answer. Documents put it at the top."""
    note(ALERT + text)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the notes that are raised in the block. If the work is refused, the notes go with the
    error, which they may well explain."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    except InputError as error:
        for text in collected:
            error.add_note(Message(text))
        raise
    finally:
        _COLLECTED.reset(token)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Notes that have not been raised before start with what they are about."""
    earlier = _COLLECTED.get()
    with collecting() as collected:
        yield
    for text in (text for text in collected if text not in earlier):
        note(f"{ALERT * text.startswith(ALERT)}{subject}: {text.removeprefix(ALERT)}")
