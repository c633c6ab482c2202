"""Simulate the center and the ambulances together."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

from dcsim import defaults, limits, units
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, one_rate, open_model, plain
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.center import logged, new_experiment, shaped, staffing_of
from dcsim.api.logs import Day, Texts, open_replay, reading_of
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Numbers, Policies
from dcsim.center.assessment import note_gaps, staffing_json, targets_json
from dcsim.center.experiment import Experiment
from dcsim.center.roster import Staffing
from dcsim.center.stability import instability
from dcsim.center.staff import StaffSource
from dcsim.center.tables import Center
from dcsim.ems.coupling import CoupledExperiment, coupled_service
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.files.sources import Tabular
from dcsim.fleet.setting import Setting
from dcsim.model.schema import Model
from dcsim.notes import note
from dcsim.results.road import EmsResult, NoCenter, OfCenter
from dcsim.road.assessment import assess
from dcsim.road.ranking import compared
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers
from dcsim.staffing.answer import calls_for, cheapest_staff, mind_the_doubts
from dcsim.staffing.space import layouts_of


@makes_a_run
@records_its_arguments
def simulate_ems(
    relocation: Policies = "static",
    *,
    dispatch: Policies = "closest",
    staff: StaffSource | None = None,
    roster: Tabular | None = None,
    layout: str | None = None,
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    ambulances: Numbers = None,
    placement: Tabular = "mexclp",
    free_bases: bool = False,
    shifts: Tabular | None = None,
    route_choice: bool = False,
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
    calls: int | None = None,
    warm_up: float | str | None = None,
    log: int = defaults.LOG,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """The closed loop, at a rate of requests a day. Without a staff, the cheapest is searched."""
    resolved, source = open_model(model, given.with_route_choice(overrides, route_choice))
    asked = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    played, reading = open_replay(replay, rate, asked, resolved, progress)
    center, setting, rate = open_service(resolved, region, travel, played.rate if played else rate)
    if hours is not None and calls is not None:
        raise InputError("Give the length of a replication once: as --hours, or as --calls.")
    road, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    length = max(round(rate * road.length_s / units.DAY_S), 1) if calls is None else calls
    staffing = staffing_of(staff, roster, resolved)
    experiment = shaped(
        new_experiment(center, rate, length, road.warm_up_s, road.seed), staffing, played
    )
    log = logged(log, experiment, count)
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
        weeks = math.lcm(experiment.weeks, given.rotation_weeks(scenarios))
        experiment = replace(experiment, weeks=weeks)
        chosen, reason = choose_staff(experiment, staffing, layout, pool)
        of_center: OfCenter = {"staff": None, "cost": None, "label": "center"}
        if chosen is not None:
            of_center = {**staffing_json(resolved, chosen), "label": "center"}
        findings: list[Finding[EmsResult | NoCenter]] = []
        if chosen is None or reason:
            failure: NoCenter = {
                **of_center,
                "stable": False,
                "reason": reason,
                "kpis": {},
                "rate": rate,
                "targets": [],
            }
            findings.append(Finding(failure))
        else:
            coupled = assess(CoupledExperiment(experiment, chosen), scenarios, pool, count, log)
            for one in compared(
                coupled, setting, given.is_sized_from_load(setting, placer, ambulances)
            ):
                targets = targets_json(resolved, one.sample) if one.result["stable"] else []
                result: EmsResult = {**of_center, **one.result, "rate": rate, "targets": targets}
                findings.append(one.told_as(result))
    who = {"staff": None if staff is None else plain(staffing)}
    return new_run("ems", who | reading | source, resolved, findings)


def open_service(
    model: Model, region: Location | None, travel: str | None, rate: float | str | None
) -> tuple[Center, Setting, float]:
    """Here the center decides how many incidents there are, and how urgent."""
    center, requests = Center(model), one_rate(rate, model.rate)
    service = coupled_service(model)
    incidents = max(requests * service.honored_share, limits.LOWEST_RATE)
    if service.road.rate and abs(service.road.rate / incidents - 1) > 0.01:
        note(
            f"road.rate is not used here: the center's {requests:,g} requests a day bring "
            f"{incidents:,.1f} incidents. --rate changes those."
        )
    return center, given.open_setting(service.model, region, travel, incidents), requests


def choose_staff(
    experiment: Experiment, staffing: Staffing | None, layout: str | None, workers: Workers
) -> tuple[Staffing | None, str]:
    """The staff, and why it will not do, if it will not."""
    center = experiment.center
    if staffing is not None:
        reason = instability(experiment, staffing)
        note_gaps(experiment, staffing)
        return staffing, f"the center's staff is unstable: {reason}" if reason else ""
    if not center.model.targets:
        raise InputError("The model has no targets to find a staff for. Give one with --staff.")
    search = new_experiment(
        center, experiment.rate, calls_for(experiment.rate), defaults.WARM_UP_S, experiment.seed
    )
    found = cheapest_staff(
        search, layouts_of(center.model, layout), defaults.REPLICATIONS, workers
    ).result
    if found["staff"] is None:
        return None, f"no staff meets the center's targets: {found['reason']}"
    mind_the_doubts(found)
    return tuple(found["staff"].values()), ""
