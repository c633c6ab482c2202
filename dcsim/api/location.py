"""Choose how many ambulances each base gets."""

from collections.abc import Sequence

from dcsim import defaults, limits, units
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, open_model, plain, whole
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Cct, Policies
from dcsim.errors import InputError, suggest
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location import reliability
from dcsim.location.by_simulation import Tester, best_of_all, smallest_fleet
from dcsim.location.fleets import COVERING, Placer, usual_fleet
from dcsim.road.logbook import places
from dcsim.runtime.workers import Progress, Workers

METHODS = (*COVERING, "exhaustive", *reliability.METHODS)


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
    arguments = given.recorded(locals())
    methods = list(dict.fromkeys(given.each_named(method)))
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
            finding = _locate(
                setting,
                Placer(name, free_bases, seconds),
                ambulances,
                limit,
                tester,
                len(methods) > 1,
            )
            finding.result.pop("difference", None)
            finding.result |= {
                "label": name,
                "method": name,
                "rate": setting.rate,
                **given.about(setting),
            }
            findings.append(finding)
    return new_run("locate", arguments | source, resolved, findings)


def _locate(
    setting: Setting,
    placer: Placer,
    ambulances: int | None,
    max_late: float | None,
    tester: Tester,
    is_compared: bool,
) -> Finding:
    if placer.method == "exhaustive":
        return best_of_all(placer.candidates(setting), ambulances or usual_fleet(setting), tester)
    if max_late is not None:
        return smallest_fleet(
            placer.candidates(setting), lambda count: placer.place(setting, count), max_late, tester
        )
    if not placer.takes_a_number:
        try:
            return reliability.tested(placer.place(setting, None), tester)
        except reliability.NoPlacementError as error:
            return Finding({"ambulances": None, "allocation": None, "reason": str(error)})
    placement = placer.place(setting, ambulances)
    if is_compared:
        return tester.test([placement])[0]
    return Finding(
        placement.as_json(),
        tables={"places": places(placement.setting)},
        warnings=list(placement.warnings),
    )
