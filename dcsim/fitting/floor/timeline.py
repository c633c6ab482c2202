"""A log's calls as spans on one clock: who was waiting, and who was at work, at any moment."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.files.logs.call_log import CallLog
from dcsim.validation.answering import agent_of


class Timeline(NamedTuple):
    """By call, in the order of their ringing. A time that the log does not have is NaN."""

    line: Ints
    agent: Ints
    rang_s: Floats
    left_s: Floats
    """When it was answered, or the caller hung up."""
    ended_s: Floats
    is_answered: Flags
    is_outgoing: Flags

    @classmethod
    def of(cls, log: CallLog, line: Ints, work_s: Floats | None) -> "Timeline":
        is_outgoing, unknown = log.flag("outgoing"), np.full(len(line), np.nan)
        rang_s = np.maximum.accumulate(log.local_s)
        left_s = rang_s + np.where(is_outgoing, 0, log.seconds.get("wait", unknown))
        is_answered = ~log.flag("hung_up") & ~np.isnan(left_s)
        ended_s = left_s + np.where(is_answered, unknown if work_s is None else work_s, 0)
        return cls(line, agent_of(log), rang_s, left_s, ended_s, is_answered, is_outgoing)

    @property
    def wait_s(self) -> Floats:
        return self.left_s - self.rang_s

    def longest_wait_s(self, among: Flags, at_s: Floats, still_s: Floats | float = 0.0) -> Floats:
        """At each moment: how long the first of these calls had waited, of those that would still
        be waiting `still_s` later. NaN if there is none."""
        own = among & ~self.is_outgoing & ~np.isnan(self.left_s)
        first = np.searchsorted(np.maximum.accumulate(self.left_s[own]), at_s + still_s, "right")
        waited_s = at_s - np.append(self.rang_s[own], np.inf)[first]
        return np.where(waited_s >= 0, waited_s, np.nan)


def spans_at(from_s: Floats, until_s: Floats, at_s: Floats) -> Ints:
    """How many spans had begun before each moment, and not ended."""
    known = ~np.isnan(from_s + until_s) & (until_s > from_s)
    begun = np.searchsorted(np.sort(from_s[known]), at_s)
    return np.asarray(begun - np.searchsorted(np.sort(until_s[known]), at_s))
