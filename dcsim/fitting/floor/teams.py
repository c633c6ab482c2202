"""A team: the agents of a log who make one role."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from dcsim.arrays import Flags
from dcsim.fitting.floor.timeline import Timeline

ONE_ROLE = "call_taker"
LARGE_TEAM = 0.03
"""The share of all calls that a team must answer to be a role."""


@dataclass
class Team:
    agents: list[int]
    is_own: Flags
    """By line."""
    backup_s: dict[int, float] = field(default_factory=dict)
    pace: dict[int, float] = field(default_factory=dict)
    """Both by line, where it has one."""
    is_slower: bool = False
    calls: int = 0
    yields: int = 0
    """For how many of its own lines it is the second choice."""


def names_of(
    teams: list[Team], calls: Timeline, lines: list[str], is_emergency: Flags
) -> list[str]:
    """The largest with the emergency line is the call takers. Another team that has much of
    one line is named for it."""
    largest = max(
        teams, key=lambda team: (not team.is_slower, (team.is_own & is_emergency).any(), team.calls)
    )
    names = {id(largest): ONE_ROLE}
    for team in (team for team in teams if team is not largest):
        own = np.bincount(calls.line[np.isin(calls.agent, team.agents)], minlength=len(lines))
        is_alike = (team.is_own == largest.is_own).all() and team.backup_s == largest.backup_s
        usual = np.bincount(calls.line, minlength=len(lines)) / len(calls.line)
        main = int(np.argmax(own / max(own.sum(), 1) - usual))
        is_specialist = not is_alike and own[main] > max(0.4, 1.5 * usual[main]) * own.sum()
        name = f"{lines[main][:70]}_agent" if is_specialist else ONE_ROLE
        name = f"slower_{name}" if team.is_slower else name
        numbered = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
        names[id(team)] = next(own for own in numbered if own not in names.values())
    return [names[id(team)] for team in teams]
