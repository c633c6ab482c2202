"""Where replications run. Results come back in order, so none depends on the number of workers."""

import math
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from functools import partial
from types import TracebackType
from typing import Any, Literal, Protocol, Self, TypeVar

import loky

from dcsim import limits
from dcsim.errors import InputError
from dcsim.notes import collecting, note
from dcsim.runtime.cluster import Cluster
from dcsim.runtime.garbage import collect_less_garbage
from dcsim.runtime.progress import Progress, no_progress
from dcsim.runtime.waiting import Threads
from dcsim.wording import mention

Item = TypeVar("Item")
Result = TypeVar("Result")

Where = Literal["processes", "threads", "one core", "this process"]
"""Without a cluster: Python needs processes, compiled code only threads, and a small job neither.
Work for `this process` runs on threads, and is never sent to a cluster."""


class Executor(Protocol):
    def submit(self, work: Callable[[Any], Any], item: Any, /) -> Any:
        """Something with a `result()`."""


class Workers:
    """This machine's cores, by their number; or a Dask cluster, by its scheduler's address."""

    def __init__(self, count: int | str | None = None, progress: Progress | None = None) -> None:
        self.progress = progress or no_progress
        self._cluster = Cluster(count) if isinstance(count, str) else None
        self.count: int = count if isinstance(count, int) else loky.cpu_count()
        limits.require(
            "The number of workers", self.count, 1, max(limits.WORKERS, loky.cpu_count())
        )
        self._hears_ctrl_c = False
        self._threads: Threads | None = None
        self._processes: loky.ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        # Compiled code is deaf to it, so it stays off that thread even if it has only one core.
        self._hears_ctrl_c = threading.current_thread() is threading.main_thread()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        if self._threads:
            self._threads.shutdown(wait=kind is None)
        if self._processes:
            self._processes.shutdown(kill_workers=kind is not None)
        if self._cluster:
            self._cluster.shutdown()
        # Work for a pool that has been shut down would wait for ever.
        self._threads, self._processes, self._hears_ctrl_c = None, None, False
        if isinstance(error, BrokenExecutor):
            raise InputError(
                "A worker process was killed, perhaps for want of memory. Try again, with fewer "
                f"{mention('workers')}."
            ) from None

    def map(
        self,
        work: Callable[[Item], Result],
        items: Sequence[Item],
        *,
        doing: str | None = None,
        where: Where = "threads",
    ) -> Iterator[Result]:
        if doing:
            self.progress(doing, 0, len(items))
        noting = partial(_with_notes, work)
        is_alone = self.count == 1 or len(items) < 2 or where == "one core"
        if self._cluster and where != "this process":
            results = _ahead(self._cluster, self._cluster.count, noting, items)
        elif is_alone and not (where in ("threads", "this process") and self._hears_ctrl_c):
            results = map(noting, items)
        else:
            results = _ahead(self._pool(where == "processes"), self.count, noting, items)
        for done, (result, notes) in enumerate(results, 1):
            for text in notes:
                note(text)
            if doing:
                self.progress(doing, done, len(items))
            yield result

    def _pool(self, holds_gil: bool) -> Executor:
        if not holds_gil:
            self._threads = self._threads or Threads(self.count)
            return self._threads
        self._processes = self._processes or loky.ProcessPoolExecutor(
            self.count, initializer=follow_parent, initargs=[os.getpid()]
        )
        processes: Executor = self._processes
        return processes


def _with_notes(work: Callable[[Item], Result], item: Item) -> tuple[Result, list[str]]:
    """Notes come back with the result, from whichever thread, process or machine raised them."""
    with collecting() as notes:
        return work(item), notes


def _ahead(
    pool: Executor, cores: int, work: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[Result]:
    """Submit only a little ahead, so that memory does not grow with the number of items."""
    running: deque[Future[Result]] = deque()
    for item in items:
        running.append(pool.submit(work, item))
        if len(running) > 4 * cores:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def follow_parent(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and stop when it is gone, however it went."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    collect_less_garbage()
    # loky would take a large region for a leak, and restart the worker with a warning.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
