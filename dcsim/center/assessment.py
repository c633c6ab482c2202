"""One staff, simulated and set against the targets: the result of `simulate`."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dcsim import limits
from dcsim.center.crew import Staff
from dcsim.center.experiment import Experiment
from dcsim.center.kpis import REQUESTS
from dcsim.center.load import open_queues, used_queues
from dcsim.center.roster import Roster, Staffing
from dcsim.center.stability import instability
from dcsim.errors import listing
from dcsim.estimation.breakdowns import Breakdown
from dcsim.estimation.estimates import Sample
from dcsim.estimation.findings import Finding, standing
from dcsim.model.payroll import always_on_duty, mind_what_a_cost_pays_for, workforce
from dcsim.model.schema import Model
from dcsim.notes import alert, note
from dcsim.results.center import (
    Hour,
    Measured,
    OnDuty,
    OnRequest,
    Priced,
    Simulation,
)
from dcsim.results.columns import Tables, stacked
from dcsim.results.labels import staff_counts
from dcsim.results.shared import Standing
from dcsim.runtime.workers import Workers
from dcsim.units import DAY_S, HOUR_S
from dcsim.week import HOURS, format_time_of_week
from dcsim.wording import mention

_LONGER = (4, 16, 64)
_SETTLED_SHARE = 0.05
_TRIAL_REPLICATIONS = range(-5, -1)


def staff_json(model: Model, staff: Staff) -> Priced:
    counts = dict(zip(model.roles, staff, strict=True))
    _, people, payroll = always_on_duty(model, staff)
    return {"staff": counts, "cost": model.cost_of(staff), "people": people, "payroll": payroll}


def targets_json(model: Model, sample: Sample) -> list[Standing]:
    measured = (
        (name, target) for name, target in model.targets.items() if target.kpi in sample.names
    )
    return [
        standing(name, target, sample.estimate(target.kpi).as_json()) for name, target in measured
    ]


def require_room_to_log(experiment: Experiment, replications: int) -> None:
    """At most a row for the call, and one for each of its steps."""
    rows = replications * experiment.calls * (1 + len(experiment.center.work))
    limits.require(
        f"The number of rows that {mention('log')} would store", rows, 0, limits.STORED_ROWS
    )


class Replicated(NamedTuple):
    sample: Sample
    hours: Breakdown
    tables: Tables
    backlog_share: float
    """The mean share of a replication that its longest backlog lasted."""


def replicate(
    experiment: Experiment,
    staffing: Staffing,
    workers: Workers,
    replications: int,
    engine: str | None,
    log: int,
    first: int = 0,
) -> Replicated:
    sample, hours, logs, backlog = Sample(), Breakdown(), [], 0.0
    every = range(first, first + replications)
    for logged, numbers in ((True, every[:log]), (False, every[log:])):
        chosen = engine or ("salabim" if logged else "kernel")
        work = partial(experiment.replicate, staffing, chosen, logged)
        doing = "Simulating and recording" if logged else "Simulating"
        for outcome, tables in workers.map(
            work, numbers, doing=doing, where="threads" if chosen == "kernel" else "processes"
        ):
            sample.add(outcome.tally)
            hours.add(outcome.hours)
            logs += [tables] * logged
            backlog += outcome.backlog_share / replications
    return Replicated(sample, hours, stacked(logs), backlog)


def assess(
    experiment: Experiment,
    staffing: Staffing,
    workers: Workers,
    replications: int,
    engine: str | None = None,
    log: int = 0,
    may_lengthen: bool = False,
) -> Finding[Simulation]:
    model, reason = experiment.center.model, instability(experiment, staffing)
    who, sample, tables = staffing_json(model, staffing), Sample(), Tables()
    measured: Measured = {"replications": 0, "calls": 0, "targets": [], "kpis": {}}
    more: OnRequest = {}
    if not reason:
        if (
            may_lengthen
            and (longer := _lengthened(experiment, staffing, workers, log)) != experiment
        ):
            experiment, engine = longer, engine or "kernel"
            log = limits.unless_large(log, longer.size, limits.USUALLY_LOGGED_CALLS, "calls")
        sample, hours, tables, backlog = replicate(
            experiment, staffing, workers, replications, engine, log
        )
        measured = sample_json(experiment, sample)
        if experiment.is_weekly:
            more["intervals"] = intervals_json(model, staffing, hours)
            note_gaps(experiment, staffing)
        else:
            _note_slow_settling(experiment, who["label"], backlog)
    result: Simulation = {
        **who,
        "rate": experiment.rate,
        "stable": not reason,
        "reason": reason,
        **measured,
        **more,
    }
    return Finding(result, sample, tables)


def staffing_json(model: Model, staffing: Staffing) -> OnDuty:
    """A roster's staff is the mean number on duty, and costs what that many seats would."""
    mind_what_a_cost_pays_for(model)
    is_roster = isinstance(staffing, Roster)
    hours = (
        staffing.hours.tolist() if isinstance(staffing, Roster) else [HOURS * n for n in staffing]
    )
    means = [round(own / HOURS, 4) if is_roster else own // HOURS for own in hours]
    counts, force = dict(zip(model.roles, means, strict=True)), workforce(model, hours)
    who: OnDuty = {
        "label": "roster" if is_roster else staff_counts(counts),
        "staff": counts,
        "cost": model.cost_of(means),
        "people": force.people,
        "payroll": force.payroll,
    }
    return {**who, "agent_hours": float(sum(hours))} if is_roster else who


def calls_in(sample: Sample) -> int:
    return round(float(sample.parts(REQUESTS)[0].sum()))


def sample_json(experiment: Experiment, sample: Sample) -> Measured:
    return {
        "replications": len(sample),
        "calls": calls_in(sample),
        "targets": targets_json(experiment.center.model, sample),
        "kpis": sample.as_json(),
    }


def intervals_json(model: Model, staffing: Staffing, hours: Breakdown) -> list[Hour]:
    """`missed` names the targets that an hour misses, and `close` those within noise of one."""
    on_duty = (
        staffing.on_duty().round(4).tolist() if isinstance(staffing, Roster) else [staffing] * HOURS
    )
    intervals: list[Hour] = []
    for hour, (counts, kpis) in enumerate(zip(on_duty, hours.as_json(), strict=True)):
        standings = [
            standing(name, target, kpis[target.kpi]) for name, target in model.targets.items()
        ]
        intervals.append(
            {
                "start": format_time_of_week(hour * HOUR_S),
                "staff": {
                    role: int(n) if n == int(n) else n
                    for role, n in zip(model.roles, counts, strict=True)
                },
                "kpis": kpis,
                "missed": [standing["name"] for standing in standings if standing["met"] is False],
                "close": [
                    standing["name"]
                    for standing in standings
                    if standing["ci"] and not standing["clear"]
                ],
            }
        )
    return intervals


def note_gaps(experiment: Experiment, staffing: Staffing) -> None:
    if not isinstance(staffing, Roster):
        return
    center, is_open = experiment.center, open_queues(experiment.center)
    if experiment.replay:
        has_calls = np.bincount(experiment.replay.arrivals.hour_of_week, minlength=HOURS) > 0
        is_open = np.where(is_open.any(axis=1, keepdims=True), is_open, used_queues(center))
        is_open &= has_calls[:, None]
    empty = [
        format_time_of_week(hour * HOUR_S) + f" of week {number}" * (staffing.cycle.weeks > 1)
        for number, on_duty in enumerate(staffing.by_week().round(4), 1)
        for hour in np.flatnonzero(
            (is_open & ~((on_duty > 0) @ center.serves)).any(axis=1)
        ).tolist()
        if 7 * (number - 1) + hour // 24 in staffing.cycle.days
    ]
    if empty:
        alert(f"Calls come while some queue has nobody on duty, on {listing(empty, most=6)}.")


def _longest_backlog_s(experiment: Experiment, backlog_share: float) -> float:
    return backlog_share * (experiment.warm_up_s + experiment.calls * DAY_S / experiment.rate)


def _lengthened(
    experiment: Experiment, staffing: Staffing, workers: Workers, log: int
) -> Experiment:
    """Near capacity a queue has a long memory. A replication must outlast many backlogs, and its
    warm-up one."""
    if experiment.is_weekly:
        return experiment
    longer, rows = experiment, max(log, 1) * experiment.calls * (1 + len(experiment.center.work))
    for factor in _LONGER:
        trial = partial(longer.replicate, staffing, "kernel", False)
        played = workers.map(trial, _TRIAL_REPLICATIONS, where="this process")
        share = float(np.mean([replication.outcome.backlog_share for replication in played]))
        is_settled = (
            share < _SETTLED_SHARE and _longest_backlog_s(longer, share) <= longer.warm_up_s
        )
        if is_settled or factor * rows > limits.STORED_ROWS:
            break
        calls = factor * experiment.calls
        warm_up_s = max(experiment.warm_up_s, 0.25 * calls * DAY_S / experiment.rate)
        longer = replace(experiment, calls=calls, warm_up_s=warm_up_s)
    if longer != experiment:
        note(
            f"The staff is close to its capacity, so each replication has {longer.calls:,} calls, "
            f"after a warm-up of {longer.warm_up_s / HOUR_S:,.0f} hours."
        )
    return longer


def _note_slow_settling(experiment: Experiment, label: str, backlog_share: float) -> None:
    length_s = experiment.warm_up_s + experiment.calls * DAY_S / experiment.rate
    backlog_s = _longest_backlog_s(experiment, backlog_share)
    if backlog_s > max(2 * experiment.warm_up_s, 0.1 * length_s):
        alert(
            f"Staff {label} is close to its capacity: a backlog lasts up to "
            f"{backlog_s / HOUR_S:.2g} hours, which the warm-up does not cover, so its waits come "
            f"out too short. Raise {mention('warm_up')} and {mention('calls')}."
        )
