"""Arguments that the functions about ambulances share, turned into settings and scenarios."""

import itertools
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from dcsim import limits, units
from dcsim.api.arguments import Overrides, each_named, one_rate, plain, sampling, source_name
from dcsim.api.run import Location, Run
from dcsim.center.experiment import ENGINES
from dcsim.errors import InputError, suggest
from dcsim.files.sources import Frame, Tabular, source_of
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting, setting_in
from dcsim.limits import whole
from dcsim.location.fleets import Placer
from dcsim.model.distributions import Empirical, Family, constant
from dcsim.model.fields import DEFAULT
from dcsim.model.schema import Model
from dcsim.notes import note
from dcsim.policies.catalog import Decision, make_policy
from dcsim.region.reading import find_region
from dcsim.road.experiment import RoadExperiment
from dcsim.road.kernel import obstacle
from dcsim.road.scenario import Scenario
from dcsim.runtime.workers import Workers

Policies = str | object | Sequence[str | object]
Numbers = float | str | Iterable[float] | None
Cct = float | str | Run | None


def with_route_choice(overrides: Overrides | None, is_wanted: bool) -> Overrides | None:
    return {"road.route_choice": "{}", **(overrides or {})} if is_wanted else overrides


def with_constant_cct(model: Model, cct: Cct) -> Model:
    """A constant takes the model's place, so that cover is planned on it too."""
    if cct is None or isinstance(cct, Run) or model.road is None:
        return model
    road = model.road.model_copy(
        update={"cct": {DEFAULT: constant(units.parse_duration(plain(cct)))}}
    )
    return model.model_copy(update={"road": road})


def _stored_ccts(run: Run, service: Service) -> dict[str, Family]:
    calls, needed = run.calls.dropna(subset="dispatched_s"), service.mix > 0
    if calls.empty:
        raise InputError(
            f"--cct {source_name(run)}: that run stored no dispatched calls. Make one with "
            "`dcsim simulate`, or `dcsim staffing` at one rate."
        )
    found: dict[str, Family] = {DEFAULT: constant(0)}
    for urgency in itertools.compress(service.urgencies, needed):
        own = calls[(calls["urgency"] == urgency) & (calls["result"] == calls["result"].iloc[0])]
        if own.empty:
            raise InputError(
                f"--cct {source_name(run)}: that run has no call of urgency {urgency!r}."
            )
        found[urgency] = Empirical(
            distribution="empirical", values=(own["dispatched_s"] - own["arrived_s"]).tolist()
        )
    return found


def open_setting(
    model: Model,
    region: Location | None,
    travel: str | None,
    rate: float | str | None,
    cct: Cct = None,
) -> Setting:
    service = Service(model)
    if isinstance(cct, Run):
        service = service.with_cct(_stored_ccts(cct, service))
    folder = find_region(service.road.region if region is None else region)
    return setting_in(folder, service, travel, one_rate(rate, service.rate))


def road_sampling(
    setting: Setting,
    seed: int,
    replications: int | None,
    hours: float | None,
    warm_up: float | str | None,
) -> tuple[RoadExperiment, int]:
    road = setting.service.road
    drawn = sampling(seed, road.replications if replications is None else replications)
    length = road.hours if hours is None else units.parse_amount(plain(hours))
    limits.require("The number of hours", length, 0.1, limits.HOURS)
    warm_up_s = road.warm_up if warm_up is None else units.parse_duration(plain(warm_up))
    return RoadExperiment(length * units.HOUR_S, warm_up_s, drawn["seed"]), drawn["replications"]


def policies_of(decision: Decision, given: Policies, setting: Setting) -> list[Any]:
    policies = [make_policy(decision, one, setting.service.road) for one in each_named(given)]
    if not policies:
        raise InputError(f"Name at least one {decision} policy.")
    return policies


