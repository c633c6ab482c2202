"""Fit a model to a call log."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dcsim import defaults
from dcsim.api.arguments import open_model
from dcsim.api.calls import makes_a_run
from dcsim.api.logs import Columns, Day, Texts, as_arguments, log_source, reading_of
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import open_setting
from dcsim.errors import InputError
from dcsim.estimation.findings import Finding
from dcsim.files import bundled
from dcsim.files.databases import belongs_to_a_database
from dcsim.files.inputs import tracking
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.loading import read_log
from dcsim.files.sources import Tabular, name_as_given, opened_with, source_of
from dcsim.files.writing import Output, require_free
from dcsim.fitting.forecast import period_of
from dcsim.fitting.model import Request, fit_model
from dcsim.location.fleets import Placer
from dcsim.model.loading import read_model
from dcsim.model.schema import Model
from dcsim.notes import alert, note
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.relocation.static import Static
from dcsim.region.places import INVENTED
from dcsim.region.reading import find_region
from dcsim.results.fit import Fit
from dcsim.results.validation import Comparing
from dcsim.road.scenario import Scenario
from dcsim.runtime.progress import Progress, no_progress
from dcsim.runtime.workers import Workers
from dcsim.validation.answer import Comparison, as_recorded

_REPLICATIONS = 10
_MOST_CALLS = 60_000


@makes_a_run
def fit(
    log: Tabular,
    out: Location,
    *,
    force: bool = False,
    bases: Tabular | None = None,
    hospitals: Tabular | None = None,
    region: Location | None = None,
    forecast: str | tuple[Day, Day] | None = None,
    country: str | None = None,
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
    trust: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Write a model file, with the tables that it needs beside it. `columns` overrides guesses.

    The road is calibrated on the real `bases` and `hospitals`, or on a whole `region`. With a
    `forecast`, like `2026-03-01:2026-03-31`, the model is of those dates.
    """
    path = Path(out)
    require_free(path, force, [".toml"])
    if forecast is not None and not isinstance(forecast, str):
        forecast = ":".join(str(day)[:10] for day in forecast)
    given = {"bases": bases, "hospitals": hospitals}
    asked = _request(
        path, {k: v for k, v in given.items() if v is not None}, region, forecast, country
    )
    reading = reading_of(columns, timezone, date_order, where, from_, to, priorities, crs)
    calls = read_log(
        log_source(log), replace(reading, trust=trust), progress or no_progress, to_fit=True
    )
    with Workers(None, progress) as pool:
        pool.progress("Fitting", 0, None)
        draft, tables, figures = fit_model(calls, asked, pool)
        # The user's own sites, in place of the made-up ones, stay as they are.
        own = {one.resolve() for one in asked.sites.values() if isinstance(one, Path)}
        targets = {path.parent / name: frame for name, frame in tables.items()}
        targets = {
            target: frame for target, frame in targets.items() if target.resolve() not in own
        }
        _mind_what_an_earlier_fit_left(path, [*targets, *own, *(asked.region or ())[:1]])
        with Output(force) as output:
            for target, frame in targets.items():
                output.sheets(target, {target.stem: frame})
            output.text(path, draft.text)
            output.put_in_place()
            # What `fit` has written and reads back is none of its inputs.
            with tracking():
                if compared := _on_its_own_log(read_model(path), calls, pool):
                    draft.section("log", "validation", about="How the model did on its own log.")
                    for key, value in as_recorded(compared).items():
                        draft.set(key, value)
                    output.text(path, draft.text)
                model = open_model(path, None)[0]
    result: Fit = {
        **figures,
        "out": str(path),
        "region_out": str(path.with_name(asked.folder))
        if any(name.startswith(f"{asked.folder}/") for name in tables)
        else None,
        "written": list(map(str, targets)),
        "validation": compared,
    }
    arguments = {
        "log": name_as_given(log),
        "out": os.fspath(out),
        **{kind: name_as_given(one) for kind, one in given.items() if one is not None},
        "region": region and os.fspath(region),
        "forecast": forecast,
        "country": country,
        **as_arguments(calls.reading),
    }
    model.caution("center")
    return new_run("fit", arguments, model, [Finding(result)])


def _mind_what_an_earlier_fit_left(path: Path, in_use: Sequence[Path]) -> None:
    """It is not removed, since the user may have worked on it."""
    for name in ("roster.csv", "shifts.csv", "region"):
        earlier = path.with_name(f"{path.stem}-{name}")
        is_used = any(table.resolve().is_relative_to(earlier.resolve()) for table in in_use)
        if earlier.exists() and not is_used:
            alert(f"{earlier} is not of this fit, and the new model does not use it.")


def _request(
    path: Path,
    given: dict[str, Tabular],
    region: Location | None,
    forecast: str | None,
    country: str | None,
) -> Request:
    if region is not None and given:
        raise InputError("A --region has its own bases and hospitals. Put them in its folder.")
    if country and not forecast:
        raise InputError("--country names the holidays of a --forecast. Give that too.")
    sites, named = {kind: source_of(one) for kind, one in given.items()}, None
    for kind in ("bases", "hospitals") * (region is None):
        earlier = path.with_name(f"{path.stem}-region") / f"{kind}.csv"
        if (
            kind not in sites
            and earlier.is_file()
            and not belongs_to_a_database(earlier)
            and INVENTED.encode() not in earlier.read_bytes()
        ):
            note(f"The {kind} are those of {earlier}.")
            sites[kind] = earlier
    if region is not None:
        folder = find_region(region)
        is_bundled = region in bundled.region_names()
        named = folder, os.fspath(region) if is_bundled else _seen_from(path.parent, folder)
    return Request(path.stem, sites, named, period_of(forecast) if forecast else None, country)


def _seen_from(folder: Path, target: Path) -> str:
    try:
        relative = Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(target.resolve())
    return f"./{relative}" if relative in bundled.region_names() else relative


def _on_its_own_log(model: Model, log: CallLog, workers: Workers) -> Comparing | None:
    comparison = Comparison(model, log, defaults.SEED, _REPLICATIONS, workers, _MOST_CALLS)
    try:
        comparison.add_center(None)
        if model.road:
            with opened_with(None, None):
                setting = open_setting(model, None, None, None).for_searching()
                crews = Placer().fleet(setting, None).crews
            scenario = Scenario(setting, crews, Closest(), Static(), model.road.relocation)
            comparison.add_road(scenario, own_fleet=False)
    except InputError as error:
        alert(f"The model could not be set beside its log. {error}")
        return None
    return comparison.result() if comparison.checks else None
