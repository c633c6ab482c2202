"""A log's calls on the clock of a replication, for the center and the road alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.files.logs.call_log import CallLog
from dcsim.model.schema import Model
from dcsim.names import name_of
from dcsim.notes import alert, note
from dcsim.sampling.arrivals import Arrivals
from dcsim.units import DAY_S, HOUR_S, WEEK_S
from dcsim.week import FIRST_MONDAY_S, week_number
from dcsim.wording import mention


@dataclass(frozen=True, eq=False)
class Replay:
    log: CallLog
    calls: Ints
    """The log's calls that are played, in order."""

    @classmethod
    def of(cls, log: CallLog, wanted: Flags | None = None) -> "Replay":
        """Rosters go by the clock, so a replay does too: of an hour that repeats, it plays one."""
        if log.counts is not None:
            raise InputError(
                f"{log.path} has counts and not calls, so it cannot be replayed. Fit a model to it."
            )
        is_again = np.maximum.accumulate(log.local_s) > log.local_s
        calls = np.flatnonzero(~is_again if wanted is None else ~is_again & wanted)
        limits.require(f"{log.path}: the number of calls to replay", len(calls), 1, limits.CALLS)
        for reason, count in log.skipped.items():
            note(f"{count:,} rows of the log are left out: {reason}.")
        if is_again.any():
            note(f"{is_again.sum():,} calls in an hour that the clock repeats are left out.")
        return cls(log, calls)

    @cached_property
    def arrivals(self) -> Arrivals:
        """All are measured, from the start of the first one's hour to the end of the last one's."""
        local_s = self.log.local_s[self.calls]
        at_s = local_s - (local_s[0] - (local_s[0] - FIRST_MONDAY_S) % WEEK_S)
        start_s, end_s = at_s[0] // HOUR_S * HOUR_S, (at_s[-1] // HOUR_S + 1) * HOUR_S
        week = week_number(local_s[0])
        return Arrivals(at_s, 0, len(at_s), float(start_s), float(end_s), 0.0, week, is_log=True)

    @property
    def zero_s(self) -> float:
        """The local time at which the replication's clock starts."""
        return float(self.log.local_s[self.calls[0]] - self.arrivals.at_s[0])

    @property
    def rate(self) -> float:
        return round(len(self.calls) * DAY_S / (self.arrivals.end_s - self.arrivals.start_s), 2)

    def seconds(self, name: str, drawn: Floats) -> Floats:
        """The log's, and where it has none the drawn ones."""
        own = self.log.seconds[name][self.calls] if name in self.log.seconds else drawn
        return np.where(np.isnan(own), drawn, own)

    def flags(self, name: str) -> Flags | None:
        return self.log.flags[name][self.calls] if name in self.log.flags else None

    def numbers(self, field: str, names: list[str]) -> Ints:
        """Each call's label as an index into the names, or -1. A log's own words for the
        priorities stand for the names in their order, if the user has ranked them."""
        if field not in self.log.labels:
            return np.full(len(self.calls), -1)
        labels, index = self.log.labels[field]
        number_of = {name.casefold(): number for number, name in enumerate(names)}
        ranked = self.log.reading.ranking if field == "priority" else ()
        if len(ranked) == len(names) and not number_of.keys() & set(map(str.casefold, ranked)):
            number_of = {name.casefold(): number for number, name in enumerate(ranked)}
        return np.array([number_of.get(name_of(label).casefold(), -1) for label in labels])[
            index[self.calls]
        ]

    def streams(self, model: Model) -> Ints:
        """Each call's stream in the model, or -1. `fit` names one after both of its labels."""
        found = self.numbers("stream", list(model.streams))
        if self.log.labels.keys() >= {"stream", "priority"}:
            streams, priorities = self.log.labels["stream"], self.log.labels["priority"]
            pair = streams.of_call * len(priorities.names) + priorities.of_call
            pairs, index = np.unique(pair[self.calls], return_inverse=True)
            names = [
                f"{name_of(streams.names[stream])}, {name_of(priorities.names[priority])}"
                for stream, priority in zip(*np.divmod(pairs, len(priorities.names)), strict=True)
            ]
            number_of = {name: number for number, name in enumerate(model.streams)}
            found = np.where(
                found < 0, np.array([number_of.get(n, -1) for n in names])[index], found
            )
        return found

    def lines(self, model: Model) -> Ints:
        """Each call's priority in the model: by its label, or else that of its stream, or -1."""
        names = list(model.priorities)
        of_stream = np.array([*(names.index(own.priority) for own in model.streams.values()), -1])
        by_label = np.where(
            self.log.flag("outgoing")[self.calls], -1, self.numbers("priority", names)
        )
        found = np.where(by_label < 0, of_stream[self.streams(model)], by_label)
        return np.where(found < 0, self.numbers("stream", names), found)

    def mind_unknown_priorities(self, model: Model) -> None:
        rankings = [model.urgencies, list(model.priorities)]
        field = next((name for name in ("priority", "stream") if name in self.log.labels), None)
        if max(map(len, rankings)) < 2 or (field != "priority" and len(model.priorities) < 2):
            return
        is_unknown = (self.lines(model) < 0) & ~self.log.flag("outgoing")[self.calls]
        if field != "priority":
            if field and is_unknown.any() and not is_unknown.all():
                labels, index = self.log.labels[field]
                unknown = listing(repr(labels[n]) for n in np.unique(index[self.calls][is_unknown]))
                alert(
                    f"The model has no stream {unknown}, so the line of {is_unknown.sum():,} calls "
                    "is drawn at random."
                )
            return
        labels, index = self.log.labels["priority"]
        is_unknown &= self.numbers("priority", model.urgencies) < 0
        if is_unknown.any():
            unknown = listing(repr(labels[one]) for one in np.unique(index[self.calls][is_unknown]))
            alert(
                f"The model has no priority {unknown}, so that of {is_unknown.sum():,} calls is "
                f"drawn at random. {mention('priorities')} can name the log's words for "
                f"{listing(rankings[0])}."
            )
