"""The result of `fit`: the model on disk, and how it does on its own log."""

import os
from collections.abc import Sequence
from pathlib import Path

from dcsim import defaults
from dcsim.errors import InputError
from dcsim.files import bundled
from dcsim.files.databases import belongs_to_a_database
from dcsim.files.inputs import tracking
from dcsim.files.logs.call_log import CallLog
from dcsim.files.sources import Source, opened_with
from dcsim.files.writing import Output
from dcsim.fitting.forecast import period_of
from dcsim.fitting.model import FitQuestion, fit_model
from dcsim.fleet.setting import setting_of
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
from dcsim.runtime.workers import Workers
from dcsim.validation.answer import LogComparison, as_recorded
from dcsim.wording import marked, mention

_REPLICATIONS = 10
_MOST_CALLS = 60_000


def fit_and_save(
    calls: CallLog, asked: FitQuestion, path: Path, force: bool, pool: Workers
) -> tuple[Model, Fit]:
    """Write the model with its tables, and give it as it reads back."""
    pool.progress("Fitting", 0, None)
    draft, tables, figures = fit_model(calls, asked, pool)
    # The user's own sites, in place of the made-up ones, stay as they are.
    own = {site.resolve() for site in asked.sites.values() if isinstance(site, Path)}
    targets = {path.parent / name: frame for name, frame in tables.items()}
    targets = {target: frame for target, frame in targets.items() if target.resolve() not in own}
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
            model = read_model(path)
    result: Fit = {
        **figures,
        "out": str(path),
        "region_out": str(path.with_name(asked.folder))
        if any(name.startswith(f"{asked.folder}/") for name in tables)
        else None,
        "written": list(map(str, targets)),
        "validation": compared,
    }
    model.caution("demand")
    model.caution("center")
    return model, result


def _mind_what_an_earlier_fit_left(path: Path, in_use: Sequence[Path]) -> None:
    """It is not removed, since the user may have worked on it."""
    for name in ("roster.csv", "shifts.csv", "region"):
        earlier = path.with_name(f"{path.stem}-{name}")
        is_used = any(table.resolve().is_relative_to(earlier.resolve()) for table in in_use)
        if earlier.exists() and not is_used:
            alert(f"{earlier} is not of this fit, and the new model does not use it.")


def request_for(
    path: Path,
    given: dict[str, Source],
    region: str | os.PathLike[str] | None,
    forecast: str | None,
    country: str | None,
) -> FitQuestion:
    if region is not None and given:
        raise InputError(
            f"A {mention('region')} has its own bases and hospitals. Put them in its folder."
        )
    if country and not forecast:
        raise InputError(
            f"{mention('country')} names the holidays of a {mention('forecast')}. Give that too."
        )
    sites, named = dict(given), None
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
    return FitQuestion(path.stem, sites, named, period_of(forecast) if forecast else None, country)


def _seen_from(folder: Path, target: Path) -> str:
    try:
        relative = Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(target.resolve())
    return f"./{relative}" if relative in bundled.region_names() else relative


def _on_its_own_log(model: Model, log: CallLog, workers: Workers) -> Comparing | None:
    comparison = LogComparison(model, log, defaults.SEED, _REPLICATIONS, workers, _MOST_CALLS)
    try:
        comparison.add_center(None)
        if model.road:
            with opened_with(None, None):
                setting = setting_of(model)
                crews = Placer().fleet(setting, None).crews
            scenario = Scenario(setting, crews, Closest(), Static(), model.road.relocation)
            comparison.add_road(scenario, own_fleet=False)
    except InputError as error:
        alert(f"The model could not be set beside its log. {marked(error)}")
        return None
    return comparison.result() if comparison.checks else None
