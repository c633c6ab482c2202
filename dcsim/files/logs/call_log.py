"""A call log: one record for each call, in time order, and a count of all that was left out."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.options import LogOptions
from dcsim.files.sources import Source
from dcsim.week import day_of

if TYPE_CHECKING:  # They bring the whole reader, which most commands do not need.
    from dcsim.files.logs.profiles import Column
    from dcsim.files.logs.specs import Specs

ONE_STREAM = "calls"
"""The name of the calls of a log that does not tell them apart."""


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


class Work(NamedTuple):
    """By row of the log: who was at work on which call, and when, in seconds after that call."""

    call: Ints
    who: Ints
    """A number for each unit or agent, or -1 if the row does not say."""
    from_s: Floats
    until_s: Floats

    def of_calls(self, kept: Flags) -> "Work":
        own = Work._make(column[kept[self.call]] for column in self)
        return own._replace(call=(kept.cumsum() - 1)[own.call])


class TypeStages(NamedTuple):
    """The part of one type of unit in each call."""

    transports: bool
    seconds: dict[str, Floats]
    """As a log has them, of the first of this type on the scene: `chute`, `drive`, `response` and
    `treatment`."""
    sent: Flags
    jobs: Work
    first_unit: Ints

    def of_calls(self, kept: Flags) -> "TypeStages":
        seconds = {name: own[kept] for name, own in self.seconds.items()}
        return TypeStages(
            self.transports,
            seconds,
            self.sent[kept],
            self.jobs.of_calls(kept),
            self.first_unit[kept],
        )


@dataclass
class CallLog:
    path: Source
    reading: LogOptions
    specs: "Specs"
    unused: list["Column"]
    date_order: str | None
    zone: ZoneInfo | None
    local_s: Floats
    true_s: Floats
    """When each call came in: by the clock, and free of its changes. Both count from 1970."""
    seconds: dict[str, Floats]
    """By call, NaN where unknown: `wait`, `handling`, `triage`, `dispatch`, `cct`, and the
    road's stages, from `sent` on. A stage that the log does not have is absent. Where calls go on
    after their entry, `entry` is the part of `triage` until then."""
    flags: dict[str, Flags]
    """Likewise: `hung_up`, `dispatched`, and of ambulances `sent`, `canceled`, `transported`,
    `second_unit` and `second_canceled`. After `with_outgoing`, also `outgoing`."""
    labels: dict[str, Labelled]
    locations: Floats | None
    intervals: Intervals | None
    rows: int
    skipped: Counter[str]
    jobs: Work | None = None
    """Of the ambulances."""
    tasks: Work | None = None
    """Of the agents, if the log names them."""
    agents: Floats | None = None
    """By call or interval: how many were on duty, if the log counts them."""
    first_unit: Ints | None = None
    """By call: the ambulance that came first, or -1."""
    types: dict[str, TypeStages] = field(default_factory=dict)
    """If it has several: the ambulances' types, and those of the first responders."""
    outgoing: "CallLog | None" = None
    """The calls that the agents made. Their streams are named apart from the others."""

    @property
    def headers(self) -> dict[str, str]:
        """By field, as `--column` takes them."""
        return {name: str(spec) for name, spec in self.specs.items()}

    @property
    def counts(self) -> Floats | None:
        return None if self.intervals is None else self.intervals.counts

    @property
    def calls(self) -> int:
        return len(self.local_s) if self.counts is None else round(self.counts.sum())

    @property
    def weights(self) -> Floats:
        """By record: the calls behind its lengths. A report's means are of the answered."""
        if not self.intervals:
            return np.ones(len(self.local_s))
        lost = 0 if self.intervals.abandoned is None else np.nan_to_num(self.intervals.abandoned)
        return np.asarray((self.intervals.counts - lost).clip(0))

    @property
    def has_dispatch(self) -> bool:
        return "cct" in self.seconds

    @property
    def has_road(self) -> bool:
        return "response" in self.seconds

    @property
    def first_day(self) -> date:
        return day_of(self.local_s.min())

    @property
    def last_day(self) -> date:
        return day_of(self.local_s.max())

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.last_day

    def part(self, kept: Flags | Ints) -> "CallLog":
        """These records only. By number, it is for a table of counts, which has no `Work`."""
        return replace(
            self,
            local_s=self.local_s[kept],
            true_s=self.true_s[kept],
            seconds={name: own[kept] for name, own in self.seconds.items()},
            flags={name: own[kept] for name, own in self.flags.items()},
            labels={name: Labelled(names, own[kept]) for name, (names, own) in self.labels.items()},
            locations=None if self.locations is None else self.locations[kept],
            jobs=self.jobs and self.jobs.of_calls(kept > 0),
            tasks=self.tasks and self.tasks.of_calls(kept > 0),
            agents=None if self.agents is None else self.agents[kept],
            first_unit=None if self.first_unit is None else self.first_unit[kept],
            types={name: own.of_calls(kept > 0) for name, own in self.types.items()},
            outgoing=None,
        )

    def of_type(self, name: str) -> "CallLog":
        """As if it had only these units. A name that it lacks stands for all its ambulances."""
        if (own := self.types.get(name)) is None:
            return self
        return replace(self, seconds=own.seconds, jobs=own.jobs, first_unit=own.first_unit)

    def with_outgoing(self, made: "CallLog | None") -> "CallLog":
        """One log of the calls that came in and of these, which went out."""
        if made is None or not made.calls:
            return self
        order = np.argsort(np.append(self.true_s, made.true_s), kind="stable")

        def joined(ours: np.ndarray, theirs: Any) -> Any:
            return np.append(ours, np.broadcast_to(theirs, made.calls))[order]

        came = self.labels.get("stream") or Labelled([ONE_STREAM], np.zeros(self.calls, np.int64))
        went = made.labels["stream"]
        labels = {
            name: Labelled(names, joined(own, 0)) for name, (names, own) in self.labels.items()
        }
        labels["stream"] = Labelled(
            came.names + went.names, joined(came.of_call, went.of_call + len(came.names))
        )
        tasks = self.tasks
        if tasks and made.tasks:
            later = made.tasks._replace(call=made.tasks.call + self.calls)
            tasks = Work._make(map(np.append, tasks, later))
            tasks = tasks._replace(call=np.argsort(order)[tasks.call])
        flags = self.flags | {"outgoing": np.zeros(self.calls, bool)}
        return replace(
            self,
            local_s=joined(self.local_s, made.local_s),
            true_s=joined(self.true_s, made.true_s),
            seconds={
                n: joined(own, made.seconds.get(n, np.nan)) for n, own in self.seconds.items()
            },
            flags={name: joined(own, name == "outgoing") for name, own in flags.items()},
            labels=labels,
            locations=None,
            tasks=tasks,
            agents=None if self.agents is None else joined(self.agents, np.nan),
            outgoing=None,
        )

    def flag(self, name: str) -> Flags:
        """By call, and false throughout if the log does not have it."""
        return self.flags.get(name, np.zeros(len(self.local_s), bool))
