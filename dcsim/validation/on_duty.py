"""Those who were on duty in a log, as the agents and the crews of its replay."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.center.crew import DUTY_CHANGE, Agents
from dcsim.center.tables import TRIAGE, Center
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.duty import STEP_S, Duty, center_duty, counted_in, fleet_duty
from dcsim.fleet.crews import Crew
from dcsim.fleet.service import Service
from dcsim.sampling.replays import Replay
from dcsim.units import WEEK_S
from dcsim.validation.answering import by_skill_set, roles_of_agents
from dcsim.week import Cycle

_QUARTER = 15
_AMPLE = 200


class RoleDuty(NamedTuple):
    duty: Duty
    on_duty: Floats
    """By role and step."""


def duty_by_role(center: Center, log: CallLog) -> RoleDuty | None:
    """A log that only counts its agents has them in the role that takes most kinds of call."""
    away_s = [role.away.length.mean_s for role in center.model.roles.values() if role.away]
    takes_calls = center.serves[:, center.queue_of[TRIAGE]]
    if has_teams := takes_calls.any(axis=1).sum() > 1:
        line = Replay(log, np.arange(len(log.local_s))).lines(center.model)
        log = by_skill_set(log, line, len(center.model.priorities))
    if not (duty := center_duty(log, max(away_s, default=0.0))):
        return None
    on_duty = np.zeros((len(center.serves), len(duty.on_duty)))
    if duty.shifts and has_teams:
        role = roles_of_agents(center, log)[duty.shifts.who]
        for number in np.unique(role):
            on_duty[number] = counted_in(duty, role == number)
    else:
        on_duty[takes_calls.mean(axis=1).argmax()] = duty.on_duty
    return RoleDuty(duty, on_duty)


def agents_on(by_role: RoleDuty, center: Center, replay: Replay) -> Agents:
    """The agents who were on duty in a log. Roles that take no calls are amply staffed."""
    duty, changes, roles = by_role.duty, [], list[int]()
    # A report's 4.5 agents are 5 for half of each quarter of an hour.
    minute = np.arange(len(duty.on_duty)) % _QUARTER
    at_s = np.append(duty.at_s, duty.at_s[-1] + STEP_S) - replay.zero_s
    for role, on_duty in enumerate(by_role.on_duty):
        if not center.serves[role, center.queue_of[TRIAGE]].any():
            changes += [(0.0, len(roles) + agent, 1) for agent in range(_AMPLE)]
            roles += [role] * _AMPLE
        elif on_duty.any():
            seats = np.floor(on_duty + (0.5 if duty.shifts else (minute + 0.5) / _QUARTER))
            seats = np.append(seats, max(seats[-1], 1)).astype(np.int64)
            for level in range(seats.max()):
                steps = np.diff((seats > level).astype(np.int64), prepend=0)
                changes += [
                    (max(at_s[n], 0.0), len(roles), steps[n]) for n in np.flatnonzero(steps)
                ]
                roles.append(role)
    changes.sort(key=lambda change: change[0])
    return Agents(np.array(roles, np.int64), np.array(changes, DUTY_CHANGE))


def logged_crews(service: Service, usual: Sequence[Crew], replay: Replay) -> tuple[Crew, ...]:
    """Of each type, as many as were on duty in the log. Ambulances are matched by their types if
    the log has them all, and else taken together. Any others stay as they are."""
    log, crews, groups = replay.log, list[Crew](), defaultdict[str | None, list[Crew]](list)
    carriers = {crew.type for crew in usual if service.units[crew.type].transports}
    for crew in usual:
        is_pooled = crew.type in carriers and not carriers <= log.types.keys()
        groups[None if is_pooled else crew.type].append(crew)
    for name, own in groups.items():
        duty = fleet_duty(log.of_type(name or "")) if name is None or name in log.types else None
        crews += _crews_on(duty, own, replay) if duty else own
    return tuple(crew._replace(name=f"A{number}") for number, crew in enumerate(crews, 1))


def _crews_on(duty: Duty, usual: Sequence[Crew], replay: Replay) -> tuple[Crew, ...]:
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
