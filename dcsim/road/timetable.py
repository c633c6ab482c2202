"""What happens on the road by the clock, and not by chance."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dcsim import week
from dcsim.arrays import Rows
from dcsim.files.shifts import Span
from dcsim.road.scenario import Scenario
from dcsim.sampling.arrivals import Arrivals
from dcsim.units import DAY_S, WEEK_S

KINDS = ("period", "shift", "sleep", "break")
PERIOD, SHIFT, SLEEP, BREAK = range(4)
EVENT = np.dtype([("at_s", "f8"), ("kind", "i8"), ("crew", "i8"), ("step", "f8")])


class Event(NamedTuple):
    kind: str
    crew: int
    step: float
    """1 at a start, and -1 at an end. Of a break, its length."""


def quiet_from_s(arrivals: Arrivals) -> float:
    """From then on, the timetable runs only for as long as there is work."""
    return max(arrivals.end_s, float(arrivals.at_s[-1:].sum())) + DAY_S


def _spans(scenario: Scenario, arrivals: Arrivals) -> Iterator[tuple[float, ...]]:
    def rows(
        kind: int, crew: int, spans: Sequence[Span], cycle: week.Cycle
    ) -> Iterator[tuple[float, ...]]:
        zero_s = arrivals.monday_s - cycle.into_s(arrivals.week)
        return ((kind, crew, at_s + zero_s, length_s, cycle.length_s) for at_s, length_s in spans)

    for number, crew in enumerate(scenario.crews):
        for kind, spans in ((SHIFT, crew.shifts), (SLEEP, crew.sleeps), (BREAK, crew.breaks)):
            yield from rows(kind, number, spans, crew.cycle) if spans else ()
    if len(periods := scenario.setting.service.periods) > 1:
        starts = [(day * DAY_S + period.start, 0.0) for day in range(7) for period in periods]
        yield from rows(PERIOD, 0, starts, week.WEEKLY)


def events_of(scenario: Scenario, arrivals: Arrivals) -> Rows:
    """In order of time, kind and crew. A shift may have begun before the replication."""
    if not (spans := list(_spans(scenario, arrivals))):
        return np.empty(0, EVENT)
    kind, crew, start_s, length_s, cycle_s = np.array(spans).T
    until_s = quiet_from_s(arrivals) + 4 * WEEK_S
    starts_s = start_s % cycle_s + np.arange(-1, until_s // cycle_s.min() + 1)[:, None] * cycle_s
    turn, span = np.nonzero((starts_s + length_s > 0) & (starts_s <= until_s))
    begins, ends = np.empty((2, len(span)), EVENT)
    for events in (begins, ends):
        events["kind"], events["crew"] = kind[span], crew[span]
    begins["at_s"], ends["at_s"] = (
        starts_s[turn, span].clip(0),
        starts_s[turn, span] + length_s[span],
    )
    begins["step"], ends["step"] = np.where(kind[span] == BREAK, length_s[span], 1), -1
    events = np.concatenate([begins, ends[kind[span] != BREAK]])
    events["at_s"] = events["at_s"].round(6)
    return np.asarray(
        events[np.lexsort((events["kind"] * len(scenario.crews) + events["crew"], events["at_s"]))]
    )
