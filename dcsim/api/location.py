"""Choose how many ambulances each base gets."""

from collections.abc import Sequence
from functools import partial

from dcsim import defaults, limits, units
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, each_named, open_model, plain, whole
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Cct, Policies
from dcsim.errors import InputError, suggest
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location import reliability
from dcsim.location.by_simulation import Tester, best_of_all, smallest_fleet
from dcsim.location.fleets import COVERING, Placer, usual_fleet
from dcsim.results.location import (
    ByMethod,
    Located,
    LocatedAndTested,
    LocateResult,
    NotLocated,
)
from dcsim.road.assessment import where
from dcsim.road.logbook import places
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers

METHODS = (*COVERING, "exhaustive", *reliability.METHODS)


@makes_a_run
@records_its_arguments
def locate(
    method: str | Sequence[str] = "mexclp",
    *,
    region: Location | None = None,
    travel: str | None = None,
    rate: float | str | None = None,
    ambulances: int | None = None,
    free_bases: bool = False,
    max_late: float | str | None = None,
    relocation: Policies = "static",
    cct: Cct = None,
    time_limit: float | str = 120,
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
    """Ambulances per base by each method. With `max_late`, the smallest fleet that meets it.

    A placement is simulated, under `relocation`, unless it is a single one by a covering method.
    """
    methods = list(dict.fromkeys(each_named(method)))
    for name in methods:
        if name not in METHODS:
            raise InputError(f"There is no method {name!r}. {suggest(str(name), METHODS)}")
        if max_late is not None and name not in COVERING:
            raise InputError(f"--max-late goes with mexclp or on-time, not with {name}.")
    if ambulances is not None:
        ambulances = whole("The number of ambulances", ambulances, 1, limits.AMBULANCES)
        if max_late is not None or set(methods) <= set(reliability.METHODS):
            raise InputError("This finds the number of ambulances itself. Leave out --ambulances.")
    resolved, source = open_model(model, overrides)
    setting = given.open_setting(given.with_constant_cct(resolved, cct), region, travel, rate, cct)
    experiment, count = given.road_sampling(setting, seed, replications, hours, warm_up)
    [dispatch], [policy, *more] = (
        given.policies_of("dispatch", "closest", setting),
        given.policies_of("relocation", relocation, setting),
    )
    if more:
        raise InputError("A placement is tested under one relocation policy. Name one.")
    limit = None if max_late is None else units.parse_share(plain(max_late))
    seconds, findings = max(units.parse_duration(plain(time_limit)), 0.01), []
    with Workers(workers, progress) as pool:
        tester = Tester(experiment, dispatch, policy, pool, count)
        for name in methods:
            pool.progress(f"Solving {name}", 0, None)
            placer = Placer(name, free_bases, seconds)
            findings.append(_locate(setting, placer, ambulances, limit, tester, len(methods) > 1))
    return new_run("locate", source, resolved, findings)


def _locate(
    setting: Setting,
    placer: Placer,
    ambulances: int | None,
    max_late: float | None,
    tester: Tester,
    is_compared: bool,
) -> Finding[LocateResult]:
    name = str(placer.method)
    asked: ByMethod = {"label": name, "method": name, "rate": setting.rate, **where(setting)}
    if name == "exhaustive":
        tested = best_of_all(placer.candidates(setting), ambulances or usual_fleet(setting), tester)
    elif max_late is not None:
        place = partial(placer.place, setting)
        tested = smallest_fleet(placer.candidates(setting), place, max_late, tester)
    elif not placer.takes_a_number:
        try:
            tested = reliability.tested(placer.place(setting, None), tester)
        except reliability.NoPlacementError as error:
            return Finding(NotLocated(ambulances=None, allocation=None, reason=str(error), **asked))
    elif is_compared:
        [tested] = tester.test([placer.place(setting, ambulances)])
    else:
        placement = placer.place(setting, ambulances)
        located: Located = {**placement.as_json(), **asked}
        return Finding(located, tables={"places": places(placement.setting)})
    return tested.told_as(LocatedAndTested({**tested.result, **asked}))
