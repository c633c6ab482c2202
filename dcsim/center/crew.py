"""The agents of one replication, and when each is on duty."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Ints, Rows

Staff = tuple[int, ...]
"""The number of agents of each role, in role order."""

DUTY_CHANGE = np.dtype([("at_s", "f8"), ("agent", "i8"), ("shifts", "i8")])


class Agents(NamedTuple):
    """The agents of a replication: each one's role, and when they come and go."""

    role: Ints
    """By agent. Agents are numbered in role order."""
    changes: Rows
    """In time order: a shift starts (+1) or ends (-1). Before its first, an agent is off duty."""


def constant_crew(staff: Staff) -> Agents:
    role = np.repeat(np.arange(len(staff), dtype=np.int64), staff)
    return Agents(role, np.array([(0.0, agent, 1) for agent in range(len(role))], DUTY_CHANGE))


def agent_names(crew: Agents, roles: list[str]) -> list[str]:
    """`call_taker 1`, `call_taker 2`, `dispatcher 1` and so on."""
    first = np.searchsorted(crew.role, crew.role)
    return [f"{roles[role]} {agent - first[agent] + 1}" for agent, role in enumerate(crew.role)]
