"""Telling the user what is being done. Nothing here is part of a result; for that, see `notes`."""

import logging  # noqa: TID251
from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Told what is being done, how many steps are done, and how many there are, if that is known."""


def no_progress(doing: str, done: int, total: int | None) -> None:
    pass


def announce(text: str) -> None:
    """Explain a wait, where there is no `Progress` at hand."""
    logging.getLogger("dcsim").info(text)


def on_announcement(tell: Callable[[str], None]) -> None:
    """Have announcements told, in a process of dcsim's own. A host program keeps its own
    logging."""

    class Teller(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            tell(record.getMessage())

    logging.getLogger("dcsim").addHandler(Teller())
    logging.getLogger("dcsim").setLevel(logging.INFO)
