"""The terminal. Everything is printed as plain text, so no user's name is taken for markup."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from dcsim.errors import printable
from dcsim.runtime.workers import Progress, no_progress

_UNLIMITED = 10_000


class Screen:
    def __init__(self) -> None:
        # In a file or a pipe, lines are left whole.
        width = None if sys.stdout.isatty() else _UNLIMITED
        self._console = Console(markup=False, emoji=False, highlight=False, width=width)

    def say(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(printable(text), style))

    def heading(self, text: str, *below: str) -> None:
        self.say()
        self.say(text, "bold")
        for line in below:
            self.say(line)

    def note(self, text: str) -> None:
        """A line that may be copied, so it is not broken."""
        self.say()
        self._console.print(Text(printable(text), "dim"), soft_wrap=True)

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> None:
        """The first `words` columns go left and the figures right, never cut or split."""
        cells = [[printable(cell) for cell in row] for row in rows]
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


def _table(headers: Sequence[str], rows: list[list[str]], words: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in range(len(headers)):
        cells = [row[column] for row in rows]
        unbroken = [
            *headers[column].split(),
            *(cells if column >= words else " ".join(cells).split()),
        ]
        table.add_column(
            Text(printable(headers[column])),
            justify="left" if column < words else "right",
            min_width=max(map(len, unbroken), default=0),
            overflow="fold",
        )
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def warn(text: str) -> None:
    print(f"Warning: {printable(text)}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    columns = [
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    ]
    console = Console(stderr=True, markup=False)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def show(doing: str, done: int, total: int | None) -> None:
            # rich takes a total of `None` for "unchanged", and stops its clock at 100%.
            bar.tasks[0].total, bar.tasks[0].finished_time = total, None
            bar.update(task, description=printable(doing), completed=done)

        yield show