def numbers_of(given: Numbers) -> list[float] | None:
    given = plain(given)
    if given is None or isinstance(given, str):
        return None if given is None else units.parse_range(given)
    return [units.parse_amount(one) for one in (given if isinstance(given, Iterable) else [given])]


def fleet_sizes(given: Numbers) -> list[int | None]:
    sizes = numbers_of(given) or []
    counts = [int(size) if size.is_integer() else size for size in sizes]
    return [whole("The number of ambulances", count, 1, limits.AMBULANCES) for count in counts] or [
        None
    ]


def minimum_gains(given: Numbers) -> list[float] | None:
    in_percent = isinstance(given, str) and "%" in given
    gains = numbers_of(str(given).replace("%", "") if in_percent else given)
    return gains and [units.parse_share(f"{gain:f}%" if in_percent else gain) for gain in gains]


def placer_of(placement: Tabular, free_bases: bool, shifts: Tabular | None) -> Placer:
    method = Frame(placement) if isinstance(placement, pd.DataFrame) else os.fspath(placement)
    return Placer(method, free_bases, shifts=None if shifts is None else source_of(shifts))


def rotation_weeks(scenarios: Sequence[Scenario]) -> int:
    return max((crew.cycle.weeks for one in scenarios for crew in one.crews), default=1)


def over_whole_rotations(
    experiment: RoadExperiment, scenarios: Sequence[Scenario]
) -> RoadExperiment:
    """Or its first weeks would count for more than its last."""
    cycle_s = rotation_weeks(scenarios) * units.WEEK_S
    if cycle_s == units.WEEK_S or not experiment.length_s % cycle_s:
        return experiment
    length_s = math.ceil(experiment.length_s / cycle_s) * cycle_s
    note(f"A replication lasts {length_s / units.HOUR_S:,.0f} hours, to cover whole rotations.")
    return replace(experiment, length_s=length_s)


def on_engine(
    experiment: RoadExperiment, engine: str | None, scenarios: Sequence[Scenario]
) -> RoadExperiment:
    if engine not in (None, *ENGINES):
        raise InputError(f"There is no engine {engine!r}. {suggest(str(engine), ENGINES)}")
    if engine == "kernel" and (what := next(filter(None, map(obstacle, scenarios)), None)):
        raise InputError(
            f"The kernel does not serve {what}. It has the dispatch policy closest, with static, "
            "dmexclp or on-time, on a matrix or distances.",
            ["--engine", "salabim"],
        )
    if engine is None and any(one.setting.has_hospital_queues for one in scenarios):
        note("The kernel stands aside, since it has no queues at hospitals. salabim is slower.")
    return replace(experiment, engine=engine)


def build_scenarios(
    setting: Setting,
    placer: Placer,
    sizes: Sequence[int | None],
    pairs: Sequence[tuple[Any, Any]],
    workers: Workers,
    gains: Sequence[float] | None = None,
) -> list[Scenario]:
    usual = setting.service.road.relocation
    rules = [
        usual.model_copy(update={"minimum_gain": gain}) for gain in gains or [usual.minimum_gain]
    ]
    limits.require("The number of scenarios", len(sizes) * len(pairs) * len(rules), 1, limits.SWEEP)
    scenarios: list[Scenario] = []
    placer = replace(placer, workers=workers)
    for done, size in enumerate(sizes):
        workers.progress("Placing the ambulances", done, len(sizes))
        placed, crews = placer.fleet(setting, size)
        for dispatch, relocation in pairs:
            scenarios += [
                Scenario(placed, crews, dispatch, relocation, own).prepared() for own in rules
            ]
    return scenarios


def is_sized_from_load(setting: Setting, placer: Placer, ambulances: Numbers) -> bool:
    road = setting.service.road
    is_given = (
        road.ambulances
        or road.shifts
        or placer.shifts
        or setting.service.periods[0].ambulances is not None
    )
    return ambulances is None and placer.takes_a_number and not is_given
