"""Long work. Each job has a process of its own, so that it can be stopped at any point."""

import multiprocessing
import os
import secrets
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import dcsim
from dcsim.api.keeping import keep
from dcsim.api.run import run_or_text
from dcsim.errors import InputError
from dcsim.runtime.progress import on_announcement
from dcsim.runtime.workers import follow_parent
from dcsim.web import folder

_BETWEEN_REPORTS_S = 0.1


@dataclass
class Job:
    title: str
    function: str
    """Of the public API."""
    arguments: dict[str, Any]
    form_url: str
    """Its form, filled in, to go back to."""
    result_url: str = ""
    """Where to go once it is done, if not to its run."""
    undo: Callable[[], None] | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    progress: tuple[str, int, int | None] = ("Waiting for the job before it", 0, None)
    is_canceled: bool = False
    is_over: bool = False
    run_id: int | None = None
    fault: InputError | None = None


class Jobs:
    """One at a time, since each uses every core."""

    def __init__(self, database: Path) -> None:
        self._database, self._queue = database, ThreadPoolExecutor(1)
        self._lock = threading.Lock()
        self._running: tuple[Job, BaseProcess] | None = None
        self.by_id: dict[str, Job] = {}

    @property
    def open(self) -> list[Job]:
        return [job for job in list(self.by_id.values()) if not (job.is_over or job.run_id)]

    def start(self, job: Job) -> None:
        self.by_id[job.id] = job
        self._queue.submit(self._see_through, job)

    def cancel(self, job: Job) -> None:
        with self._lock:
            job.is_canceled = not job.is_over
            if self._running and self._running[0] is job:
                self._running[1].kill()
            else:
                job.is_over = True

    def close(self) -> None:
        for job in self.open:
            self.cancel(job)
        self._queue.shutdown()

    def _see_through(self, job: Job) -> None:
        try:
            self._follow(job)
        finally:
            if job.run_id is None and not job.fault:
                job.fault = InputError(
                    "You canceled that, and nothing was stored."
                    if job.is_canceled
                    else "The job's process was killed, perhaps for want of memory."
                )
            if job.run_id is None and job.undo:
                job.undo()
            job.is_over = True

    def _follow(self, job: Job) -> None:
        spawning = multiprocessing.get_context("spawn")
        inbox, outbox = spawning.Pipe(duplex=False)
        given = (job.function, job.arguments, self._database, outbox, os.getpid())
        process = spawning.Process(target=_work, args=given)
        with self._lock, outbox:
            if job.is_canceled:
                return
            process.start()
            self._running, job.progress = (job, process), ("Starting", 0, None)
        with inbox, suppress(EOFError, OSError):
            while job.run_id is None and not job.fault:
                setattr(job, *inbox.recv())
        with self._lock:
            self._running = None
        # A solver's thread may outlive the work.
        process.join(5)
        process.kill()
        process.join()


def _work(
    function: str, arguments: dict[str, Any], database: Path, outbox: Connection, parent_id: int
) -> None:
    """Each message is a field of the job, and its new value."""
    follow_parent(parent_id)
    tempfile.tempdir = str(folder.scratch())
    lock, last_doing, due = threading.Lock(), "", 0.0

    def progress(doing: str, done: int, total: int | None) -> None:
        nonlocal last_doing, due
        with lock:
            if doing != last_doing or time.monotonic() > due:
                last_doing, due = doing, time.monotonic() + _BETWEEN_REPORTS_S
                outbox.send(("progress", (doing, done, total)))

    on_announcement(lambda text: progress(text, 0, None))
    try:
        with folder.confinement():
            if "shifts" in arguments:
                arguments["shifts"] = run_or_text(arguments["shifts"], database)
            run = getattr(dcsim, function)(**arguments, progress=progress)
            progress("Storing the run", 0, None)
            if failures := keep(run, database):
                raise InputError(" ".join(failures))
        outbox.send(("run_id", run.id))
    except InputError as error:
        outbox.send(("fault", error))
    except MemoryError:
        outbox.send(("fault", InputError("This needs more memory than there is.")))
    except Exception as error:
        traceback.print_exc()
        said = f"This is a fault in dcsim: {error!r}. The window of `dcsim serve` has the details."
        outbox.send(("fault", InputError(said)))
