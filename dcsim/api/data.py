"""Fit a model to a call log, set a model beside one, and check a region."""

from dataclasses import replace
from pathlib import Path

from dcsim.api.answering import Reply, makes_a_run, takes
from dcsim.api.calls import log_source, read_like, staffing_of
from dcsim.api.fleets import fleets_of, open_setting
from dcsim.api.models import as_today, open_model
from dcsim.api.requests.data import BuildRegion, CheckRegion, FitModel, ValidateModel
from dcsim.api.requests.groups import FleetOptions, RegionOptions
from dcsim.api.run import Run
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.files import bundled
from dcsim.files.logs.duty import center_duty, fleet_duty
from dcsim.files.logs.loading import read_log
from dcsim.files.logs.options import LogOptions
from dcsim.files.sources import opened_with, source_of
from dcsim.files.writing import require_free
from dcsim.fitting.answer import fit_and_save, request_for
from dcsim.fleet.reach import reach_of
from dcsim.model.loading import find_model
from dcsim.model.today import FLEET, POLICIES, STAFF
from dcsim.notes import note
from dcsim.region import building
from dcsim.region.loading import sources_in
from dcsim.region.reading import find_region
from dcsim.results.unstored import RegionCheck
from dcsim.results.validation import Validation
from dcsim.runtime.progress import Progress, no_progress
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.validation.answer import LogComparison, record_in
from dcsim.wording import mention

_MOST_CALLS = 300_000


@takes(FitModel)
@makes_a_run
def fit(asked: FitModel) -> Reply:
    """Write a model file, with the tables that it needs beside it. `columns` overrides guesses.

    The road is calibrated on the real `bases` and `hospitals`, or on a whole `region`. With a
    `forecast`, like `2026-03-01:2026-03-31`, the model is of those dates.
    """
    require_free(path := Path(asked.out), asked.force, [".toml"])
    forecast = asked.forecast
    if forecast is not None and not isinstance(forecast, str):
        forecast = ":".join(str(day)[:10] for day in forecast)
    given = {"bases": asked.bases, "hospitals": asked.hospitals}
    sites = {kind: source_of(table) for kind, table in given.items() if table is not None}
    request = request_for(path, sites, asked.region, forecast, asked.country)
    progress, reading = asked.progress or no_progress, asked.part(LogOptions)
    log = read_log(log_source(asked.log), reading, progress, to_fit=True, trust=asked.trust)
    with Workers(None, progress) as pool:
        model, result = fit_and_save(log, request, path, asked.force, pool)
    return Reply(replace(asked, forecast=forecast), model, [Finding(result)])


@takes(ValidateModel)
@makes_a_run
def validate(asked: ValidateModel) -> Reply:
    """Play the log's calls, with those who were on duty, and set recorded beside simulated."""
    file = _file_to_record_in(asked) if asked.record else None
    asked, model = open_model(asked)
    log = read_like(model, asked.log, asked, asked.progress)
    for reason, count in log.skipped.items():
        note(f"{count:,} rows of the log are left out: {reason}.")
    has_road = bool(model.road and log.has_road)
    # Where the log shows who was on duty then, that goes before who is on duty today.
    unknown = [STAFF] * (not center_duty(log)) + [FLEET] * (has_road and not fleet_duty(log))
    asked = as_today(asked, model, *unknown, *[POLICIES] * has_road)
    with Workers(asked.workers, asked.progress) as pool:
        comparison = LogComparison(model, log, asked.seed, asked.replications, pool, _MOST_CALLS)
        replay = Replay.of(comparison.calls)
        replay.mind_unknown_priorities(model)
        if model.streams:
            comparison.add_center(staffing_of(asked, model, log.days))
        if model.road and has_road:
            setting = open_setting(asked, model, None if model.rate or model.road.rate else 1)
            own = {
                name: value for name, value in vars(asked).items() if name in vars(FleetOptions())
            }
            is_given = asked.ambulances is not None or asked.shifts is not None
            if not is_given and FLEET in unknown and model.today and model.today.placement:
                note("The fleet is today's placement, as the model states it.")
                own["placement"], is_given = model.today.placement, True
            fleets = fleets_of(FleetOptions(**own), setting)
            comparison.add_road(fleets.single(setting, pool), own_fleet=is_given)
        elif model.road:
            comparison.unchecked.append("The road: the log has no times of arrival on the scene.")
    comparison.mind_the_demand()
    compared = comparison.result()
    if not compared["checks"]:
        raise InputError(
            f"{log.path} has nothing to set the model beside. That takes at least 20 calls with "
            "a handling time, a wait or a response time. " + " ".join(comparison.unchecked)
        )
    if file:
        record_in(file, compared)
    checks = compared["checks"]
    result: Validation = {
        "label": log.path.name,
        **compared,
        "rate": replay.rate,
        "kpis": {check["kpi"]: {"value": check["simulated"], "ci": None} for check in checks},
    }
    return Reply(asked, model, [Finding(result)])


def _file_to_record_in(asked: ValidateModel) -> Path:
    if isinstance(asked.model, Run) or asked.model in bundled.model_names() or asked.overrides:
        raise InputError(
            f"{mention('record', True)} is for a model file of your own, as it stands, without "
            f"{mention('overrides')}."
        )
    return find_model(asked.model)


def check_region(asked: CheckRegion) -> RegionCheck:
    """Read it with every source of driving times that it has."""
    model, folder = open_model(asked)[1], find_region(asked.folder)
    sources = [asked.travel] if asked.travel else sources_in(folder)
    settings = [open_setting(RegionOptions(region=folder, travel=own), model, 1) for own in sources]
    return reach_of(settings[0], sources)


def build_region(asked: BuildRegion, progress: Progress) -> str:
    """Say what the new region has."""
    zones, incidents, bases, hospitals = (
        None if table is None else Path(str(table))
        for table in (asked.zones, asked.incidents, asked.bases, asked.hospitals)
    )
    with opened_with(asked.encoding, asked.sheet, crs=asked.system):
        return building.build_region(
            Path(asked.extract),
            Path(asked.out),
            asked.force,
            zones,
            incidents,
            asked.grid_km,
            bases,
            hospitals,
            asked.part(LogOptions),
            progress,
        )
