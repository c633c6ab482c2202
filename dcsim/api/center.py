"""Simulate one staff, find the cheapest, or list all that a budget can buy."""

from collections.abc import Mapping
from dataclasses import replace

from dcsim import defaults
from dcsim.api.answering import Reply, makes_a_run, takes
from dcsim.api.calls import logged, open_replay, staffing_of, warm_up_s
from dcsim.api.models import as_today, one_rate, open_model, rates_of
from dcsim.api.requests.center import FindStaff, Simulate, StaffingOptions, StaffWithinBudget
from dcsim.api.run import Run
from dcsim.center.assessment import assess
from dcsim.center.experiment import Experiment, new_experiment
from dcsim.center.months import month_of
from dcsim.center.replay import leaves_nothing_to_chance
from dcsim.center.roster import crew_of
from dcsim.center.staff import staff_of
from dcsim.center.trace import account
from dcsim.errors import InputError
from dcsim.model.loading import mind_the_currency
from dcsim.model.payroll import mind_what_a_cost_pays_for
from dcsim.model.schema import Model
from dcsim.model.today import STAFF
from dcsim.runtime.workers import Workers
from dcsim.staffing.answer import calls_for, cheapest_staff, cheapest_staffs
from dcsim.staffing.budget import staffs_within
from dcsim.staffing.space import layouts_of
from dcsim.units import parse_money
from dcsim.wording import mention


@takes(Simulate)
@makes_a_run
def simulate(asked: Simulate) -> Reply:
    """The KPIs of a staff or a roster, at a rate of requests a day or on a replayed log.

    A staff is given in role order, or by role.
    """
    asked, model = open_model(asked)
    asked = as_today(asked, model, STAFF)
    replay = open_replay(asked, model, asked.progress)
    forecast = model.demand.forecast if model.demand else None
    period = replay.log.days if replay else forecast.period if forecast else None
    if (staffing := staffing_of(asked, model, period)) is None:
        remedies = [{"roster": model.log.roster}] if model.log and model.log.roster else []
        raise InputError(
            f"Say who works, with {mention('staff')} or with {mention('roster')}.", *remedies
        )
    rate, settling_s = (
        replay.rate if replay else one_rate(asked.rate, model.rate),
        warm_up_s(asked.warm_up),
    )
    experiment = new_experiment(model, rate, asked.calls, settling_s, asked.seed)
    experiment = replace(experiment.shaped_for(staffing, replay), is_dated=bool(forecast))
    is_certain = replay and leaves_nothing_to_chance(experiment.center, replay)
    replications = asked.replications or (1 if is_certain else defaults.REPLICATIONS)
    log = logged(asked.log, experiment, replications)
    is_usual = (asked.calls, settling_s, asked.trace) == (defaults.CALLS, defaults.WARM_UP_S, 0)
    with Workers(asked.workers, asked.progress) as pool:
        finding = assess(experiment, staffing, pool, replications, asked.engine, log, is_usual)
        if model.log and not replay and finding.result["stable"]:
            finding.result["month"] = month_of(experiment, staffing, pool)
    if asked.trace:
        workload = experiment.workload(0)
        crew = crew_of(staffing, workload.arrivals)
        records = experiment.play(workload, crew, asked.engine or "salabim", passes=True)
        finding.result["trace"] = account(experiment.center, workload, crew, records, asked.trace)
    settled = replace(
        asked,
        staff=staffing if type(staffing) is tuple else None,
        rate=None if replay else rate,
        replications=replications,
        warm_up=settling_s,
        log=log,
    )
    return Reply(settled, model, [finding])


def glance(model: str, staff: Mapping[str, int], rate: str | None = None) -> Run:
    """A staff's figures in a fraction of a second, for controls that answer as they move."""
    return _at_a_glance(Simulate(staff, rate, model=model))


@makes_a_run
def _at_a_glance(asked: Simulate) -> Reply:
    """As `simulate` with the kernel and ten replications, without a log or the range of a month."""
    asked, model = open_model(asked)
    staff, rate = staff_of(asked.staff or (), model), one_rate(asked.rate, model.rate)
    experiment = new_experiment(model, rate, asked.calls, defaults.WARM_UP_S, asked.seed)
    with Workers() as pool:
        finding = assess(experiment.shaped_for(staff, None), staff, pool, 10, "kernel")
    return Reply(asked, model, [finding])


def _experiment(asked: StaffingOptions, model: Model, rate: float) -> Experiment:
    calls = asked.calls or calls_for(rate)
    return new_experiment(model, rate, calls, warm_up_s(asked.warm_up), asked.seed)


@takes(FindStaff)
@makes_a_run
def find_staff(asked: FindStaff) -> Reply:
    """The cheapest staff that meets the model's targets, at each rate of requests a day."""
    asked, model = open_model(asked)
    experiments = [_experiment(asked, model, rate) for rate in rates_of(asked.rate, model.rate)]
    model.require_targets()
    mind_what_a_cost_pays_for(model)
    first, layouts = experiments[0], layouts_of(model, asked.layout)
    settled = replace(asked, warm_up=first.warm_up_s)
    if len(experiments) > 1:
        if asked.log:
            raise InputError(
                f"A sweep stores no contacts. Leave out {mention('log')}, or give one rate."
            )
        with Workers(asked.workers, asked.progress) as pool:
            findings = cheapest_staffs(experiments, layouts, asked.replications, pool)
        rates = [experiment.rate for experiment in experiments]
        return Reply(replace(settled, rate=rates, log=None), model, findings)
    log = logged(asked.log, first, asked.replications)
    with Workers(asked.workers, asked.progress) as pool:
        finding = cheapest_staff(first, layouts, asked.replications, pool, log)
        if model.log and (winner := finding.result["staff"]):
            finding.result["month"] = month_of(first, tuple(winner.values()), pool)
    if model.today:
        from dcsim.api.service import add_today

        staff = tuple((finding.result["staff"] or {}).values()) or None
        add_today(finding.result, asked, model, "center", finding.result["payroll"], staff)
    return Reply(replace(settled, rate=first.rate, log=log), model, [finding])


@takes(StaffWithinBudget)
@makes_a_run
def staff_within_budget(asked: StaffWithinBudget) -> Reply:
    """Every stable staff to which the yearly budget can add no agent, most headroom first."""
    asked, model = open_model(asked)
    budget = parse_money(asked.budget)
    mind_the_currency(model, mention("budget"), asked.budget)
    experiment = _experiment(asked, model, one_rate(asked.rate, model.rate))
    layouts = layouts_of(model, asked.layout)
    with Workers(asked.workers, asked.progress) as pool:
        findings = staffs_within(experiment, layouts, budget, pool, asked.replications)
    settled = replace(asked, budget=budget, rate=experiment.rate, warm_up=experiment.warm_up_s)
    return Reply(settled, model, findings)
