"""When the failure of one staff rules out a smaller one.

One more agent can hurt. A call taker saves callers who would have hung up, and who then load the
dispatchers. Even without hang-ups, one passes on bursts that a queue had smoothed, but that effect
is small. So what a failure shows depends on the target that was missed, and on the role.
"""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.center.crew import Staff
from dcsim.center.load import used_queues
from dcsim.center.tables import INSTRUCTIONS, TRIAGE, Center
from dcsim.model.fields import ALL
from dcsim.model.targets import Target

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
            is_sure = is_same[..., self._helps(self._later, is_present) == Help.ANY].all(axis=-1)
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
        center, serves = self.center, self.center.serves
        if target.measure == "cct":
            return self._helps(self._later, is_present)
        if target.measure == "busy":
            is_capped = np.array([target.group in (role, ALL) for role in self._roles])
            found = self._helps(self._later & serves[is_capped].any(axis=0), is_present)
            is_alone = is_capped & ((is_capped & is_present).sum() == 1)
            return np.where(is_alone, Help.NONE, np.maximum(found, Help.SLIGHT))
        own = np.zeros(len(self._calls), bool)
        for name, priority in center.model.priorities.items():
            own[center.model.queues.index(priority.queue)] |= target.group in (name, ALL)
        own &= self._calls
        rivals = self._later & serves[is_present & (serves & own).any(axis=1)].any(axis=0)
        if center.model.interruption:
            rivals[np.flatnonzero(own).max() + 1 :] = False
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
