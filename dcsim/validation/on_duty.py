"""Those who were on duty in a log, as the agents and the crews of its replay."""

import math
from collections.abc import Sequence

import numpy as np

from dcsim.center.crew import DUTY_CHANGE, Agents
from dcsim.center.tables import TRIAGE, Center
from dcsim.files.logs.duty import STEP_S, Duty
from dcsim.fleet.crews import Crew
from dcsim.sampling.replays import Replay
from dcsim.units import WEEK_S
from dcsim.week import Cycle

_QUARTER = 15
_AMPLE = 200


def call_taking_role(center: Center) -> int:
    return int(center.serves[:, center.queue_of[TRIAGE]].mean(axis=1).argmax())


def agents_on(duty: Duty, center: Center, replay: Replay) -> Agents:
    """The agents who were on duty in a log. They all have the first role that takes calls. Roles
    that take none are amply staffed."""
    # A report's 4.5 agents are 5 for half of each quarter of an hour.
    minute = np.arange(len(duty.on_duty)) % _QUARTER
    seats = np.floor(duty.on_duty + (0.5 if duty.shifts else (minute + 0.5) / _QUARTER))
    seats = np.append(seats, max(seats[-1], 1)).astype(np.int64)
    at_s = np.append(duty.at_s, duty.at_s[-1] + STEP_S) - replay.zero_s
    takes_calls = center.serves[:, center.queue_of[TRIAGE]].any(axis=1)
    staff, role = np.where(takes_calls, 0, _AMPLE), call_taking_role(center)
    staff[role] = seats.max()
    roles, first = np.repeat(np.arange(len(staff)), staff), int(staff[:role].sum())
    changes = [(0.0, agent, 1) for agent in np.flatnonzero(roles != role).tolist()]
    for level in range(seats.max()):
        steps = np.diff((seats > level).astype(np.int64), prepend=0)
        changes += [(max(at_s[n], 0.0), first + level, steps[n]) for n in np.flatnonzero(steps)]
    return Agents(roles, np.array(sorted(changes, key=lambda one: one[0]), DUTY_CHANGE))


def crews_on(duty: Duty, usual: Sequence[Crew], replay: Replay) -> tuple[Crew, ...]:
    """As many as were on duty, at the model's bases. Its crews that work most go first."""
    step_s = _QUARTER * STEP_S
    by_quarter = duty.on_duty.reshape(-1, _QUARTER).mean(axis=1)
    quarter = np.arange(len(by_quarter)) + round((duty.zero_s - replay.zero_s) / step_s)
    cycle = Cycle(math.ceil((quarter[-1] + 1) * step_s / WEEK_S + 0.1), replay.arrivals.week)
    seats = np.full(round(cycle.length_s / step_s), max(round(by_quarter.mean()), 1))
    seats[quarter[quarter >= 0]] = by_quarter[quarter >= 0].round()
    ranked = sorted(usual, key=lambda crew: -crew.duty_share)
    return tuple(
        Crew(f"A{level + 1}", like.type, like.home, runs_of(seats > level, step_s), cycle=cycle)
        for level in range(seats.max())
        for like in [ranked[level % len(ranked)]]
    )


def runs_of(flags: np.ndarray, step_s: float) -> tuple[tuple[float, float], ...]:
    """The start and the length of each unbroken run."""
    starts, ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    return tuple(zip((starts * step_s).tolist(), ((ends - starts) * step_s).tolist(), strict=True))
