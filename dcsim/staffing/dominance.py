"""When the failure of one staff rules out a smaller one.

One more agent can hurt. A call taker saves callers who would have hung up, and who then load the
dispatchers. Even without hang-ups, one passes on bursts that a queue had smoothed, but that effect
is small. So what a failure shows depends on the target that was missed, and on the role.

All that is for fixed routing. With backups, paces or shared ranks, one more agent changes what the
others are busy with: it may free a backup to take long calls, or take a task that a faster agent
would have had. There a failure shows something only about the roles that serve the missed work.
"""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.center.crew import Staff
from dcsim.center.load import used_queues
from dcsim.center.tables import DISPATCH, INSTRUCTIONS, TRIAGE, Center
from dcsim.model.targets import Target
from dcsim.names import ALL

CLEAR_MISS = -0.1
"""A margin that no smoothing of bursts makes up."""


class Help(IntEnum):
    """How much a target may gain from having fewer agents of a role."""

    NONE = 0
    SLIGHT = 1
    ANY = 2


class Dominance:
    def __init__(self, center: Center) -> None:
        self.center, self._roles = center, list(center.model.roles)
        self._later = used_queues(center, slice(INSTRUCTIONS, None))
        self._calls = used_queues(center, slice(TRIAGE, TRIAGE + 1))
        self._takes_calls = np.asarray((center.serves & self._calls).any(axis=1))

    def rules_out(self, failed: Staff, margins: Mapping[str, float] | None, staffs: Ints) -> Flags:
        """Which of the staffs must fail too. `margins` are of the missed targets, or `None` if the
        failed staff is unstable."""
        is_present, is_same = np.array(failed) > 0, staffs == failed
        if margins is None:
            may_help = self._helps(self._later, is_present) == Help.ANY
            may_help |= not (self.center.routing.is_fixed or self._is_one_pool(is_present))
            is_sure = is_same[..., may_help].all(axis=-1)
        else:
            is_sure = np.zeros(staffs.shape[:-1], bool)
            for name, margin in margins.items():
                target = self.center.model.targets[name]
                doubtful = Help.ANY if margin < CLEAR_MISS else Help.SLIGHT
                holds = is_same[..., self.helps(target, is_present) >= doubtful].all(axis=-1)
                if target.measure == "busy" and target.group != ALL:
                    # A staff without that role escapes its cap.
                    holds = holds & (staffs[..., self._roles.index(target.group)] > 0)
                is_sure = is_sure | holds
        return np.asarray(is_sure & (staffs <= failed).all(axis=-1))

    def helps(self, target: Target, is_present: Flags) -> Ints:
        """By role."""
        found = self._with_fixed_routing(target, is_present)
        if self.center.is_plain or self._is_one_pool(is_present):
            return found
        center, own = self.center, self._queues_of(target)
        # An answer comes no later for one more agent who can give it, however slow they are. But a
        # slow one keeps a line, or a dispatch, for longer.
        is_a_wait = target.measure in ("answer_time", "abandoned") and not center.model.lines
        is_slower = center.serves & (center.routing.pace > center.routing.pace.min(axis=0))
        relieves = np.asarray(
            center.serves[:, own].all(axis=1) & (is_a_wait | ~is_slower.any(axis=1))
        )
        if target.measure == "busy":
            relieves &= np.array(self._roles) == target.group
        least = np.where(relieves, Help.SLIGHT, Help.ANY) * self._is_linked_to(own, is_present)
        return np.asarray(np.maximum(found, least))

    def _is_one_pool(self, is_present: Flags) -> bool:
        """Whether all agents are alike, and serve every queue."""
        is_own = self.center.routing.is_own[is_present][:, used_queues(self.center)]
        return bool(len(is_own) == 1 and is_own.all())

    def _queues_of(self, target: Target) -> Flags:
        """Those whose tasks the target is about."""
        center = self.center
        if target.measure == "busy":
            is_capped = [target.group in (role, ALL) for role in self._roles]
            return np.asarray(center.serves[is_capped].any(axis=0))
        if target.measure == "cct":
            return used_queues(center, slice(DISPATCH + 1))
        of_line = np.array([target.group in (own.priority, ALL) for _, own, _ in center.kinds])
        is_outgoing = center.is_outgoing == (target.measure == "outgoing_wait")
        queues = center.queue_of[TRIAGE, of_line & is_outgoing]
        if target.measure == "outgoing_wait" and center.call_backs:
            queues = np.append(queues, center.call_backs.queue[of_line])
        return np.isin(np.arange(len(center.queues)), queues)

    def _is_linked_to(self, queues: Flags, is_present: Flags) -> Flags:
        """By role: whether it shares work with those who serve these queues, at any remove."""
        serves = self.center.serves & is_present[:, None]
        if self.center.model.lines:
            return is_present
        for _ in self._roles:
            queues = queues | serves[(serves & queues).any(axis=1)].any(axis=0)
            # Calls bring the later work, which links them.
            queues = queues | (self._calls & (queues & self._later).any())
        return np.asarray((serves & queues).any(axis=1))

    def _with_fixed_routing(self, target: Target, is_present: Flags) -> Ints:
        center, serves = self.center, self.center.serves
        if target.measure == "cct":
            return self._helps(self._later, is_present)
        if target.measure == "busy":
            is_capped = np.array([target.group in (role, ALL) for role in self._roles])
            found = self._helps(self._later & serves[is_capped].any(axis=0), is_present)
            is_alone = is_capped & ((is_capped & is_present).sum() == 1)
            return np.where(is_alone, Help.NONE, np.maximum(found, Help.SLIGHT))
        own = self._queues_of(target)
        rivals = self._later & serves[is_present & (serves & own).any(axis=1)].any(axis=0)
        rank = np.array(center.routing.rank)
        rivals &= ~(center.routing.is_interruptible & (rank > rank[own].max()))
        # An agent who can do all of that work brings no more of it than they take on.
        return np.where(
            serves[:, own | rivals].all(axis=1), Help.NONE, self._helps(rivals, is_present)
        )

    def _helps(self, later: Flags, is_present: Flags) -> Ints:
        """For a target that suffers from the work in these queues, which answered calls bring."""
        serves, takes_calls = self.center.serves, self._takes_calls
        if not later.any():
            return np.full(len(serves), Help.NONE)
        if not self.center.loses_callers:
            return np.where(takes_calls, Help.SLIGHT, Help.NONE)
        relieves = (serves & serves[is_present & takes_calls].any(axis=0)).any(axis=1)
        return np.where(takes_calls, Help.ANY, np.where(relieves, Help.SLIGHT, Help.NONE))
