"""Find the cheapest staff, or all that a budget can buy."""

from collections.abc import Iterable
from functools import partial

from dcsim import defaults
from dcsim.api.arguments import (
    ModelSource,
    Overrides,
    one_rate,
    open_model,
    plain,
    rates_of,
    sampling,
)
from dcsim.api.calls import makes_a_run
from dcsim.api.center import logged, new_experiment
from dcsim.api.run import Run, new_run
from dcsim.center.assessment import replicate
from dcsim.center.months import month_of
from dcsim.center.tables import Center
from dcsim.errors import InputError
from dcsim.model.loading import mind_the_currency
from dcsim.model.payroll import mind_what_a_cost_pays_for
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers
from dcsim.staffing.answer import calls_for, cheapest_staff
from dcsim.staffing.budget import staffs_within
from dcsim.staffing.space import layouts_of
from dcsim.units import parse_money


@makes_a_run
def find_staff(
    rate: float | str | Iterable[float] | None = None,
    *,
    layout: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int = defaults.REPLICATIONS,
    calls: int | None = None,
    warm_up: float | str = defaults.WARM_UP_S,
    log: int | None = None,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """The cheapest staff that meets the model's targets, at each rate of requests a day.

    `replications` is the fewest that an answer rests on; close candidates get more.
    """
    resolved, source = open_model(model, overrides)
    center, drawn = Center(resolved), sampling(seed, replications)
    if not resolved.targets:
        raise InputError(f"The model {resolved.name!r} has no targets to staff for. Add [targets].")
    mind_what_a_cost_pays_for(resolved)
    rates, layouts = rates_of(rate, resolved.rate), layouts_of(resolved, layout)
    experiments = [
        new_experiment(
            center, one, calls_for(one) if calls is None else calls, warm_up, drawn["seed"]
        )
        for one in rates
    ]
    first, is_sweep = experiments[0], len(rates) > 1
    if is_sweep and log:
        raise InputError("A sweep stores no contacts. Leave out --log, or give one rate.")
    log = logged(
        (0 if is_sweep else defaults.LOG) if log is None else log, first, drawn["replications"]
    )
    search = partial(cheapest_staff, layouts=layouts, replications=drawn["replications"])
    with Workers(workers, progress) as pool:
        if is_sweep:
            findings = list(
                pool.map(search, experiments, doing="Searching rates", where="processes")
            )
        else:
            findings = [search(first, workers=pool)]
        if log and (winner := findings[0].result["staff"]):
            recorded = replicate(first, tuple(winner.values()), pool, log, "kernel", log)
            findings[0].tables.update(recorded.tables)
        for experiment, finding in zip(experiments, findings, strict=True):
            if resolved.log and (winner := finding.result["staff"]) and not is_sweep:
                finding.result["month"] = month_of(experiment, tuple(winner.values()), pool)
    arguments = {
        "rate": rates if is_sweep else rates[0],
        "layout": layout,
        **source,
        **drawn,
        "calls": plain(calls),
        "warm_up": first.warm_up_s,
        "log": None if is_sweep else log,
    }
    return new_run("staffing", arguments, resolved, findings)


@makes_a_run
def staff_within_budget(
    budget: int | str,
    rate: float | str | None = None,
    *,
    layout: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int = defaults.REPLICATIONS,
    calls: int | None = None,
    warm_up: float | str = defaults.WARM_UP_S,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Every stable staff to which the yearly budget can add no agent, most headroom first."""
    resolved, source = open_model(model, overrides)
    center, drawn = Center(resolved), sampling(seed, replications)
    amount, rate = parse_money(plain(budget)), one_rate(rate, resolved.rate)
    mind_the_currency(resolved, "--budget", budget)
    length = calls_for(rate) if calls is None else calls
    experiment = new_experiment(center, rate, length, warm_up, drawn["seed"])
    layouts = layouts_of(resolved, layout)
    with Workers(workers, progress) as pool:
        findings = staffs_within(experiment, layouts, amount, pool, drawn["replications"])
    arguments = {
        "rate": rate,
        "budget": amount,
        "layout": layout,
        **source,
        **drawn,
        "calls": plain(calls),
        "warm_up": experiment.warm_up_s,
    }
    return new_run("staffing", arguments, resolved, findings)
