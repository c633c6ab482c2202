"""What one real month may show. Each simulated month has rates of its own, as far from the model's
as the length of its log allows."""

from dataclasses import replace
from functools import partial

import numpy as np

from dcsim.arrays import Floats
from dcsim.center.experiment import Experiment
from dcsim.center.roster import Staffing, crew_of
from dcsim.center.tables import TRIAGE
from dcsim.center.workload import draw_workload
from dcsim.model.log import Errors
from dcsim.model.schema import Model
from dcsim.results.shared import Month
from dcsim.runtime.workers import Workers
from dcsim.sampling.arrivals import dated_arrivals, timed_arrivals
from dcsim.sampling.durations import lognormal_factors
from dcsim.sampling.randomness import RandomStreams
from dcsim.units import MONTH_S
from dcsim.week import HOURS

_CALLS = 6_000_000
_FEWEST, _MOST = 40, 200
# A search never meets these replications.
_FIRST = 2_000_000


def months(experiment: Experiment, staffing: Staffing, workers: Workers) -> Floats:
    """By month and target. A forecast's dates count as its month."""
    count = int(np.clip(_CALLS // (30 * experiment.rate), _FEWEST, _MOST))
    play = partial(_play, experiment, staffing)
    numbers = range(_FIRST, _FIRST + count)
    return np.array(list(workers.map(play, numbers, doing="Simulating single months")))


def month_of(experiment: Experiment, staffing: Staffing, workers: Workers) -> list[Month]:
    model = experiment.center.model
    return ranges(model, months(experiment, staffing, workers)) if model.targets else []


def ranges(model: Model, values: Floats) -> list[Month]:
    return [
        {
            "name": name,
            "kpi": target.kpi,
            "low": float(np.quantile(known, 0.025, method="weibull")),
            "high": float(np.quantile(known, 0.975, method="weibull")),
            "chance": float(np.mean([target.slack(one) >= 0 for one in known])),
        }
        for (name, target), own in zip(model.targets.items(), values.T, strict=True)
        if len(known := own[~np.isnan(own)])
    ]


def _play(experiment: Experiment, staffing: Staffing, replication: int) -> list[float]:
    model, draws, demand = (
        experiment.center.model,
        RandomStreams(experiment.seed, replication),
        experiment.demand,
    )
    errors = (model.log and model.log.errors) or Errors()

    def off(name: str, error: float, count: int = 1) -> Floats:
        return lognormal_factors(draws.uniforms(f"true {name}", count), error)

    hourly = np.resize(demand.hourly, HOURS) * off("hours", errors.hour, HOURS)
    demand = demand.model_copy(update={"hourly": hourly.tolist()})
    rate = experiment.rate * off("rate", errors.rate).item()
    if experiment.is_dated:
        arrivals = dated_arrivals(draws, rate, demand)
    else:
        arrivals = timed_arrivals(draws, rate, demand, MONTH_S, experiment.warm_up_s)
    workload = draw_workload(experiment.center, arrivals, draws)
    workload.work_s[TRIAGE] *= off("handling", errors.handling).item()
    is_hourly = any(target.measure == "busy" for target in model.targets.values())
    tally = (
        replace(experiment, is_weekly=is_hourly)
        .outcome(workload, crew_of(staffing, arrivals))
        .tally
    )
    ratios = (tally[target.kpi] for target in model.targets.values())
    return [ratio.total / ratio.base if ratio.base else np.nan for ratio in ratios]
