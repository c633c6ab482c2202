"""What happens on the road by the clock, and not by chance."""

from collections.abc import Iterator, Sequence

import numpy as np

from dcsim import week
from dcsim.arrays import Rows
from dcsim.files.shifts import Span
from dcsim.policies.practice import Moment
from dcsim.road.scenario import Scenario
from dcsim.runtime.structs import Row
from dcsim.sampling.arrivals import Arrivals
from dcsim.units import DAY_S, WEEK_S


class Change(Row):
    at_s: float
    kind: int
    """The `Moment` that it is."""
    subject: int
    """The unit that it is about, or the period that starts."""
    step: int
    """1 at a start, and -1 at an end."""
    length_s: float
    """Of a break, which has no end of its own: it may start late."""


_NEVER = Change.table(1, at_s=np.inf)


def quiet_from_s(arrivals: Arrivals) -> float:
    """From then on, the timetable runs only for as long as there is work."""
    return max(arrivals.end_s, float(arrivals.at_s[-1:].sum())) + DAY_S


def _spans(scenario: Scenario, arrivals: Arrivals) -> Iterator[tuple[float, ...]]:
    def rows(
        kind: int, subject: int, spans: Sequence[Span], cycle: week.Cycle
    ) -> Iterator[tuple[float, ...]]:
        zero_s = arrivals.monday_s - cycle.into_s(arrivals.week)
        return (
            (kind, subject, at_s + zero_s, length_s, cycle.length_s) for at_s, length_s in spans
        )

    service = scenario.setting.service
    for number, crew in enumerate(scenario.crews):
        hours = {Moment.SHIFT: crew.shifts, Moment.SLEEP: crew.sleeps, Moment.BREAK: crew.breaks}
        if window_s := service.crew_rules.meal_window:
            hours[Moment.MEAL_WINDOW] = tuple((start_s, window_s) for start_s, _ in crew.breaks)
        if last_s := service.crew_rules.wind_down:
            hours[Moment.WIND_DOWN] = tuple(
                (start_s + max(length_s - last_s, 0), min(length_s, last_s))
                for start_s, length_s in crew.shifts or ()
            )
        for kind, spans in hours.items():
            yield from rows(kind, number, spans, crew.cycle) if spans else ()
    for period, start_s, _ in service.week if service.periods[1:] else ():
        yield from rows(Moment.PERIOD, period, [(start_s, 0.0)], week.WEEKLY)


def timetable_of(scenario: Scenario, arrivals: Arrivals) -> Rows:
    """In order of time, kind and subject, and then one that never comes. A shift may have begun
    before the replication."""
    if not (spans := list(_spans(scenario, arrivals))):
        return _NEVER
    kind, subject, start_s, length_s, cycle_s = np.array(spans).T
    until_s = quiet_from_s(arrivals) + 4 * WEEK_S
    starts_s = start_s % cycle_s + np.arange(-1, until_s // cycle_s.min() + 1)[:, None] * cycle_s
    turn, span = np.nonzero((starts_s + length_s > 0) & (starts_s <= until_s))
    at_s, alike = starts_s[turn, span], {"kind": kind[span], "subject": subject[span]}
    starts = Change.table(len(span), at_s=at_s.clip(0), step=1, length_s=length_s[span], **alike)
    ends = Change.table(len(span), at_s=at_s + length_s[span], step=-1, **alike)
    changes = np.concatenate([starts, ends[kind[span] != Moment.BREAK], _NEVER])
    changes["at_s"] = changes["at_s"].round(6)
    return changes[np.lexsort((changes["subject"], changes["kind"], changes["at_s"]))]
