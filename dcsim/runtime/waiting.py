"""Wait for a solver. Python sees Ctrl-C only between its own steps, so the solver gets a thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")
_GLANCE_S = 0.2


def patiently(
    work: Callable[[], T],
    tick: Callable[[], None] | None = None,
    stop: Callable[[], None] | None = None,
) -> T:
    """`tick` is called now and then. If the wait is broken off, `stop` ends the work. Work that
    cannot be stopped is left behind, and does not keep the process alive."""
    outcome = Future[T]()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=__name__, daemon=True).start()
    try:
        while not wait([outcome], _GLANCE_S).done:
            if tick:
                tick()
    finally:
        while stop and not outcome.done():
            stop()
            wait([outcome], _GLANCE_S)
    return outcome.result()


def is_left_behind() -> bool:
    return any(one.name == __name__ for one in threading.enumerate())
