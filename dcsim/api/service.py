"""The center and the ambulances together: simulate them, change them, or plan them anew."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from dcsim import defaults, limits, units
from dcsim.api.answering import Reply, makes_a_run, takes
from dcsim.api.calls import logged, open_replay, staffing_of, warm_up_s
from dcsim.api.fleets import (
    fleets_of,
    open_service,
    open_setting,
    policies_of,
    road_sampling,
    with_constant_cct,
)
from dcsim.api.models import as_today, one_rate, open_model
from dcsim.api.requests.groups import FleetOptions, ModelOptions
from dcsim.api.requests.service import CompareScenarios, FindPlan, ServiceOptions, SimulateEms
from dcsim.api.run import Run
from dcsim.center.cautions import mind_the_interruptions
from dcsim.center.experiment import Experiment, new_experiment
from dcsim.center.roster import Staffing
from dcsim.center.tables import Center
from dcsim.ems.answer import simulate_service
from dcsim.ems.plan import PlanningProblem, joint_plan, journal_name
from dcsim.errors import InputError, listing
from dcsim.files.text import read_toml
from dcsim.fleet.setting import Setting
from dcsim.model.loading import mind_the_currency
from dcsim.model.schema import Model
from dcsim.model.today import FLEET, POLICIES, STAFF
from dcsim.notes import alert, note
from dcsim.policies.catalog import policy_name
from dcsim.results.plan import Plan
from dcsim.results.shared import OverToday
from dcsim.road.experiment import RoadExperiment
from dcsim.road.scenario import Scenario
from dcsim.runtime.progress import announce
from dcsim.runtime.workers import Workers
from dcsim.scenarios.case import Case
from dcsim.scenarios.experiments import SamplingPlan
from dcsim.scenarios.schema import TODAY, scenarios_in
from dcsim.scenarios.steps import from_today
from dcsim.scenarios.today import beside_today, gain_over, shaped_for, sides_of, with_todays_staff
from dcsim.staffing.space import layouts_of
from dcsim.store.journal import Journal
from dcsim.wording import mention

_MORE_REPLICATIONS = 4


def _require_one_length(asked: ServiceOptions) -> None:
    if asked.hours is not None and asked.calls is not None:
        raise InputError(
            f"Give the length of a replication once: as {mention('hours')}, or as "
            f"{mention('calls')}."
        )


def _as_long_as(
    road: RoadExperiment, model: Model, rate: float, calls: int | None = None
) -> Experiment:
    calls = calls or max(round(rate * road.length_s / units.DAY_S), 1)
    return new_experiment(model, rate, calls, road.warm_up_s, road.seed)


@takes(SimulateEms)
@makes_a_run
def simulate_ems(asked: SimulateEms) -> Reply:
    """The closed loop, at a rate of requests a day. Without a staff, the cheapest is searched."""
    _require_one_length(asked)
    asked, model = open_model(asked)
    asked = as_today(asked, model, STAFF, FLEET, POLICIES)
    if asked.model is None:
        alert(
            "The default model is made for staffing, and its ambulances leave two minutes later "
            "than Utrecht's did. Its map is approximate too. For that service as it was measured, "
            f"give {mention('model', 'utrecht-2015')}."
        )
    replay = open_replay(asked, model, asked.progress)
    rate = replay.rate if replay else one_rate(asked.rate, model.rate)
    setting, staffing = open_service(asked, model, rate), staffing_of(asked, model)
    road, replications = road_sampling(asked, setting)
    experiment = _as_long_as(road, model, rate, asked.calls).shaped_for(staffing, replay)
    log, fleets = (
        logged(asked.log, experiment, replications),
        fleets_of(asked, setting, asked.minimum_gain),
    )
    with Workers(asked.workers, asked.progress) as pool:
        findings = simulate_service(
            experiment,
            staffing,
            asked.layout,
            setting,
            fleets,
            pool,
            replications,
            log,
            asked.engine,
        )
    return Reply(
        replace(asked, staff=staffing if type(staffing) is tuple else None), model, findings
    )


@takes(CompareScenarios)
@makes_a_run
def what_if(asked: CompareScenarios) -> Reply:
    """Today and each scenario of the file, on the same calls. The arguments say what today is.

    In place of a file, give what it would hold, like `{"scenarios": {"More": {"rate": "+6%"}}}`.
    """
    if isinstance(asked.file, Mapping):
        table, folder, asked = asked.file, Path(), replace(asked, file="the scenarios")
    else:
        path = Path(os.path.expanduser(asked.file))
        table, folder = read_toml(path), path.parent
    scenarios = scenarios_in(table, str(asked.file))
    asked, model = open_model(asked)
    with Workers(asked.workers, asked.progress) as pool:
        asked, sampling, today = _today(asked, model, pool)
        findings = beside_today(
            sampling, today, scenarios, table["scenarios"], folder, asked.travel
        )
    return Reply(asked, today.model, findings)


def _today(
    asked: CompareScenarios, model: Model, pool: Workers
) -> tuple[CompareScenarios, SamplingPlan, Case]:
    _require_one_length(asked)
    has_center, has_road = sides_of(model, asked.only)
    asked = as_today(asked, model, *[STAFF] * has_center, *[FLEET, POLICIES] * has_road)
    is_coupled = has_center and has_road and bool(model.blocks)
    if asked.cct is not None and (is_coupled or isinstance(asked.cct, Run)):
        raise InputError(f"{mention('cct')} is a constant, for the road alone.", {"only": "road"})
    model = with_constant_cct(model, asked.cct)
    replay = open_replay(asked, model, asked.progress, dispatched_only=not has_center)
    rate = replay.rate if replay else asked.rate
    sampling = SamplingPlan(
        pool,
        asked.seed,
        asked.replications or defaults.REPLICATIONS,
        warm_up_s(asked.warm_up),
        calls=asked.calls or (None if has_road or asked.hours else defaults.CALLS),
        length_s=units.parse_amount(asked.hours or 0) * units.HOUR_S,
        is_weekly=bool(replay),
        weeks=0,
        is_coupled=is_coupled,
        replay=replay,
        engine=asked.engine,
    )
    today = Case(TODAY, model, one_rate(rate, model.rate) if has_center else 0, None, None)
    if has_road:
        setting = (
            open_service(asked, model, today.rate)
            if is_coupled
            else open_setting(asked, model, None if has_center else rate)
        )
        length, replications = road_sampling(asked, setting)
        sampling = replace(
            sampling,
            replications=replications,
            warm_up_s=length.warm_up_s,
            length_s=length.length_s,
            log=limits.to_log(asked.log, replications),
        )
        road = fleets_of(asked, setting, asked.minimum_gain).todays(setting, pool)
        today = replace(today, rate=today.rate or setting.rate, road=road)
    if has_center:
        model.caution("center")
        mind_the_interruptions(Center(model))
        staffing = staffing_of(asked, model, replay.log.days if replay else None)
        today = with_todays_staff(today, sampling, staffing)
    return asked, sampling, today


def add_today(
    result: OverToday,
    search: ModelOptions,
    model: Model,
    only: str | None,
    cost: int | None,
    staffing: Staffing | None = None,
    fleet: Scenario | None = None,
) -> None:
    """Set a search's answer, which costs so much a year, beside the model's `[today]`."""
    with _todays_case(search, model, only) as found:
        if found:
            sampling, today = found
            answer = replace(today, label="The answer", staffing=staffing, road=fleet)
            is_given = staffing is not None or fleet is not None
            result["today"] = gain_over(sampling, today, cost, answer if is_given else None)


@contextmanager
def _todays_case(
    search: ModelOptions, model: Model, only: str | None
) -> Iterator[tuple[SamplingPlan, Case] | None]:
    stated = model.today.model_dump(exclude_none=True) if model.today else {}
    parts = [part for side, part in (("center", STAFF), ("road", FLEET)) if only in (side, None)]
    if lacking := [part for part in parts if not stated.keys() & part]:
        if len(lacking) < len(parts):
            keys = listing((f"today.{key}" for key in lacking[0]), "or")
            note(f"Today is not set beside the answer, since the model has no {keys}.")
        yield None
        return
    shared = (
        "rate",
        "region",
        "travel",
        "cct",
        "placement",
        "seed",
        "hours",
        "workers",
        "progress",
    )
    fields = {name: value for name, value in vars(search).items() if name in shared}
    asked = CompareScenarios({}, only=only, engine="kernel", **fields)
    if isinstance(asked.cct, Run):
        note(f"Today is not set beside the answer, since {mention('cct')} names a run.")
        yield None
        return
    with Workers(asked.workers, asked.progress) as pool:
        yield _today(asked, model, pool)[1:]


def todays_fleet(model: Model, setting: Setting) -> Scenario | None:
    """The ambulances that the model's `[today]` states, if any."""
    stated = model.today and model.today.model_dump(include=set(FLEET), exclude_none=True)
    return (
        fleets_of(FleetOptions(**stated), setting).todays(setting, Workers(1)) if stated else None
    )


