"""What cuts a search off: its time limit, or Ctrl-C. Either leaves the best roster so far."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dcsim.runtime.progress import Progress

TIME_LIMIT, INTERRUPTED = "time limit", "interrupted"


class _CutOffError(Exception):
    pass


class TimeBudget:
    def __init__(self, seconds: float, progress: Progress) -> None:
        self.seconds, self._progress, self._start = seconds, progress, time.monotonic()
        self.ended: str | None = None
        """Why no search may go on now."""
        self._until_s, self._has_cut_off = seconds, False

    @property
    def why_cut_off(self) -> str | None:
        return self.ended or (TIME_LIMIT if self._has_cut_off else None)

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """Limit the block to a share of the time, for a search that must leave time for others."""
        self._until_s = share * self.seconds
        yield
        self._until_s = self.seconds
        if self.ended == TIME_LIMIT:
            self.ended, self._has_cut_off = None, True

    def tick(self, doing: str) -> None:
        passed_s = time.monotonic() - self._start
        self._progress(doing, round(min(passed_s, self.seconds)), math.ceil(self.seconds))
        if passed_s > self._until_s:
            self.ended = self.ended or TIME_LIMIT
        if self.ended:
            raise _CutOffError

    def within(self, work: Callable[[], object]) -> None:
        """Do as much of it as there is time for."""
        try:
            if not self.ended:
                work()
        except _CutOffError:
            pass
        except KeyboardInterrupt:
            self.ended = INTERRUPTED
