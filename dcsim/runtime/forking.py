"""One piece of pure Python work, beside the rest, without the second that a new process takes.

The child only computes and writes to its pipe, so it needs none of the locks that other threads may
have held at the fork. Where forking is unsafe or impossible, the work waits until it is asked for.
"""

import gc
import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from dcsim.runtime.workers import follow_parent

T = TypeVar("T")


class Beside(Generic[T]):
    def __init__(self, work: Callable[[], T], may_fork: bool) -> None:
        self._work, self._child = work, None
        if may_fork and sys.platform == "linux" and not multiprocessing.current_process().daemon:
            context = multiprocessing.get_context("fork")
            self._inbox, outbox = context.Pipe(duplex=False)
            child = context.Process(target=self._send, args=(outbox, os.getpid()), daemon=True)
            with outbox, suppress(OSError), warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)
                child.start()
                self._child = child

    def _send(self, outbox: Connection, parent_id: int) -> None:
        # To collect the parent's garbage here would close its files, and wait for its threads.
        gc.freeze()
        follow_parent(parent_id)
        with suppress(Exception):
            outbox.send(self._work())

    def result(self) -> T:
        """Wait for the work's result. If the child has failed, the work is done here, where its
        error can be seen."""
        with suppress(EOFError, OSError):
            if self._child:
                found: T = self._inbox.recv()
                return found
        return self._work()

    def close(self) -> None:
        if self._child:
            self._child.kill()
            self._child.join()
            self._inbox.close()
