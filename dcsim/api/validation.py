"""Set a model beside a log."""

import os
from pathlib import Path

import tomlkit

from dcsim import defaults, limits
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, open_model, sampling
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.center import staffing_of
from dcsim.api.logs import Columns, Day, Texts, as_arguments, read_like, reading_of
from dcsim.api.run import Location, Run, new_run
from dcsim.center.staff import StaffSource
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.files import bundled
from dcsim.files.sources import Tabular, name_as_given
from dcsim.files.text import read_text
from dcsim.files.writing import write_text
from dcsim.model.loading import find_model
from dcsim.notes import note
from dcsim.results.validation import Comparing, Validation
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers
from dcsim.sampling.replays import Replay
from dcsim.validation.answer import Comparison, as_recorded

_MOST_CALLS = 300_000


@makes_a_run
@records_its_arguments
def validate(
    log: Tabular,
    *,
    model: ModelSource,
    overrides: Overrides | None = None,
    staff: StaffSource | None = None,
    roster: Tabular | None = None,
    region: Location | None = None,
    travel: str | None = None,
    ambulances: int | None = None,
    shifts: Tabular | None = None,
    dispatch: object = "closest",
    relocation: object = "static",
    record: bool = False,
    columns: Columns = None,
    timezone: str | None = None,
    date_order: str | None = None,
    where: Texts = None,
    from_: Day = None,
    to: Day = None,
    priorities: Texts = None,
    crs: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int = defaults.SEED,
    replications: int = defaults.REPLICATIONS,
    workers: int | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Play the log's calls, with those who were on duty, and set recorded beside simulated.

    With `record`, the outcome is written into the model file, so that its reports say it.
    """
    resolved, source = open_model(model, overrides)
    drawn = sampling(seed, replications)
    limits.require("The number of replications", drawn["replications"], 2, 200)
    path = _file_to_record_in(model, overrides) if record else None
    asked = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    calls = read_like(resolved, log, asked, progress)
    for reason, count in calls.skipped.items():
        note(f"{count:,} rows of the log are left out: {reason}.")
    with Workers(workers, progress) as pool:
        comparison = Comparison(
            resolved, calls, drawn["seed"], drawn["replications"], pool, _MOST_CALLS
        )
        replay = Replay.of(comparison.calls)
        replay.mind_unknown_priorities([resolved.urgencies, list(resolved.priorities)])
        if resolved.streams:
            comparison.add_center(staffing_of(staff, roster, resolved, calls.days))
        if resolved.road and calls.has_road:
            setting = given.open_setting(
                resolved, region, travel, None if resolved.rate or resolved.road.rate else 1
            )
            [first], [second] = (
                given.policies_of("dispatch", [dispatch], setting),
                given.policies_of("relocation", [relocation], setting),
            )
            placer = given.placer_of("mexclp", False, shifts)
            [scenario] = given.build_scenarios(
                setting, placer, given.fleet_sizes(ambulances), [(first, second)], pool
            )
            comparison.add_road(scenario, own_fleet=ambulances is not None or shifts is not None)
        elif resolved.road:
            comparison.unchecked.append("The road: the log has no times of arrival on the scene.")
    comparison.mind_the_demand()
    compared = comparison.result()
    if not compared["checks"]:
        raise InputError(
            f"{calls.path} has nothing to set the model beside. That takes at least 20 calls with "
            "a handling time, a wait or a response time. " + " ".join(compared["unchecked"])
        )
    if path:
        _record(path, compared)
    result: Validation = {
        "label": calls.path.name,
        **compared,
        "rate": replay.rate,
        "kpis": {one["kpi"]: {"value": one["simulated"], "ci": None} for one in compared["checks"]},
    }
    arguments = {"log": name_as_given(log), **source, **as_arguments(asked)}
    return new_run("validate", arguments, resolved, [Finding(result)])


def _file_to_record_in(model: ModelSource, overrides: Overrides | None) -> Path:
    if isinstance(model, Run) or os.fspath(model) in bundled.model_names() or overrides:
        raise InputError("--record is for a model file of your own, as it stands, without --set.")
    return find_model(model)


def _record(path: Path, compared: Comparing) -> None:
    document = tomlkit.parse(read_text(path, limits.MODEL_BYTES))
    document.setdefault("log", tomlkit.table())["validation"] = as_recorded(compared)
    write_text(path, document.as_string(), force=True)
