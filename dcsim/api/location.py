"""Choose how many ambulances each base gets."""

from collections.abc import Sequence

from dcsim import defaults, limits, units
from dcsim.api import scenarios as given
from dcsim.api.arguments import ModelSource, Overrides, each_named, open_model, plain
from dcsim.api.calls import makes_a_run, records_its_arguments
from dcsim.api.run import Location, Run, new_run
from dcsim.api.scenarios import Cct, Policies
from dcsim.errors import InputError, listing, suggest
from dcsim.estimation.findings import Finding
from dcsim.files.sources import Tabular
from dcsim.fleet.setting import Setting
from dcsim.limits import whole
from dcsim.location import additions, reliability
from dcsim.location.by_simulation import Tester, best_of_all, closing_order
from dcsim.location.fleets import FOR_A_NUMBER, SIMULATED, Placer, usual_fleet
from dcsim.policies.relocation.static import Static
from dcsim.results.location import (
    ByMethod,
    LocatedAndTested,
    LocateResult,
    NotLocated,
    Tested,
)
from dcsim.road.assessment import where
from dcsim.runtime.progress import Progress
from dcsim.runtime.workers import Workers

_MORE_REPLICATIONS = 5
METHODS = (*FOR_A_NUMBER, "exhaustive", *reliability.METHODS)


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
    add: int | None = None,
    placement: Tabular | None = None,
    max_late: float | str | None = None,
    relocation: Policies = "static",
    cct: Cct = None,
    time_limit: float | str = 120,
    encoding: str | None = None,
    out: Location | None = None,
    force: bool = False,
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

    `add` opens that many bases beside the present ones; with a `placement`, it adds that many
    ambulances to it. Every answer is simulated, under `relocation`.
    """
    methods = list(dict.fromkeys(each_named(method)))
    for name in methods:
        if name not in METHODS:
            raise InputError(f"There is no method {name!r}. {suggest(str(name), METHODS)}")
        if max_late is not None and name not in FOR_A_NUMBER:
            raise InputError(
                f"--max-late goes with {listing(FOR_A_NUMBER, 'or')}, not with {name}."
            )
        if add is not None and (name not in FOR_A_NUMBER or max_late is not None):
            raise InputError(
                f"--add goes with {listing(FOR_A_NUMBER, 'or')}, and not with --max-late."
            )
    if ambulances is not None:
        ambulances = whole("The number of ambulances", ambulances, 1, limits.AMBULANCES)
        if max_late is not None or set(methods) <= set(reliability.METHODS):
            raise InputError("This finds the number of ambulances itself. Leave out --ambulances.")
    add = None if add is None else whole("The number to add", add, 0, limits.AMBULANCES)
    if placement is not None and (ambulances is not None or not set(methods) <= set(FOR_A_NUMBER)):
        raise InputError(
            f"--placement is kept, and --add adds to it by {listing(FOR_A_NUMBER, 'or')}. Leave "
            "out --ambulances."
        )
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
    seconds = max(units.parse_duration(plain(time_limit)), 0.01)
    findings: list[Finding[LocateResult]] = []
    with Workers(workers, progress) as pool:
        for name in methods:
            pool.progress(f"Solving {name}", 0, None)
            placer = Placer(name, free_bases, seconds, seed=experiment.seed, workers=pool)
            is_cheap = type(policy) is Static and setting.travel.source != "roads"
            is_longer = (
                replications is None and is_cheap and (SIMULATED in methods or limit is not None)
            )
            tester = Tester(
                experiment, dispatch, policy, pool, count * (_MORE_REPLICATIONS if is_longer else 1)
            )
            tested: Finding[Tested] | str
            if placement is not None:
                today = given.placer_of(placement, free_bases, None)
                tested = additions.more_ambulances(setting, today, add or 0, placer, tester, limit)
            elif add is not None:
                tested = additions.more_bases(setting, ambulances, add, placer, tester)
            else:
                tested = _locate(setting, placer, ambulances, limit, tester)
            asked: ByMethod = {
                "label": name,
                "method": name,
                "rate": setting.rate,
                **where(setting),
            }
            if isinstance(tested, str):
                findings.append(
                    Finding(NotLocated(ambulances=None, allocation=None, reason=tested, **asked))
                )
            else:
                findings.append(tested.told_as(LocatedAndTested({**tested.result, **asked})))
    return new_run("locate", source, resolved, findings)


def _locate(
    setting: Setting, placer: Placer, ambulances: int | None, max_late: float | None, tester: Tester
) -> Finding[Tested] | str:
    """Or why there is no placement."""
    if placer.method == "exhaustive":
        return best_of_all(placer.candidates(setting), ambulances or usual_fleet(setting), tester)
    if max_late is not None:
        return placer.smallest(setting, max_late, tester)
    try:
        placement = placer.place(setting, ambulances)
    except reliability.NoPlacementError as error:
        return str(error)
    if not placer.takes_a_number:
        return reliability.tested(placement, tester)
    [tested] = tester.test([placement])
    if placer.method == SIMULATED:
        swaps = placer.swaps(setting)
        tested.result["closing_order"] = closing_order(
            swaps, swaps.best(len(placement.zones)), tester
        )
    return tested
