"""Simulate the ambulances, under one policy or many."""

import itertools
from collections.abc import Mapping

from dcsim import defaults, limits
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, each_named, open_model
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.logs import Day, Texts, open_replay, reading_of
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Cct, Numbers, Policies
from dcsim.files.sources import Tabular
from dcsim.results.road import RoadResult
from dcsim.road.assessment import assess
from dcsim.road.ranking import compared, entrants, ranked
from dcsim.road.replay import ReplayedRoad
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers


@makes_a_run
@records_its_arguments
def simulate_road(
    relocation: Policies = "static",
    *,
    dispatch: Policies = "closest",
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    ambulances: Numbers = None,
    placement: Tabular = "mexclp",
    free_bases: bool = False,
    shifts: Tabular | None = None,
    route_choice: bool = False,
    cct: Cct = None,
    minimum_gain: Numbers = None,
    replay: Tabular | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    where: Texts = None,
    from_: Day = None,
    to: Day = None,
    priorities: Texts = None,
    crs: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    hours: float | None = None,
    warm_up: float | str | None = None,
    engine: str | None = None,
    log: int = defaults.LOG,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Every pair of the policies, with every size of fleet, on the same incidents.

    A policy is a name, `module:Class` or an object. `cct` is a duration or a run of the center.
    """
    resolved, source = open_model(model, given.with_route_choice(overrides, route_choice))
    asked = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    played, reading = open_replay(replay, rate, asked, resolved, progress, dispatched_only=True)
    setting = given.open_setting(
        given.with_constant_cct(resolved, cct), region, travel, played.rate if played else rate, cct
    )
    experiment, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    if played:
        experiment = ReplayedRoad(0, 0, experiment.seed, replay=played, own_cct=cct is None)
    log = limits.to_log(log, count)
    pairs = itertools.product(
        given.policies_of("dispatch", dispatch, setting),
        given.policies_of("relocation", relocation, setting),
    )
    placer, gains = (
        given.placer_of(placement, free_bases, shifts),
        given.minimum_gains(minimum_gain),
    )
    with Workers(workers, progress) as pool:
        scenarios = given.build_scenarios(
            setting, placer, given.fleet_sizes(ambulances), list(pairs), pool, gains
        )
        experiment = given.on_engine(experiment, engine, scenarios)
        findings = assess(
            given.over_whole_rotations(experiment, scenarios), scenarios, pool, count, log
        )
    beside = compared(findings, setting, given.is_sized_from_load(setting, placer, ambulances))
    results = [one.told_as(RoadResult({**one.result})) for one in beside]
    return new_run("road", reading | source, resolved, results)


@makes_a_run
@records_its_arguments
def tournament(
    *,
    dispatch: Policies | None = None,
    relocation: Policies | None = None,
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    ambulances: Numbers = None,
    placement: Tabular = "mexclp",
    free_bases: bool = False,
    shifts: Tabular | None = None,
    route_choice: bool = False,
    cct: Cct = None,
    sheet: str | None = None,
    encoding: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    hours: float | None = None,
    warm_up: float | str | None = None,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Rank policies on the same incidents: by default all, each with its own paper's partner."""
    resolved, source = open_model(model, given.with_route_choice(overrides, route_choice))
    setting = given.open_setting(given.with_constant_cct(resolved, cct), region, travel, rate, cct)
    experiment, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    named = entrants(*(None if one is None else each_named(one) for one in (dispatch, relocation)))
    pairs = [
        (
            *given.policies_of("dispatch", [first], setting),
            *given.policies_of("relocation", [second], setting),
        )
        for first, second in named
    ]
    placer = given.placer_of(placement, free_bases, shifts)
    with Workers(workers, progress) as pool:
        scenarios = given.build_scenarios(
            setting, placer, given.fleet_sizes(ambulances), pairs, pool
        )
        findings = assess(
            given.over_whole_rotations(experiment, scenarios),
            scenarios,
            pool,
            count,
            detailed=False,
        )
    beside = compared(findings, setting, given.is_sized_from_load(setting, placer, ambulances))
    urgency = setting.service.urgencies[setting.service.strictest]
    return new_run("tournament", source, resolved, ranked(beside, urgency))
