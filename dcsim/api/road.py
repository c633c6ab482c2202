"""Simulate the ambulances, under one policy or many."""

import itertools
import os
from collections.abc import Mapping

from dcsim import defaults
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, open_model, whole
from dcsim.api.logs import open_replay
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Cct, Numbers, Policies
from dcsim.location.fleets import Placer
from dcsim.road.assessment import assess
from dcsim.road.ranking import entrants, rank
from dcsim.road.replay import ReplayedRoad
from dcsim.runtime.workers import Progress, Workers


def simulate_road(
    relocation: Policies = "static",
    *,
    dispatch: Policies = "closest",
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    ambulances: Numbers = None,
    placement: Location = "mexclp",
    free_bases: bool = False,
    cct: Cct = None,
    minimum_gain: Numbers = None,
    replay: Location | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    model: ModelSource = defaults.MODEL,
    overrides: Overrides | None = None,
    seed: int = defaults.SEED,
    replications: int | None = None,
    hours: float | None = None,
    warm_up: float | str | None = None,
    log: int = 1,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Every pair of the policies, with every size of fleet, on the same incidents.

    A policy is a name, `module:Class` or an object. `cct` is a duration or a run of the center.
    """
    arguments = given.recorded(locals())
    resolved, source = open_model(model, overrides)
    played, reading = open_replay(
        replay, rate, columns, timezone, date_order, progress, dispatched_only=True
    )
    setting = given.open_setting(
        given.with_constant_cct(resolved, cct), region, travel, played.rate if played else rate, cct
    )
    experiment, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    if played:
        experiment = ReplayedRoad(0, 0, experiment.seed, replay=played, own_cct=cct is None)
    log = whole("The number of replications to log", log, 0, count)
    pairs = itertools.product(
        given.policies_of("dispatch", dispatch, setting),
        given.policies_of("relocation", relocation, setting),
    )
    placer, gains = Placer(os.fspath(placement), free_bases), given.minimum_gains(minimum_gain)
    with Workers(workers, progress) as pool:
        scenarios, warnings = given.build_scenarios(
            setting, placer, given.fleet_sizes(ambulances), list(pairs), pool, gains
        )
        findings = assess(experiment, scenarios, pool, count, log)
    given.relabel(findings, setting, given.is_sized_from_load(setting, placer, ambulances))
    findings[0].warnings += [*warnings, *(played.warnings if played else [])]
    return new_run("road", arguments | reading | source, resolved, findings)


def tournament(
    *,
    dispatch: Policies | None = None,
    relocation: Policies | None = None,
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    ambulances: Numbers = None,
    placement: Location = "mexclp",
    free_bases: bool = False,
    cct: Cct = None,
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
    arguments = given.recorded(locals())
    resolved, source = open_model(model, overrides)
    setting = given.open_setting(given.with_constant_cct(resolved, cct), region, travel, rate, cct)
    experiment, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    named = entrants(
        *(None if one is None else given.each_named(one) for one in (dispatch, relocation))
    )
    pairs = [
        (
            *given.policies_of("dispatch", [first], setting),
            *given.policies_of("relocation", [second], setting),
        )
        for first, second in named
    ]
    placer = Placer(os.fspath(placement), free_bases)
    with Workers(workers, progress) as pool:
        scenarios, warnings = given.build_scenarios(
            setting, placer, given.fleet_sizes(ambulances), pairs, pool
        )
        findings = assess(experiment, scenarios, pool, count, detailed=False)
    given.relabel(findings, setting, given.is_sized_from_load(setting, placer, ambulances))
    rank(findings, setting.service.urgencies[setting.service.strictest])
    findings[0].warnings += warnings
    return new_run("tournament", arguments | source, resolved, findings)