@takes(FindPlan)
@makes_a_run
def plan(asked: FindPlan) -> Reply:
    """The cheapest service that meets all targets, or the fewest late arrivals for a budget."""
    asked, model = open_model(asked)
    rate = one_rate(asked.rate, model.rate)
    # A plan pays for its ambulances by the year, and so today's are priced that way too.
    by_the_year = model.road and model.road.model_copy(update={"unit_hour_cost": None})
    priced = model.model_copy(update={"road": by_the_year})
    setting = open_service(asked, priced, rate)
    road = setting.service.road
    if not model.targets or not all(map(setting.service.yearly_cost, setting.service.types)):
        raise InputError(
            "A plan needs the center's [targets], and road.ambulance_cost or a cost for each of "
            "road.units. Add them to the model."
        )
    if road.shifts or setting.service.periods[0].ambulances is not None:
        alert(
            "A plan sizes a fleet that is always on duty, so it leaves out the model's shifts. "
            f"For shifts, use `dcsim schedule` with {mention('fleet', True)}."
        )
    if model.road and model.road.unit_hour_cost:
        note("A plan prices every ambulance by road.ambulance_cost, and not by the hour.")
    length, replications = road_sampling(asked, setting)
    if asked.replications is None and setting.travel.source != "roads":
        replications *= _MORE_REPLICATIONS
    experiment = _as_long_as(length, model, rate).shaped_for(None, None)
    policies = policies_of("relocation", asked.relocation, setting)
    mind_the_currency(model, mention("budget"), asked.budget)
    brief = PlanningProblem(
        experiment,
        setting,
        layouts_of(model, asked.layout),
        {policy_name(policy): policy for policy in policies},
        None if asked.budget is None else units.parse_money(asked.budget),
        replications,
        logged(asked.log, experiment, replications),
    )
    journal = Journal(
        None if asked.resume_in is None else Path(asked.resume_in, journal_name(brief))
    )
    if journal:
        announce(f"Resuming an interrupted search: {len(journal)} replications are done.")
    with Workers(asked.workers, asked.progress) as pool:
        finding = joint_plan(brief, pool, journal)
    journal.discard()
    if "bases" in finding.result:
        _lead_from_today(finding.result, finding.design, asked, priced, replications)
    return Reply(asked, model, [finding])


def _lead_from_today(
    result: Plan, fleet: Scenario, asked: FindPlan, model: Model, replications: int
) -> None:
    with _todays_case(asked, model, None) as found:
        if found:
            sampling, today = found
            staff = tuple(result["staff"].values())
            answer = replace(today, label="The plan", staffing=staff, road=fleet)
            result["today"] = gain_over(sampling, today, result["cost"], answer)
            sampling = replace(shaped_for(sampling, [today]), replications=max(replications, 2))
            if way := from_today(sampling, today, answer):
                result["from_today"] = way
