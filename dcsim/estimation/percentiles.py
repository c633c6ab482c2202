"""Percentiles of all replications together.

The mean of the replications' own percentiles is too low where a few of them hold the long waits.
So each keeps an outline of its distribution, and the percentile is that of their mixture.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Floats

REPORTED = (50, 90, 95)
# Densest where the reported percentiles of a calm or a busy replication may come to lie.
SHARES = np.concatenate([np.arange(0, 80, 2.5), np.arange(80, 99, 1), [99, 99.5, 99.9, 100]]) / 100


def outline(seconds: Floats) -> Floats:
    """`np.quantile(seconds, SHARES, method="median_unbiased")`. It sorts the times in place."""
    if not len(seconds):
        return np.zeros(len(SHARES))
    # The times of all groups together are a few sorted runs by now, which a stable sort merges.
    seconds.sort(kind="stable" if (np.diff(seconds[:16]) >= 0).all() else None)
    position = ((len(seconds) + 1 / 3) * SHARES - 2 / 3).clip(0, len(seconds) - 1)
    rank = position.astype(np.int64)
    below, above = seconds[rank], seconds.take(rank + 1, mode="clip")
    return np.asarray(below + (position - rank) * (above - below))


def pooled(outlines: Sequence[Floats], counts: Floats, share: float) -> Floats:
    """A value for each replication. Their weighted mean is the percentile of the mixture, and they
    differ as the replications pull it, which gives Woodruff's interval."""
    knots, weights = np.array(outlines), counts / counts.sum()

    def shares_within(seconds: float) -> Floats:
        rank = (knots <= seconds).sum(axis=1).clip(1, len(SHARES) - 1)
        below, above = (knots[np.arange(len(knots)), own] for own in (rank - 1, rank))
        part = np.divide(
            seconds - below, above - below, 1.0 * (seconds >= above), where=above > below
        )
        return np.asarray(SHARES[rank - 1] + part.clip(0, 1) * np.diff(SHARES)[rank - 1])

    def quantile(wanted: float) -> float:
        """The mixture is linear between any two neighboring knots, but may jump at one."""
        times = np.unique(knots[counts > 0])
        index = bisect_left(times, wanted - 1e-12, key=lambda at: weights @ shares_within(at))
        if index in (0, len(times)):
            return float(times[min(index, len(times) - 1)])
        ends = times[index - 1], np.nextafter(times[index], -np.inf)
        shares = [weights @ shares_within(end) for end in ends]
        return float(times[index] if wanted >= shares[1] else np.interp(wanted, shares, ends))

    value = quantile(share)
    pulls = shares_within(value)
    pulls = weights @ pulls - pulls
    reach = 2 * float(np.linalg.norm(weights * pulls))
    if not reach:
        return np.full(len(counts), value)
    widest = max(quantile(share + reach) - value, value - quantile(share - reach))
    return np.asarray(value + pulls * widest / reach)
