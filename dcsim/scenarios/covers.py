"""The agents on duty, with some away for a time, or some more."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from dcsim.center.crew import DUTY_CHANGE, Agents
from dcsim.sampling.arrivals import Arrivals
from dcsim.scenarios.case import StaffChange
from dcsim.scenarios.crews import cut_out
from dcsim.units import WEEK_S
from dcsim.week import Window

Spans = list[tuple[float, float]]


def occurrences(window: Window, arrivals: Arrivals) -> Iterator[tuple[float, float]]:
    """The start and the end of each that begins in the measured time."""
    for start_s in np.arange(arrivals.monday_s + window.start_s, arrivals.end_s, WEEK_S).tolist():
        if start_s + window.length_s > arrivals.start_s:
            yield start_s, start_s + window.length_s


def covered(crew: Agents, covers: Sequence[StaffChange], arrivals: Arrivals) -> Agents:
    if not covers:
        return crew
    agents: list[tuple[int, Spans]] = [(role, []) for role in crew.role.tolist()]
    for at_s, agent, step in crew.changes.tolist():
        own = agents[agent][1]
        if step > 0:
            own.append((at_s, math.inf))
        else:
            own[-1] = own[-1][0], at_s
    for window, role, count in sorted(covers, key=lambda cover: cover.agents):
        spans = list(occurrences(window, arrivals))
        agents += [(role, list(spans)) for _ in range(count)]
        for span, _ in itertools.product(spans, range(-count)):
            _take_one_away([own for its, own in agents if its == role], *span)
    agents.sort(key=lambda agent: agent[0])
    changes = [
        (at_s, number, step)
        for number, (_, spans) in enumerate(agents)
        for span in spans
        for at_s, step in zip(span, (1, -1), strict=True)
        if at_s < math.inf
    ]
    roles = np.array([role for role, _ in agents], np.int64)
    return Agents(roles, np.array(sorted(changes), DUTY_CHANGE))


def _take_one_away(agents: list[Spans], from_s: float, until_s: float) -> None:
    """The one who stays longest; and when that shift ends, one of the next."""
    while from_s < until_s:
        ahead = [
            (max(start_s, from_s), -end_s, -number)
            for number, own in enumerate(agents)
            for start_s, end_s in own
            if end_s > from_s
        ]
        if not ahead or (first := min(ahead))[0] >= until_s:
            return
        own, end_s = agents[-first[2]], min(-first[1], until_s)
        own[:], from_s = cut_out(own, first[0], end_s), end_s
