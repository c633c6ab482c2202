"""The results of `locate`: a placement by each method, with its simulated figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dcsim.errors import InputError, listing, suggest
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location import additions, reliability
from dcsim.location.by_simulation import PlacementEvaluator, best_of_all, closing_order
from dcsim.location.fleets import FOR_A_NUMBER, SIMULATED, Placer, mind_the_mix, usual_fleet
from dcsim.location.posting import COMPLIANCE, posting_plan
from dcsim.notes import alert
from dcsim.policies.dispatch.closest import Closest
from dcsim.policies.orders import AnyRelocation
from dcsim.policies.relocation.static import Static
from dcsim.results.labels import counted
from dcsim.results.location import ByMethod, LocatedAndTested, LocateResult, NotLocated, Tested
from dcsim.results.shared import OverToday
from dcsim.road.assessment import where
from dcsim.road.experiment import RoadExperiment
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Workers
from dcsim.wording import mention

_MORE_REPLICATIONS = 5
METHODS = (*FOR_A_NUMBER, "exhaustive", COMPLIANCE, *reliability.METHODS)


@dataclass(frozen=True)
class LocationQuestion:
    methods: Sequence[str]
    ambulances: int | None
    add: int | None
    """So many bases beside the present ones; or with a `kept` placement, so many ambulances."""
    kept: Placer | None
    max_late: float | None
    meet_targets: bool
    free_bases: bool
    seconds: float

    def __post_init__(self) -> None:
        sizing, size = listing(FOR_A_NUMBER, "or"), mention("ambulances")
        late = mention("meet_targets", True) if self.meet_targets else mention("max_late")
        for name in self.methods:
            if name not in METHODS:
                raise InputError(f"There is no method {name!r}. {suggest(str(name), METHODS)}")
            if self.has_a_limit and name not in FOR_A_NUMBER:
                raise InputError(f"{late} goes with {sizing}, not with {name}.")
            if self.add is not None and (name not in FOR_A_NUMBER or self.has_a_limit):
                raise InputError(f"{mention('add')} goes with {sizing}, and not with {late}.")
        if self.ambulances is not None and self._finds_the_size:
            raise InputError(f"This finds the number of ambulances itself. Leave out {size}.")
        if self.kept and (
            self.ambulances is not None or set(self.methods) - {*FOR_A_NUMBER, COMPLIANCE}
        ):
            raise InputError(
                f"{mention('placement')} is kept, and {mention('add')} adds to it by {sizing}. "
                f"Leave out {size}."
            )

    @property
    def has_a_limit(self) -> bool:
        return self.max_late is not None or self.meet_targets

    @property
    def _finds_the_size(self) -> bool:
        return self.has_a_limit or set(self.methods) <= set(reliability.METHODS)

    @property
    def leaves_the_size_open(self) -> bool:
        has_own_size = self.kept or not set(self.methods).isdisjoint(reliability.METHODS)
        return self.ambulances is None and not (has_own_size or self._finds_the_size)


def placements(
    asked: LocationQuestion,
    setting: Setting,
    experiment: RoadExperiment,
    relocation: AnyRelocation,
    workers: Workers,
    replications: int,
    may_lengthen: bool,
    fleet: Callable[[], Scenario],
) -> list[Finding[LocateResult]]:
    """A search by simulation gets more replications where they are cheap, if it `may_lengthen`. A
    posting plan is made for the `fleet`."""
    is_cheap = type(relocation) is Static and setting.travel.source != "roads"
    if may_lengthen and is_cheap and (SIMULATED in asked.methods or asked.has_a_limit):
        replications *= _MORE_REPLICATIONS
    tester = PlacementEvaluator(experiment, Closest(), relocation, workers, replications)
    findings: list[Finding[LocateResult]] = []
    for name in asked.methods:
        workers.progress(f"Solving {name}", 0, None)
        placer = Placer(
            name, asked.free_bases, asked.seconds, seed=experiment.seed, workers=workers
        )
        tested: Finding[Tested] | str
        if name == COMPLIANCE:
            tested = posting_plan(fleet(), tester)
        elif asked.kept:
            count = None if asked.has_a_limit else asked.add or 0
            tested = additions.more_ambulances(
                setting, asked.kept, count, placer, tester, asked.max_late
            )
        elif asked.has_a_limit:
            tested = placer.smallest(setting, asked.max_late, tester)
        elif asked.add is not None:
            mind_the_mix(setting)
            tested = additions.more_bases(setting, asked.ambulances, asked.add, placer, tester)
        else:
            tested = _locate(setting, placer, asked.ambulances, tester)
        method: ByMethod = {"label": name, "method": name, "rate": setting.rate, **where(setting)}
        if isinstance(tested, str):
            findings.append(
                Finding(NotLocated(ambulances=None, allocation=None, reason=tested, **method))
            )
        else:
            findings.append(
                tested.told_as(LocatedAndTested({**tested.result, **method, **OverToday()}))
            )
    return findings


def yearly_cost(answer: Scenario, setting: Setting, today: Scenario) -> int | None:
    """Its ambulances, and its bases in zones that have none today."""
    road, ambulances = setting.service.road, answer.yearly_cost
    served = {base.zone for base in (*setting.region.bases, *today.setting.region.bases)}
    if (new := len({crew.home.zone for crew in answer.crews} - served)) and road.base_cost is None:
        alert(
            f"The model has no road.base_cost, so the cost leaves out {counted(new, 'new base')}."
        )
    return ambulances + new * (road.base_cost or 0) if ambulances else None


def _locate(
    setting: Setting,
    placer: Placer,
    ambulances: int | None,
    tester: PlacementEvaluator,
) -> Finding[Tested] | str:
    """The placement with its simulated figures, or else the reason why there is none."""
    mind_the_mix(setting)
    if placer.method == "exhaustive":
        return best_of_all(placer.candidates(setting), ambulances or usual_fleet(setting), tester)
    try:
        placement = placer.place(setting, ambulances)
    except reliability.NoPlacementError as error:
        return str(error)
    if not placer.takes_a_number:
        return reliability.tested(placement, tester)
    [tested] = tester.test([placement])
    if placer.method == SIMULATED:
        swaps = placer.swaps(setting)
        tested.result["closing_order"] = closing_order(swaps, swaps.best(placement.size), tester)
    return tested
