"""When each agent of a replication is on duty, and when away from the desk."""

from typing import NamedTuple

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats, Ints, Rows
from dcsim.center.crew import Agents
from dcsim.center.records import NOBODY
from dcsim.center.tables import Center
from dcsim.center.workload import Workload
from dcsim.model.center import Away
from dcsim.runtime.compiled import compiled
from dcsim.sampling.arrivals import UNIT_GAPS, drawn, surely_more
from dcsim.sampling.durations import Durations
from dcsim.sampling.randomness import RandomStreams

ABSENCE = np.dtype([("due_s", "f8"), ("length_s", "f8"), ("agent", "i8")])
"""A spell away. It starts when it is due, or else when the agent's task ends."""

# The spells start this many of their cycles before the replication, so that they have settled.
_SETTLING_CYCLES = 10
_MOST_ABSENCES = 20_000_000


class Shifts(NamedTuple):
    """The spans in which somebody is on duty, by agent and then by time."""

    agent: Ints
    from_s: Floats
    until_s: Floats

    @classmethod
    def of(cls, crew: Agents) -> "Shifts":
        changes = crew.changes[np.lexsort((crew.changes["at_s"], crew.changes["agent"]))]
        agent, totals = changes["agent"], np.append(0, changes["shifts"].cumsum())
        is_on = totals[1:] > totals[np.searchsorted(agent, agent)]
        is_last = np.append(agent[1:] != agent[:-1], True)[: len(changes)]
        next_s = np.where(is_last, np.inf, np.roll(changes["at_s"], -1))
        return cls(agent[is_on], changes["at_s"][is_on], next_s[is_on])

    def ends_within(self, spells: Rows, agents: int) -> Floats:
        """Each spell's end, or that of its shift if that is sooner. The rest is overtime."""
        ended_s = np.empty(len(spells))
        _cut_at_shift_end(spells, self, np.searchsorted(self.agent, np.arange(agents)), ended_s)
        return ended_s


@compiled
def _cut_at_shift_end(spells: Rows, shifts: Shifts, shift_of: Ints, ended_s: Floats) -> None:
    """Spells come in the order in which they started, so each agent's shift only moves on."""
    for index, spell in enumerate(spells):
        agent, started_s = spell["agent"], spell["started_s"]
        if agent == NOBODY:
            ended_s[index] = started_s
            continue
        shift = shift_of[agent]
        while (
            shift + 1 < len(shifts.agent)
            and shifts.agent[shift + 1] == agent
            and shifts.from_s[shift + 1] <= started_s
        ):
            shift += 1
        shift_of[agent] = shift
        ended_s[index] = max(min(spell["ended_s"], shifts.until_s[shift]), started_s)


def draw_absences(center: Center, workload: Workload, crew: Agents) -> Rows:
    """By agent, and then by time. Each agent alternates between the desk and a spell away, whatever
    the calls do, so the share is exact. A role's nth agent has the same spells in any staff."""
    found = [np.empty(0, ABSENCE)]
    if not center.routing.away.any() or not workload.draws:
        return found[0]
    arrivals, shifts = workload.arrivals, Shifts.of(crew)
    until_s = max(arrivals.end_s, arrivals.at_s.max(initial=0))
    for number, (name, role) in enumerate(center.model.roles.items()):
        if role.away and role.away.share:
            agents = np.flatnonzero(crew.role == number).tolist()
            spans = _spans_away(role.away, name, workload.draws, len(agents), until_s)
            found += [
                _on_duty(agent, starts_s, ends_s, shifts, until_s)
                for agent, starts_s, ends_s in zip(agents, *spans, strict=True)
            ]
    return np.concatenate(found)


def _spans_away(
    away: Away, role: str, draws: RandomStreams, agents: int, until_s: float
) -> tuple[Floats, Floats]:
    """The starts and the ends, by agent."""
    cycle_s, draws = away.length.mean_s / away.share, draws._replace(first=0)
    count = surely_more(1.2 * until_s / cycle_s + _SETTLING_CYCLES)
    what = f"roles.{role}.away: the number of spells in a replication"
    limits.require(what, agents * count, 0, _MOST_ABSENCES)
    length_s = drawn(Durations([away.length]), draws, f"away {role}", agents * count)
    at_desk_s = drawn(UNIT_GAPS, draws, f"at the desk {role}", agents * count)
    at_desk_s *= cycle_s - away.length.mean_s
    ends_s = (at_desk_s + length_s).reshape(agents, count).cumsum(axis=1)
    ends_s -= _SETTLING_CYCLES * cycle_s
    return ends_s - length_s.reshape(agents, count), ends_s


def _on_duty(agent: int, starts_s: Floats, ends_s: Floats, shifts: Shifts, until_s: float) -> Rows:
    """The parts of an agent's spells that fall within their shifts."""
    own = shifts.agent == agent
    from_s, to_s = shifts.from_s[own], np.minimum(shifts.until_s[own], until_s)
    first = np.searchsorted(ends_s, from_s, "right")
    counts = np.maximum(np.searchsorted(starts_s, to_s) - first, 0)
    shift = np.repeat(np.arange(len(counts)), counts)
    spell = np.arange(len(shift)) - (counts.cumsum() - counts - first)[shift]
    absences = np.empty(len(spell), ABSENCE)
    absences["agent"], absences["due_s"] = agent, np.maximum(starts_s[spell], from_s[shift])
    absences["length_s"] = np.minimum(ends_s[spell], to_s[shift]) - absences["due_s"]
    return absences[absences["length_s"] > 0]
