"""A workload: all the randomness of one replication, drawn before any engine runs."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE, Center
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.units import HOUR_S
from dcsim.week import HOURS

# A caller waits at least this long, so an idle agent always gets the call.
_LEAST_PATIENCE_S = 1e-3


class Workload(NamedTuple):
    arrivals: Arrivals
    kind: Ints
    work_s: Floats
    """By step and call; NaN where the call has no such task."""
    visited: Flags
    """By block and call."""
    delay_s: Floats
    """By block and call; 0 where the block is not visited."""
    patience_s: Floats
    """By attempt and call. It has no rows if nobody hangs up."""
    redial_s: Floats
    """By attempt and call: the time from hanging up to calling again, or infinity."""
    held_s: Floats | None = None
    """When each call gets through, if the telephones are out at some time."""

    @property
    def rings_s(self) -> Floats:
        return self.arrivals.at_s if self.held_s is None else self.held_s


def draw_workload(
    center: Center,
    arrivals: Arrivals,
    draws: RandomStreams,
    kind: Ints | None = None,
    honored: Flags | None = None,
) -> Workload:
    """A replayed log has already decided some things."""
    draws, count = draws._replace(first=arrivals.first), len(arrivals.at_s)
    kind = draws.choose("kind", center.share, count) if kind is None else kind
    honored = draws.happens("honored", center.honored, kind) if honored is None else honored
    visited = _draw_routes(center, draws, kind, honored)

    work_s, delay_s = np.empty((len(center.work), count)), np.empty(visited.shape)
    center.work[TRIAGE].draw(draws, "triage", kind, np.ones(count, bool), work_s[TRIAGE])
    if center.handling is not None:
        hour = ((arrivals.at_s - arrivals.monday_s) // HOUR_S % HOURS).astype(np.int64)
        work_s[TRIAGE] *= center.handling[hour]
    if center.between_s:
        work_s[TRIAGE] += center.between_s
    instructed = honored & draws.happens("instructed", center.instructed, kind)
    center.work[INSTRUCTIONS].draw(draws, "instructions", kind, instructed, work_s[INSTRUCTIONS])
    for index, (name, block) in enumerate(zip(center.model.blocks, center.blocks, strict=True)):
        step = DISPATCH + index
        contacted = visited[index] & draws.happens(f"{name} contacted", block.contact, kind)
        center.work[step].draw(draws, f"{name} contact", kind, contacted, work_s[step])
        block.delay.draw(draws, f"{name} delay", kind, visited[index], delay_s[index])
    return Workload(arrivals, kind, work_s, visited, delay_s, *_draw_patience(center, draws, kind))


def _draw_routes(center: Center, draws: RandomStreams, kind: Ints, honored: Flags) -> Flags:
    visited = np.zeros((len(center.blocks) + 1, len(kind)), bool)
    visited[0] = honored
    for index, (name, exits) in enumerate(zip(center.model.blocks, center.exits, strict=True)):
        going_on, left = visited[index], np.ones(len(center.share))
        for number, (target, chance) in enumerate(exits.items()):
            chance_if_here = np.minimum(chance / np.maximum(left, 1e-12), 1)
            leaving = going_on & draws.happens(f"{name} exit {number}", chance_if_here, kind)
            visited[target] |= leaving
            going_on, left = going_on & ~leaving, left - chance
        visited[index + 1] |= going_on
    return visited[:-1]


def _draw_patience(center: Center, draws: RandomStreams, kind: Ints) -> tuple[Floats, Floats]:
    if not center.hang_ups:
        return np.empty((0, len(kind))), np.empty((0, len(kind)))
    patience, redial, pause, attempts = center.hang_ups
    patience_s, redial_s = np.full((2, attempts, len(kind)), np.inf)
    for attempt in range(attempts):
        patience.draw(
            draws, f"patience {attempt}", kind, np.ones(len(kind), bool), patience_s[attempt]
        )
        again = draws.happens(f"redials {attempt}", redial * (attempt < attempts - 1), kind)
        redial_s[attempt, again] = pause.draw(draws, f"pause {attempt}", kind, again)[again]
    return np.maximum(patience_s, _LEAST_PATIENCE_S), redial_s
