"""The calls of a log that a model is tried on."""

from collections import Counter
from dataclasses import replace

import numpy as np

from dcsim.files.logs.call_log import CallLog
from dcsim.units import DAY_S


def latest(log: CallLog, most: int) -> CallLog:
    """A log's last whole days, with about that many calls. A table of counts becomes calls."""
    counts = np.ones(len(log.local_s)) if log.counts is None else log.counts
    first = min(int(np.searchsorted(counts.cumsum(), counts.sum() - most)), len(counts) - 1)
    kept = log.local_s >= log.local_s[first] // DAY_S * DAY_S
    # Whoever read the log has already said what was left out.
    log = replace(log, skipped=Counter())
    if log.intervals is None:
        return log if kept.all() else log.part(kept)
    return _spread_out(log, (counts * kept).round().astype(np.int64))


def _spread_out(log: CallLog, counts: np.ndarray) -> CallLog:
    """Each call has its interval's means, and a time at random within it."""
    assert log.intervals
    row = np.repeat(np.arange(len(counts)), counts)
    later_s = np.random.default_rng(0).uniform(0, log.intervals.step_s, len(row))
    order = np.argsort(log.true_s[row] + later_s)
    place = (np.arange(len(row)) - (counts.cumsum() - counts)[row])[order]
    row, later_s, hung_up = row[order], later_s[order], log.intervals.abandoned
    calls = log.part(row)
    return replace(
        calls,
        local_s=calls.local_s + later_s,
        true_s=calls.true_s + later_s,
        flags={} if hung_up is None else {"hung_up": place < hung_up[row]},
        intervals=None,
        agents=None,
    )
