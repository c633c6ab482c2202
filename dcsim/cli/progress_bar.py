"""What is being done, on standard error, if somebody is watching."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from dcsim.errors import printable
from dcsim.runtime.progress import Progress, no_progress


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
