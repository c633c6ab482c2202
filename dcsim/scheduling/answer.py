"""The result of `schedule`."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from dcsim import week
from dcsim.center.assessment import intervals_json, sample_json
from dcsim.center.experiment import Experiment
from dcsim.center.months import ranges
from dcsim.center.stability import instability
from dcsim.center.tables import DISPATCH, Center
from dcsim.estimation.findings import Finding
from dcsim.model.payroll import mind_what_a_cost_pays_for, workforce
from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.model.targets import Target
from dcsim.notes import alert
from dcsim.results import center as results
from dcsim.results.center import NoSchedule, OnDate, RosteredHour, RosterSize, ScheduleQuestion
from dcsim.results.shared import OverToday
from dcsim.runtime.workers import Workers
from dcsim.scheduling.bound import METHOD
from dcsim.scheduling.planner import RosterPlan, UnplannableError
from dcsim.scheduling.search import RosterSearch
from dcsim.staffing.erlang import answered_within, erlang_c
from dcsim.staffing.feasibility import impossibility
from dcsim.staffing.space import Layout
from dcsim.units import DAY_S, HOUR_S

_OUTGOING = "outgoing work"


def cheapest_roster(
    experiment: Experiment,
    layouts: Sequence[Layout],
    workers: Workers,
    replications: int,
    whole_week: bool,
    chance: float | None = None,
) -> Finding[results.Schedule | NoSchedule]:
    model = experiment.center.model
    rules, roles = model.schedule or Schedule(), list(model.roles)
    asked: ScheduleQuestion = {"label": "roster", "rate": experiment.rate, "whole_week": whole_week}
    mind_what_a_cost_pays_for(model)
    try:
        if reason := impossibility(experiment):
            raise UnplannableError(reason)
        search = RosterSearch(experiment, layouts, workers, replications, whole_week)
        answer = search.answer(chance)
        if reason := instability(experiment, answer.plan.roster, quick=True):
            experiment = _with_outgoing_work_in_time(experiment, reason)
            model = experiment.center.model
            answer = replace(search, experiment=experiment).answer(chance)
    except UnplannableError as error:
        unanswered: NoSchedule = {
            **asked,
            "reason": str(error),
            "shifts": [],
            "agent_hours": None,
            "kpis": {},
            "intervals": [],
        }
        return Finding(unanswered)
    plan, by_layout, share, months = answer
    erlang = erlang_seats(experiment)
    intervals: list[RosteredHour] = [
        {
            **interval,
            "needed": dict(zip(roles, plan.seats[hour].tolist(), strict=True)),
            "erlang_c": erlang[hour] if erlang else None,
        }
        for hour, interval in enumerate(intervals_json(model, plan.roster, plan.tried.hours))
    ]
    result: results.Schedule = {
        **asked,
        "reason": None,
        "layout": plan.layout.name,
        **_size_json(plan, model),
        "lower_bound": workforce(model, (share * plan.roster.hours).tolist()).payroll,
        "lower_bound_method": METHOD,
        "needed_hours": int(plan.seats.sum()),
        "erlang_c_hours": sum(erlang) if erlang else None,
        "shrinkage": rules.shrinkage,
        "contract_hours": rules.contract_hours,
        "layouts": {name: _size_json(own, model) for name, own in by_layout.items()},
        "shifts": [
            {
                **_dated(plan.roster.cycle, start_s),
                "day": week.DAYS[int(start_s // DAY_S) % 7][:3],
                "start": week.format_time_of_day(start_s),
                "end": week.format_time_of_day(start_s + length_s),
                "hours": length_s / HOUR_S,
                "role": roles[role],
                "count": agents,
            }
            for start_s, length_s, role, agents in plan.roster.shifts
        ],
        **sample_json(experiment, plan.tried.sample),
        **OverToday(),
        "intervals": intervals,
    }
    if months is not None:
        result["month"] = ranges(model, months)
    return Finding(result, plan.tried.sample, design=plan.roster)


def _with_outgoing_work_in_time(experiment: Experiment, reason: str) -> Experiment:
    """A roster can meet every target while work that has none piles up."""
    model = experiment.center.model
    cause = f"the cheapest roster that meets the targets does not keep up: {reason}"
    if not experiment.center.starts_work.any() or _OUTGOING in model.targets:
        raise UnplannableError(f"{cause}. Give that work a target")
    alert(
        f"As the model stands, {cause}. So this roster has one more target, that outgoing work "
        'waits at most an hour on average. Give your own, with `measure = "outgoing_wait"`.'
    )
    targets = model.targets | {_OUTGOING: Target(measure="outgoing_wait", mean=HOUR_S)}
    return replace(experiment, center=Center(model.model_copy(update={"targets": targets})))


def _dated(cycle: week.Cycle, start_s: float) -> OnDate:
    return {} if cycle.first is None else {"date": cycle.date_of(start_s).isoformat()}


def _size_json(plan: RosterPlan, model: Model) -> RosterSize:
    force = workforce(model, hours := plan.roster.hours.tolist())
    return {
        "agent_hours": float(sum(hours)),
        "hours_by_role": dict(zip(model.roles, hours, strict=True)),
        "full_time": dict(zip(model.roles, map(float, force.full_time), strict=True)),
        "people": force.people,
        "cost": force.payroll,
        "payroll": force.payroll,
    }


def erlang_seats(experiment: Experiment) -> list[int] | None:
    """By hour: the agents that Erlang C asks for call taking alone, under the answer targets."""
    center = experiment.center
    targets = [
        target for target in center.model.targets.values() if target.measure == "answer_time"
    ]
    work_s = (center.task_chances() * center.mean_work_s)[:DISPATCH].sum(axis=0)
    if not targets or not work_s.any():
        return None

    def is_enough(agents: int, load: float, handling_s: float) -> bool:
        waits = erlang_c(agents, load)
        return waits is not None and all(
            target.slack(
                waits * handling_s / (agents - load)
                if target.within is None
                else answered_within(agents, load, handling_s, target.within)
            )
            >= 0
            for target in targets
        )

    factors = 1.0 if center.handling is None else center.handling
    handling_s = (center.mix_of(center.share) * work_s * factors).sum(axis=1)
    loads = center.weeks @ center.share * experiment.rate / DAY_S * handling_s
    return [
        next(n for n in itertools.count(int(load)) if not load or is_enough(n, load, own_s))
        for load, own_s in zip(loads, handling_s, strict=True)
    ]
