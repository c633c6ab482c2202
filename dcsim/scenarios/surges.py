"""The calls of a surge. They have random streams of their own, and are then put among the usual
calls, so that those stay as they were."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center.tables import Center
from dcsim.center.workload import Workload, draw_kinds, draw_workload
from dcsim.fleet.setting import Setting
from dcsim.model.demand import Demand
from dcsim.road.workload import Incidents, draw_incidents, with_further_units
from dcsim.sampling.arrivals import Arrivals, interleaved, timed_arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.scenarios.case import SurgeStream
from dcsim.units import HOUR_S, WEEK_S
from dcsim.week import HOURS

_APART = 10_000_000


def streams_of(
    waves: Sequence[SurgeStream], usual: RandomStreams
) -> Iterator[tuple[SurgeStream, RandomStreams]]:
    for number, wave in enumerate(waves, 1):
        yield wave, RandomStreams(usual.seed, usual.replication + number * _APART)


def _extra_calls(
    wave: SurgeStream, draws: RandomStreams, rate: float, demand: Demand, usual: Arrivals
) -> Arrivals:
    hours = np.arange(wave.window.start_s // HOUR_S, sum(wave.window) / HOUR_S).astype(np.int64)
    hourly = np.resize(demand.hourly, HOURS) / np.mean(demand.hourly)
    hourly = hourly * np.isin(np.arange(HOURS), hours % HOURS) * (wave.factor - 1)
    at_s = np.empty(0)
    if rate * hourly.sum():
        own = Demand.model_construct(hourly=hourly.tolist(), together=demand.together)
        length_s = usual.end_s - usual.monday_s
        at_s = timed_arrivals(draws, rate * hourly.mean(), own, length_s, 0).at_s
        at_s = at_s[wave.window.holds(at_s) & (at_s < length_s)] + usual.monday_s
    return usual._replace(
        at_s=at_s[at_s >= usual.start_s], first=0, stop=int((at_s >= usual.start_s).sum())
    )


def extra_workload(
    wave: SurgeStream,
    draws: RandomStreams,
    center: Center,
    rate: float,
    usual: Arrivals,
    of_zones: float,
) -> Workload:
    """`of_zones` is the part of all calls that comes from the wave's zones."""
    shares = center.share * (1 if wave.streams is None else wave.streams[center.stream])
    rate *= of_zones * shares.sum() / center.share.sum()
    arrivals = _extra_calls(wave, draws, rate, center.demand_of(shares), usual)
    return draw_workload(center, arrivals, draws, draw_kinds(center, arrivals, draws, shares))


def share_of(wave: SurgeStream, setting: Setting | None) -> float:
    return (
        1.0
        if wave.zones is None or not setting
        else float(setting.coverage.demand[_zones(wave, setting)].sum())
    )


def _zones(wave: SurgeStream, setting: Setting) -> Ints:
    assert wave.zones is not None
    return np.flatnonzero(wave.zones[: len(setting.region.ids)])


def within_its_zones(
    incidents: Incidents, wave: SurgeStream, draws: RandomStreams, setting: Setting
) -> Incidents:
    if wave.zones is None:
        return incidents
    zones = _zones(wave, setting)
    zone = zones[draws.choose("zone", setting.coverage.demand[zones], len(incidents.zone))]
    is_cut_off = setting.region.is_cut_off
    # One that takes no ambulance has been put in a zone that a road leads to.
    is_wanted = incidents.is_sent | is_cut_off[incidents.zone]
    return incidents._replace(
        zone=np.where(is_wanted, zone, incidents.zone), is_sent=is_wanted & ~is_cut_off[zone]
    )


def extra_incidents(
    wave: SurgeStream, draws: RandomStreams, setting: Setting, usual: Arrivals
) -> Incidents:
    rate = setting.rate * share_of(wave, setting)
    arrivals = _extra_calls(wave, draws, rate, setting.service.demand, usual)
    drawn = with_further_units(draw_incidents(setting, arrivals, draws), setting, draws)
    return within_its_zones(drawn, wave, draws, setting)


def one_workload(parts: Sequence[Workload]) -> Workload:
    if len(parts) == 1:
        return parts[0]
    arrivals, order = interleaved([part.arrivals for part in parts])
    usual = parts[0]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts], axis=-1).take(order, axis=-1)
        for name in usual.by_call
    }
    return usual._replace(arrivals=arrivals, **columns)


def held_back(
    workload: Workload, center: Center, silences: Sequence[tuple[float, float]]
) -> Workload:
    """A call that comes while the telephones are out gets through when they are back."""
    if not silences:
        return workload
    of_week_s: Floats = workload.arrivals.at_s - workload.arrivals.monday_s
    held_s = workload.arrivals.at_s
    for start_s, length_s in [*sorted(silences)] * len(silences):
        weeks, into_s = np.divmod(of_week_s - start_s, WEEK_S)
        back_s = workload.arrivals.monday_s + weeks * WEEK_S + start_s + length_s
        held_s = np.where((weeks >= 0) & (into_s < length_s), back_s, held_s)
        of_week_s = held_s - workload.arrivals.monday_s
    if not center.is_radio.any():
        return workload._replace(held_s=held_s)
    # The engines take calls in the order in which they get through, and the radio is not held up.
    held_s = np.where(center.is_radio[workload.kind], workload.arrivals.at_s, held_s)
    order = np.argsort(held_s, kind="stable")
    columns: dict[str, Any] = {
        name: getattr(workload, name).take(order, axis=-1) for name in workload.by_call
    }
    arrivals = workload.arrivals._replace(at_s=workload.arrivals.at_s[order])
    return workload._replace(arrivals=arrivals, held_s=held_s[order], **columns)
