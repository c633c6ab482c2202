"""A workload: all the randomness of one replication, drawn before any engine runs."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE, Center
from dcsim.sampling.arrivals import Arrivals
from dcsim.sampling.randomness import RandomStreams

# A caller waits at least this long, so an idle agent always gets the call.
_LEAST_PATIENCE_S = 1e-3
_NONE = np.empty(0)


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
    """By attempt and call; infinite for outgoing work. It has no rows if nobody hangs up."""
    redial_s: Floats
    """By attempt and call: the time from hanging up to calling again, or infinity."""
    pick_up_s: Floats = _NONE
    """By call. Like the next two, it is empty if the model does not have that rule."""
    entry_share: Floats = _NONE
    """By call: the share of its triage after which its dispatch is queued."""
    call_back_s: Floats = _NONE.reshape(0, 0)
    """By attempt and call: the work that a hang-up brings, or NaN."""
    draws: RandomStreams | None = None
    """For the agents' spells away, which cannot be drawn until the staff is known."""
    held_s: Floats | None = None
    """When each call gets through, if the telephones are out at some time."""

    @property
    def rings_s(self) -> Floats:
        return self.arrivals.at_s if self.held_s is None else self.held_s

    @property
    def by_call(self) -> dict[str, np.ndarray]:
        """The fields that were drawn for each call, with the calls along their last axis."""
        drawn = self._fields[1 : self._fields.index("draws")]
        return {name: own for name in drawn if (own := getattr(self, name)).shape[-1]}

    def least_cct_s(self, center: Center) -> Floats:
        """By call: its call-center time if it never waits, and gets the fastest agents."""
        pace = np.where(center.serves, center.routing.pace, np.inf).min(axis=0)
        triage_s, dispatch_s = (
            self.work_s[step] * pace[center.queue_of[step, self.kind]]
            for step in (TRIAGE, DISPATCH)
        )
        if len(self.entry_share):
            triage_s *= self.entry_share
        return np.asarray(triage_s + dispatch_s + (self.pick_up_s if center.pick_up else 0))


def draw_workload(
    center: Center,
    arrivals: Arrivals,
    draws: RandomStreams,
    kind: Ints | None = None,
    honored: Flags | None = None,
) -> Workload:
    """A replayed log has already decided some things."""
    draws, count = draws._replace(first=arrivals.first), len(arrivals.at_s)
    kind = draw_kinds(center, arrivals, draws, center.share) if kind is None else kind
    honored = draws.happens("honored", center.honored, kind) if honored is None else honored
    visited = _draw_routes(center, draws, kind, honored)

    work_s, delay_s = np.empty((len(center.work), count)), np.empty(visited.shape)
    center.work[TRIAGE].draw(draws, "triage", kind, np.ones(count, bool), work_s[TRIAGE])
    if center.handling is not None:
        work_s[TRIAGE] *= center.handling[arrivals.hour_of_week, kind]
    if center.between_s:
        work_s[TRIAGE] += center.between_s
    instructed = honored & draws.happens("instructed", center.instructed, kind)
    center.work[INSTRUCTIONS].draw(draws, "instructions", kind, instructed, work_s[INSTRUCTIONS])
    for index, (name, block) in enumerate(zip(center.model.blocks, center.blocks, strict=True)):
        step = DISPATCH + index
        contacted = visited[index] & draws.happens(f"{name} contacted", block.contact, kind)
        center.work[step].draw(draws, f"{name} contact", kind, contacted, work_s[step])
        block.delay.draw(draws, f"{name} delay", kind, visited[index], delay_s[index])
    workload = Workload(
        arrivals, kind, work_s, visited, delay_s, *_draw_patience(center, draws, kind), draws=draws
    )
    everyone = np.ones(count, bool)
    if center.pick_up:
        pick_up_s = center.pick_up.draw(draws, "pick-up", kind, everyone)
        workload = workload._replace(pick_up_s=pick_up_s)
    if center.entry:
        after_s = center.entry.after.draw(draws, "entry", kind, everyone)
        share = np.fmin(center.entry.share[kind], after_s / np.maximum(work_s[TRIAGE], 1e-9))
        workload = workload._replace(entry_share=share)
    if rule := center.call_backs:
        call_back_s = np.empty(workload.patience_s.shape)
        for attempt, row in enumerate(call_back_s):
            called = draws.happens(f"called back {attempt}", rule.share, kind)
            rule.duration.draw(draws, f"call-back {attempt}", kind, called, row)
        workload = workload._replace(call_back_s=call_back_s)
    return workload


def draw_kinds(center: Center, arrivals: Arrivals, draws: RandomStreams, shares: Floats) -> Ints:
    """Each call's kind. `shares` are those of the whole week."""
    if center.mix is None:
        return draws.choose("kind", shares, len(arrivals.at_s))
    return draws.choose_by_group("kind", center.mix_of(shares), arrivals.hour_of_week)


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
        if attempt < attempts - 1:
            again = draws.happens(f"redials {attempt}", redial, kind)
            redial_s[attempt, again] = pause.draw(draws, f"pause {attempt}", kind, again)[again]
    if center.is_outgoing.any():
        patience_s[:, center.is_outgoing[kind]] = np.inf
    return np.maximum(patience_s, _LEAST_PATIENCE_S, out=patience_s), redial_s
