"""One replication on the road, summed up into the totals that the KPIs are ratios of."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.estimation.breakdowns import Parts
from dcsim.estimation.estimates import Ratio, time_ratios
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.view import Status
from dcsim.model.fields import ALL
from dcsim.policies.catalog import policy_name
from dcsim.road.world import SWAMPED, World
from dcsim.units import DAY_S, HOUR_S

CURVE_MINUTES = np.arange(1, 61)


class Outcome(NamedTuple):
    tally: dict[str, Ratio]
    parts: dict[str, Parts]
    """By zone, area, crew, hour of the day and minute of response time."""
    is_swamped: bool = False


def summarize(world: World, center_stages: Mapping[str, Floats] | None = None) -> Outcome:
    """`center_stages` split each incident's call-center time."""
    if len(world.waiting) >= SWAMPED:
        return Outcome({}, {}, is_swamped=True)
    if world.waiting:
        raise InputError(
            f"{len(world.waiting):,} incidents never got an ambulance under the dispatch policy "
            f"{policy_name(world.scenario.dispatch)}. Either it passes them over, or no "
            "ambulance on duty has a type that can serve them."
        )
    incidents, service = world.incidents, world.setting.service
    marks = {name: np.array(times) for name, times in world.marks.items()}
    counted = np.flatnonzero(~np.isnan(marks["dispatched"]))
    counted = counted[(incidents.arrivals.first <= counted) & (counted < incidents.arrivals.stop)]
    urgency, received_s = incidents.urgency[counted], incidents.arrivals.at_s[counted]
    at = {name: times[counted] for name, times in marks.items()}
    response_s = at["arrived"] - received_s
    is_late = response_s > service.target_s[urgency] + ROUNDING_S
    stages = {name: seconds[counted] for name, seconds in (center_stages or {}).items()} | {
        "cct": at["dispatched"] - received_s,
        "ambulance_wait": at["assigned"] - at["dispatched"],
        "chute": at["departed"] - at["assigned"],
        "drive": at["arrived"] - at["departed"],
    }
    groups = {name: urgency == index for index, name in enumerate(service.urgencies)}
    groups[ALL] = np.ones(len(counted), bool)
    has_target = np.isfinite(service.target_s)[urgency]
    tally = {f"late.{name}": _share(is_late[own & has_target]) for name, own in groups.items()}
    for name, own in groups.items():
        tally |= time_ratios("response", name, response_s[own])
        tally |= {
            f"{stage}_mean_s.{name}": _mean(seconds[own]) for stage, seconds in stages.items()
        }
    is_queued = np.array(world.first_assigned_s)[counted] > at["dispatched"]
    tally |= {f"queued.{name}": _share(is_queued[own]) for name, own in groups.items()}
    tally[f"allocation_cost.{ALL}"] = _mean(_allocation_costs(world, counted, response_s))
    by_crew = _crew_parts(world)
    tally |= {
        kpi: Ratio(float(total.sum()), float(base.sum())) for kpi, (total, base) in by_crew.items()
    }
    per_day = Ratio(
        by_crew[_RELOCATIONS][0].sum(),
        (incidents.arrivals.end_s - incidents.arrivals.start_s) / DAY_S,
    )
    tally[f"relocations_per_day.{ALL}"] = per_day

    def late_by(place: Ints, size: int) -> Parts:
        parts = {}
        for name, own in groups.items():
            if name in service.road.target or name == ALL:
                timed = own & has_target
                parts[f"late.{name}"] = _sums(place[timed], is_late[timed], size)
        return parts | {f"response_mean_s.{ALL}": _sums(place, response_s, size)}

    region, zone = world.setting.region, incidents.zone[counted]
    hour = ((received_s - incidents.arrivals.monday_s) % DAY_S // HOUR_S).astype(np.int64)
    curves = {
        f"reached.{name}": (
            np.searchsorted(np.sort(response_s[own]), 60 * CURVE_MINUTES + ROUNDING_S).astype(
                float
            ),
            np.full(len(CURVE_MINUTES), float(own.sum())),
        )
        for name, own in groups.items()
    }
    parts = {
        "zone": late_by(zone, len(region.ids)),
        "area": late_by(region.area_of[zone], len(region.area_names)),
        "hour": late_by(hour, 24),
        "crew": by_crew,
        "minute": curves,
    }
    return Outcome(
        tally, parts, _never_clears(at["dispatched"], at["assigned"], incidents.arrivals.end_s)
    )


def _share(flags: Flags) -> Ratio:
    return Ratio(int(np.count_nonzero(flags)), len(flags), is_count=True)


def _mean(values: Floats) -> Ratio:
    return Ratio(float(values.sum()), len(values))


def _sums(place: Ints, values: Floats | Flags, size: int) -> tuple[Floats, Floats]:
    return np.bincount(place, values, size).astype(float), np.bincount(
        place, minlength=size
    ).astype(float)


def _never_clears(queued_s: Floats, assigned_s: Floats, end_s: float) -> bool:
    """Whether a long queue stands at the end, and nobody was served at once in the second half."""
    later = slice(len(queued_s) // 2, None)
    return bool((assigned_s > end_s).sum() > 50 and (assigned_s[later] > queued_s[later]).all())


def _allocation_costs(world: World, counted: Ints, response_s: Floats) -> Floats:
    """Equation 5.19 of Guigues, Kleywegt and Nascimento."""
    kinds, crews = world.setting.service.kinds, world.scenario.crews
    mismatch = np.array([[kind.mismatch.get(crew.type, 0.0) for crew in crews] for kind in kinds])
    kind = world.incidents.kind[counted]
    weights = np.array([one.weight for one in kinds])
    return np.asarray(
        weights[kind] * response_s + mismatch[kind, np.take(world.served_by, counted).astype(int)]
    )


_RELOCATIONS = f"relocations_per_ambulance_day.{ALL}"


def _crew_parts(world: World) -> Parts:
    """An ambulance day is 24 hours on duty. Overtime runs from the end of a shift until home."""
    start_s, end_s = world.incidents.arrivals.start_s, world.incidents.arrivals.end_s
    size = len(world.states)
    rows = [
        (
            a.number,
            a.on_duty,
            a.incident is not None,
            a.status is not Status.OFF_DUTY,
            since_s,
            until_s,
            a.route.km / (a.until_s - a.since_s) if a.route else 0.0,
        )
        for a, since_s, until_s in world.spells
    ]
    number, on_duty, on_job, at_work, since_s, until_s, km_per_s = (
        np.array(rows, float).reshape(-1, 7).T
    )
    inside_s = np.clip(until_s, start_s, end_s) - np.clip(since_s, start_s, end_s)

    def total(weights: Floats) -> Floats:
        return np.bincount(number.astype(np.int64), inside_s * weights, size).astype(float)

    moved = [crew for at_s, crew in world.relocations if start_s <= at_s < end_s]
    duty_days = total(on_duty) / DAY_S
    parts = {
        "busy.ambulance": (total(on_job), total(np.maximum(on_duty, on_job))),
        _RELOCATIONS: (
            np.bincount(np.array(moved, np.int64), minlength=size).astype(float),
            duty_days,
        ),
        f"km_per_ambulance_day.{ALL}": (total(km_per_s), duty_days),
    }
    if any(crew.shifts is not None for crew in world.scenario.crews):
        parts[f"overtime_per_ambulance_day_s.{ALL}"] = total(at_work * (1 - on_duty)), duty_days
    return parts
