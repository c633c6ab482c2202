"""Who was on duty in the center, in a mean week."""

import numpy as np
import pandas as pd

from dcsim.arrays import Floats, Ints
from dcsim.center.load import open_queues, used_queues
from dcsim.center.tables import DISPATCH, Center
from dcsim.fitting.hours import ObservedHours
from dcsim.validation.on_duty import RoleDuty
from dcsim.week import DAYS


def roster_table(center: Center, by_role: RoleDuty, usual: ObservedHours) -> pd.DataFrame:
    is_open = open_queues(center) & used_queues(center, slice(DISPATCH))
    # Nobody is passed over while no calls come, so a night that is closed looks like time on duty.
    weeks = [usual.mean_week(own, by_role.duty.at_s) for own in by_role.on_duty]
    means = np.transpose(weeks) * is_open.any(axis=1, keepdims=True)
    totals = _whole_numbers(means.sum(axis=1))
    counts, owed = np.zeros(means.shape, np.int64), np.zeros(len(weeks))
    for hour, total in enumerate(totals):
        owed += means[hour]
        for _ in range(total):
            # First somebody for every line, and then the role that has had least of its due.
            is_unserved = is_open[hour] & ~((counts[hour] > 0) @ center.serves)
            helps = (center.serves & is_unserved).any(axis=1)
            need = np.where(
                means[hour] > 0, means[hour] - counts[hour] + owed / 4 + 1e3 * helps, -np.inf
            )
            counts[hour, need.argmax()] += 1
            owed[need.argmax()] -= 1
    rows = [
        {"day": DAYS[hour // 24][:3], "start": f"{hour % 24:02}:00"}
        | dict(zip(center.model.roles, own.tolist(), strict=True))
        for hour, own in enumerate(counts)
        if hour % 24 == 0 or (own != counts[hour - 1]).any()
    ]
    return pd.DataFrame(rows)


def _whole_numbers(means: Floats) -> Ints:
    """Each is rounded so that they add up."""
    counts = means.round().astype(np.int64)
    spare = round(means.sum()) - counts.sum()
    nearest = np.argsort(np.sign(spare) * (counts - means), kind="stable")[: abs(spare)]
    counts[nearest] += np.sign(spare)
    return counts
