"""The road of a request: its region, its incidents, and the fleets and policies to try there."""

import itertools
import os
from collections.abc import Mapping
from typing import Any

from dcsim import limits, units
from dcsim.api.calls import warm_up_s
from dcsim.api.models import one_rate
from dcsim.api.requests.groups import (
    Cct,
    FleetOptions,
    Numbers,
    Policies,
    Rate,
    RegionOptions,
    RoadSamplingOptions,
)
from dcsim.api.run import Run, source_name
from dcsim.ems.coupling import coupled_service
from dcsim.ems.feeding import with_logged_ccts
from dcsim.errors import InputError
from dcsim.files.sources import Frame, Tabular, source_of
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting, setting_in
from dcsim.location.fleets import Fleets, Placer
from dcsim.model.distributions import constant
from dcsim.model.schema import Model
from dcsim.names import DEFAULT
from dcsim.notes import note
from dcsim.options import each_named
from dcsim.policies.catalog import Decision, make_policy
from dcsim.region.reading import find_region
from dcsim.road.experiment import RoadExperiment
from dcsim.runtime.lazy import is_frame, pd
from dcsim.wording import mention


def with_constant_cct(model: Model, cct: Cct) -> Model:
    """A constant takes the model's place, so that cover is planned on it too."""
    if cct is None or isinstance(cct, Run) or model.road is None:
        return model
    road = model.road.model_copy(update={"cct": {DEFAULT: constant(units.parse_duration(cct))}})
    return model.model_copy(update={"road": road})


def open_setting(asked: RegionOptions, model: Model, rate: Rate, cct: Cct = None) -> Setting:
    service = Service(with_constant_cct(model, cct))
    if isinstance(cct, Run):
        service = with_logged_ccts(service, cct.calls, mention("cct", source_name(cct)))
    folder = find_region(service.road.region if asked.region is None else asked.region)
    return setting_in(folder, service, asked.travel, one_rate(rate, service.rate))


def open_service(asked: RegionOptions, model: Model, requests: float) -> Setting:
    """Here the center's requests a day decide how many incidents there are, and how urgent."""
    service = coupled_service(model)
    incidents = max(requests * service.honored_share, limits.LOWEST_RATE)
    if service.road.rate and abs(service.road.rate / incidents - 1) > 0.01:
        note(
            f"road.rate is not used here: the center's {requests:,g} requests a day bring "
            f"{incidents:,.1f} incidents. {mention('rate')} changes those."
        )
    return open_setting(asked, service.model, incidents)


def road_sampling(asked: RoadSamplingOptions, setting: Setting) -> tuple[RoadExperiment, int]:
    """The experiment on the road, and its number of replications."""
    road = setting.service.road
    hours = road.hours if asked.hours is None else units.parse_amount(asked.hours)
    limits.require("The number of hours", hours, 0.1, limits.HOURS)
    lengths_s = hours * units.HOUR_S, warm_up_s(asked.warm_up, road.warm_up)
    return RoadExperiment(*lengths_s, asked.seed), asked.replications or road.replications


def policies_of(decision: Decision, given: Policies, setting: Setting) -> list[Any]:
    policies = [make_policy(decision, name, setting.service.road) for name in each_named(given)]
    if not policies:
        raise InputError(f"Name at least one {decision} policy.")
    return policies


def one_policy(decision: Decision, given: Policies, setting: Setting) -> Any:
    policy, *more = policies_of(decision, given, setting)
    if more:
        raise InputError(f"{mention(decision)}: this follows one {decision} policy. Name one.")
    return policy


def placer_of(
    placement: Tabular | Mapping[str, int], free_bases: bool, shifts: Tabular | None = None
) -> Placer:
    if isinstance(placement, str) and "=" in placement and not os.path.exists(placement):
        pairs = (part.rpartition("=") for part in each_named(placement))
        rows = [(base, count) for base, _, count in pairs]
    elif isinstance(placement, Mapping):
        rows = list(placement.items())
    else:
        method = Frame(placement) if is_frame(placement) else str(placement)
        return Placer(method, free_bases, shifts=None if shifts is None else source_of(shifts))
    counts = pd.DataFrame(rows, columns=["base", "ambulances"])
    if rows and all(":" in str(base) for base, _ in rows):
        counts[["base", "type"]] = counts["base"].str.rsplit(":", n=1, expand=True)
    return Placer(Frame(counts, "the placement"), free_bases)


def fleets_of(
    asked: FleetOptions,
    setting: Setting,
    gains: Numbers = None,
    pairs: list[tuple[Any, Any]] | None = None,
) -> Fleets:
    """Without `pairs` of a dispatch and a relocation policy, every pair of the request's."""
    if pairs is None:
        dispatching = policies_of("dispatch", asked.dispatch, setting)
        relocating = policies_of("relocation", asked.relocation, setting)
        pairs = list(itertools.product(dispatching, relocating))
    placement = "mexclp" if asked.placement is None else asked.placement
    placer = placer_of(placement, asked.free_bases, asked.shifts)
    return Fleets(placer, _sizes(asked.ambulances), pairs, _gains(gains))


def _sizes(given: Numbers) -> list[int]:
    sizes = [] if given is None else units.parse_numbers(given)
    counts = (int(size) if size.is_integer() else size for size in sizes)
    return [limits.whole(mention("ambulances"), count, 1, limits.AMBULANCES) for count in counts]


def _gains(given: Numbers) -> list[float]:
    if isinstance(given, str) and "%" in given:
        percentages = units.parse_numbers(given.replace("%", ""))
        return [units.parse_share(f"{gain:f}%") for gain in percentages]
    return [] if given is None else list(map(units.parse_share, units.parse_numbers(given)))
