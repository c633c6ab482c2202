"""Targets that are made stricter, until a month meets the real ones with a given chance."""

from dataclasses import replace

import numpy as np

from dcsim.arrays import Floats
from dcsim.center.experiment import Experiment
from dcsim.center.tables import Center
from dcsim.model.targets import Target


def stricter(
    planned: Experiment, real: list[Target], months: Floats, chance: float
) -> Experiment | None:
    """None if the months are good enough. Else each allowance shrinks by the factor that they
    overshoot it, from what the roster's mean month uses of it."""
    model, targets = planned.center.model, {}
    for (name, own), target, values in zip(model.targets.items(), real, months.T, strict=True):
        used = np.array([1 - target.margin(one) for one in values[~np.isnan(values)]])
        if len(used) and np.mean(used <= 1) < chance:
            factor = min(1 / np.quantile(used, chance, method="higher"), 0.98)
            allowance = min(own.allowance, used.mean() * target.allowance) * float(factor)
            key = "share" if own.is_floor else "at_most" if own.mean is None else "mean"
            targets[name] = own.model_copy(
                update={key: 1 - allowance if own.is_floor else allowance}
            )
    if not targets:
        return None
    return replace(
        planned, center=Center(model.model_copy(update={"targets": model.targets | targets}))
    )
