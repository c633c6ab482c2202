"""Work on other threads, which Ctrl-C does not wait for.

Python sees Ctrl-C only between its own steps, so a solver or a kernel gets a thread. Work that
cannot be stopped is left behind, and does not keep the process alive.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextvars import ContextVar
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
_GLANCE_S = 0.2
_IS_ABANDONED: ContextVar[threading.Event | None] = ContextVar("a thread's pool", default=None)


class Threads:
    """A pool like `ThreadPoolExecutor`, whose threads Python does not join as it exits."""

    def __init__(self, count: int) -> None:
        self._tasks = SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]()
        self._is_abandoned = threading.Event()
        self._threads = [
            threading.Thread(target=self._serve, name=__name__, daemon=True) for _ in range(count)
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, work: Callable[..., T], *arguments: Any) -> Future[T]:
        self._tasks.put((partial(work, *arguments), outcome := Future[T]()))
        return outcome

    def shutdown(self, wait: bool) -> None:
        """Tasks that have not started are dropped."""
        self._is_abandoned.set()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads * wait:
            thread.join()

    def _serve(self) -> None:
        _IS_ABANDONED.set(self._is_abandoned)
        while (task := self._tasks.get()) and not self._is_abandoned.is_set():
            work, outcome = task
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            del task, work, outcome


def while_wanted(items: Iterable[T]) -> Iterator[T]:
    """The items, until the pool is abandoned. A long loop then does not run on in a notebook."""
    is_abandoned = _IS_ABANDONED.get()
    for item in items:
        if is_abandoned and is_abandoned.is_set():
            raise CancelledError
        yield item


def patiently(
    work: Callable[[], T],
    tick: Callable[[], None] | None = None,
    stop: Callable[[], None] | None = None,
) -> T:
    """`tick` is called now and then. If the wait is broken off, `stop` ends the work."""
    thread = Threads(1)
    outcome = thread.submit(work)
    try:
        while not wait([outcome], _GLANCE_S).done:
            if tick:
                tick()
    finally:
        while stop and not outcome.done():
            stop()
            wait([outcome], _GLANCE_S)
        thread.shutdown(wait=outcome.done())
    return outcome.result()


def is_left_behind() -> bool:
    return any(thread.name == __name__ for thread in threading.enumerate())
