"""Simulate the ambulances, rank policies, place a fleet, and advise on it as it stands."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from dcsim import limits, units
from dcsim.api.answering import Reply, makes_a_run, takes
from dcsim.api.calls import open_replay
from dcsim.api.fleets import (
    fleets_of,
    one_policy,
    open_setting,
    placer_of,
    policies_of,
    road_sampling,
)
from dcsim.api.models import as_today, open_model, overrides_the_fleet
from dcsim.api.reporting import write_page
from dcsim.api.requests.groups import FleetOptions
from dcsim.api.requests.road import Advise, Locate, RankPolicies, SimulateRoad
from dcsim.api.service import add_today, todays_fleet
from dcsim.documents.advice import document
from dcsim.documents.pictures.live import LiveMap
from dcsim.errors import InputError
from dcsim.files.sources import opened_with, source_of
from dcsim.files.stamps import time_zone
from dcsim.live.advice import Advice
from dcsim.live.adviser import Adviser
from dcsim.location.answer import LocationQuestion, placements, yearly_cost
from dcsim.location.posting import COMPLIANCE
from dcsim.model.today import FLEET, POLICIES
from dcsim.notes import collecting, note
from dcsim.options import each_named
from dcsim.policies.extensions import mind_the_types
from dcsim.results.road import RoadResult
from dcsim.road.assessment import assess
from dcsim.road.ranking import compared, entrants, ranked
from dcsim.road.replay import LoggedIncidents
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Workers
from dcsim.wording import mention


@takes(SimulateRoad)
@makes_a_run
def simulate_road(asked: SimulateRoad) -> Reply:
    """Every pair of the policies, with every size of fleet, on the same incidents.

    A policy is a name, `module:Class` or an object. `cct` is a duration or a run of the center.
    """
    asked, model = open_model(asked)
    asked = as_today(asked, model, FLEET, POLICIES)
    replay = open_replay(asked, model, asked.progress, dispatched_only=True)
    setting = open_setting(asked, model, replay.rate if replay else asked.rate, asked.cct)
    experiment, replications = road_sampling(asked, setting)
    logged = LoggedIncidents(replay, own_cct=asked.cct is None) if replay else None
    experiment = replace(experiment, engine=asked.engine, replay=logged)
    log, fleets = (
        limits.to_log(asked.log, replications),
        fleets_of(asked, setting, asked.minimum_gain),
    )
    with Workers(asked.workers, asked.progress) as pool:
        scenarios = fleets.scenarios(setting, pool)
        findings = assess(experiment.fitted_to(scenarios), scenarios, pool, replications, log)
    beside = compared(findings, setting, fleets.is_sized_from_load(setting))
    return Reply(asked, model, [own.told_as(RoadResult({**own.result})) for own in beside])


@takes(RankPolicies)
@makes_a_run
def tournament(asked: RankPolicies) -> Reply:
    """Rank policies on the same incidents: by default all, each with its own paper's partner."""
    asked, model = open_model(asked)
    asked = as_today(asked, model, FLEET)
    setting = open_setting(asked, model, asked.rate, asked.cct)
    experiment, replications = road_sampling(asked, setting)
    named = (None if own is None else each_named(own) for own in (asked.dispatch, asked.relocation))
    pairs = [
        (*policies_of("dispatch", [first], setting), *policies_of("relocation", [second], setting))
        for first, second in entrants(*named)
    ]
    fleets = fleets_of(asked, setting, pairs=pairs)
    with Workers(asked.workers, asked.progress) as pool:
        scenarios = fleets.scenarios(setting, pool)
        experiment = experiment.fitted_to(scenarios)
        findings = assess(experiment, scenarios, pool, replications, detailed=False)
    beside = compared(findings, setting, fleets.is_sized_from_load(setting))
    urgency = setting.service.urgencies[setting.service.strictest]
    return Reply(asked, model, ranked(beside, urgency))


@takes(Locate)
@makes_a_run
def locate(asked: Locate) -> Reply:
    """Ambulances per base by each method. With `max_late`, the smallest fleet that meets it.

    Every answer is simulated, under `relocation`.
    """
    question = LocationQuestion(
        methods=list(dict.fromkeys(each_named(asked.method))),
        ambulances=asked.ambulances,
        add=asked.add,
        kept=None if asked.placement is None else placer_of(asked.placement, asked.free_bases),
        max_late=None if asked.max_late is None else units.parse_share(asked.max_late),
        meet_targets=asked.meet_targets,
        free_bases=asked.free_bases,
        seconds=max(units.parse_duration(asked.time_limit), 0.01),
    )
    if asked.out is not None and len(question.methods) > 1:
        raise InputError(f"{mention('out')} saves one placement. Name one method.")
    asked, model = open_model(asked)
    asked = as_today(asked, model, POLICIES)
    setting = open_setting(asked, model, asked.rate, asked.cct)
    today = todays_fleet(model, setting)
    is_todays = question.leaves_the_size_open and not overrides_the_fleet(asked)

    def to_post() -> Scenario:
        if today and is_todays:
            note("The posting plan is for today's fleet, as the model states it.")
            return today
        given = FleetOptions(
            ambulances=asked.ambulances, placement=asked.placement, free_bases=asked.free_bases
        )
        return fleets_of(given, setting).todays(setting, Workers(1))

    if today and is_todays and question.methods != [COMPLIANCE]:
        size = max(round(today.on_duty), 1)
        note(f"The fleet has today's size, as the model states it: {size} on duty.")
        question = replace(question, ambulances=size)
        if setting.service.is_tiered:
            mix = {name: today.on_duty_by_type.get(name, 0.0) for name in setting.service.types}
            setting = replace(setting, mix=mix)
    experiment, replications = road_sampling(asked, setting)
    policy = one_policy("relocation", asked.relocation, setting)
    mind_the_types(setting.service, relocation=policy)
    with Workers(asked.workers, asked.progress) as pool:
        findings = placements(
            question,
            setting,
            experiment,
            policy,
            pool,
            replications,
            asked.replications is None,
            to_post,
        )
    for finding in findings:
        if today and "kpis" in (result := finding.result) and not result["reason"]:
            cost = yearly_cost(finding.design, setting, today)
            add_today(result, asked, model, "road", cost, fleet=finding.design)
    return Reply(asked, model, findings)


def adviser_for(asked: Advise) -> Adviser:
    with collecting() as notes, opened_with(asked.encoding, asked.sheet):
        asked, model = open_model(asked)
        asked = as_today(asked, model, FLEET, POLICIES)
        setting = open_setting(asked, model, asked.rate, asked.cct)
        shifts = setting.service.road.shifts if asked.shifts is None else asked.shifts
        return Adviser(
            source_of(asked.state),
            setting,
            one_policy("relocation", asked.relocation, setting),
            shifts=None if shifts is None else source_of(shifts),
            table=asked.table,
            now=None if asked.now is None else str(asked.now),
            zone=time_zone(asked.timezone),
            max_age=timedelta(seconds=units.parse_duration(asked.max_age)),
            lasting_notes=notes,
        )


@takes(Advise)
def advise(asked: Advise) -> Advice:
    """The moves for a state in CSV, xlsx, JSON or SQLite. A fault in the state is a warning."""
    advice = (adviser := adviser_for(asked)).advise()
    if asked.map is not None:
        write_page(document(advice, LiveMap(adviser.setting)), Path(asked.map), asked.force)
    return advice
