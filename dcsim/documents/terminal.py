"""A document in the terminal. It is all plain text, so no user's name is taken for markup."""

import itertools
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.measure import Measurement
from rich.table import Table as Grid
from rich.text import Text

from dcsim.documents.parts import Code, Document, Doubtful, Missed, Table
from dcsim.errors import printable
from dcsim.wording import as_flag, worded

_UNLIMITED = 10_000


def shown(text: object) -> str:
    """With each field as its flag, and with nothing that could steer a terminal."""
    return printable(worded(text, as_flag))


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with 1, which here says that no answer exists."""
        raise BrokenPipeError


class Terminal:
    def __init__(self) -> None:
        # In a file or a pipe, lines are left whole.
        width = None if sys.stdout.isatty() else _UNLIMITED
        self._console = _Console(markup=False, emoji=False, highlight=False, width=width)

    def say(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(shown(text), style))

    def copyable(self, text: str, style: str = "") -> None:
        """Lines that are not broken."""
        self._console.print(Text(shown(text), style), soft_wrap=True)

    def aside(self, text: str) -> None:
        self.say()
        self.copyable(text, "dim")

    def show(self, document: Document) -> None:
        """All but its pictures and its folded details. Its lesser notes go to standard error."""
        if document.title:
            self.say(f"{document.title}\n")
        for number, sentence in enumerate(document.headline):
            self.say(sentence, f"{_tone(sentence)} bold" if not number else _tone(sentence))
        for text in document.alerts:
            self.say(text, "yellow")
        for title, blocks in document.sections:
            shown = [
                block
                for block in blocks
                if isinstance(block, str) or (isinstance(block, Table | Code) and not block.folded)
            ]
            for before, block in itertools.pairwise([None, *shown]):
                if before is None or isinstance(before, Table):
                    self.say()
                if before is None and title:
                    self.say(title, "bold")
                if isinstance(block, Table):
                    self.table(block.headers, block.rows, block.words)
                elif isinstance(block, Code):
                    self.copyable(block.text)
                elif block:
                    self.say(block)
        warn(document.lesser_notes)

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> None:
        """The first `words` columns go left and the figures right, never cut or split."""
        cells = [[type(cell)(shown(cell)) for cell in row] for row in rows]
        table = _table(headers, cells, words)
        options = self._console.options.update_width(_UNLIMITED)
        is_too_wide = Measurement.get(self._console, options, table).minimum > self._console.width
        if not is_too_wide or len(headers) <= words + 1:
            self._console.print(table, crop=False)
            return
        middle = (words + len(headers) + 1) // 2
        for kept in (range(middle), [0, *range(middle, len(headers))]):
            part = [[row[column] for column in kept] for row in cells]
            self.table([headers[column] for column in kept], part, 1 if kept[1] > 1 else words)


def _tone(text: str) -> str:
    return "red" if isinstance(text, Missed) else "yellow" if isinstance(text, Doubtful) else ""


def _table(headers: Sequence[str], rows: list[list[str]], words: int) -> Grid:
    table = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in range(len(headers)):
        cells = [row[column] for row in rows]
        unbroken = [
            *headers[column].split(),
            *(cells if column >= words else " ".join(cells).split()),
        ]
        table.add_column(
            Text(shown(headers[column])),
            justify="left" if column < words else "right",
            min_width=max(map(len, unbroken), default=0),
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(cell, _tone(cell)) for cell in row))
    return table


def warn(notes: Iterable[str]) -> None:
    for text in notes:
        print(f"Warning: {shown(text)}", file=sys.stderr)
