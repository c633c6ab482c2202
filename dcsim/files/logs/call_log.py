"""A call log: one record for each call, in time order, and a count of all that was left out."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.profiles import Column
from dcsim.files.logs.reading import Reading
from dcsim.files.logs.specs import Specs
from dcsim.files.sources import Source


class Labelled(NamedTuple):
    names: list[str]
    of_call: Ints


class Intervals(NamedTuple):
    """What a table of counts has, where a record is an interval and not a call."""

    counts: Floats
    abandoned: Floats | None
    step_s: float
    holes_s: Floats
    """The starts of the intervals that it lacks, although there must have been calls."""


@dataclass
class CallLog:
    path: Source
    reading: Reading
    specs: Specs
    unused: list[Column]
    date_order: str | None
    zone: ZoneInfo | None
    local_s: Floats
    true_s: Floats
    """When each call came in: by the clock, and free of its changes. Both count from 1970."""
    seconds: dict[str, Floats]
    """By call, NaN where unknown: `wait`, `handling`, `triage`, `dispatch`, `cct`, `response`,
    and the road's stages. A stage that the log does not have is absent."""
    flags: dict[str, Flags]
    """Likewise: `hung_up`, `dispatched` and `transported`."""
    labels: dict[str, Labelled]
    locations: Floats | None
    intervals: Intervals | None
    rows: int
    skipped: Counter[str]

    @property
    def headers(self) -> dict[str, str]:
        """By field, as `--column` takes them."""
        return {field: str(spec) for field, spec in self.specs.items()}

    @property
    def counts(self) -> Floats | None:
        return None if self.intervals is None else self.intervals.counts

    @property
    def calls(self) -> int:
        return len(self.local_s) if self.counts is None else round(self.counts.sum())

    @property
    def has_dispatch(self) -> bool:
        return "cct" in self.seconds
