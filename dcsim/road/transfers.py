"""Booked transfers. They have random streams of their own, and are put among the incidents."""

import numpy as np

from dcsim.arrays import Ints
from dcsim.fleet.setting import Setting
from dcsim.model.demand import Demand
from dcsim.model.tiers import HOME, HOSPITAL, Transfer
from dcsim.road.workload import Incidents, draw_incidents, merged, with_further_units
from dcsim.runtime.structs import NONE
from dcsim.sampling.arrivals import COOL_DOWN_S, Arrivals, between, timed_arrivals
from dcsim.sampling.randomness import RandomStreams
from dcsim.units import WEEK_S

_APART = 7_000_000_000


def with_transfers(incidents: Incidents, setting: Setting, draws: RandomStreams) -> Incidents:
    """A log has its own, so it gets none."""
    transfers, parts = setting.service.road.transfers or {}, [incidents]
    for number, kind in enumerate(setting.service.kinds * (not incidents.arrivals.is_log)):
        if not kind.share:
            own = RandomStreams(draws.seed, draws.replication + (number + 1) * _APART)
            parts.append(_transfers(setting, number, transfers[kind.name], incidents.arrivals, own))
    return merged(parts)


def _booked_times(transfer: Transfer, usual: Arrivals, draws: RandomStreams) -> Arrivals:
    """A steady stream, thinned to the hours for which they are booked."""
    windows = transfer.windows
    rate = transfer.mean_rate * WEEK_S / sum(window.length_s for window in windows)
    at_s = timed_arrivals(draws, rate, Demand(), usual.end_s - usual.monday_s, usual.monday_s).at_s
    is_booked = np.any([own.holds(at_s - usual.monday_s + 60 * WEEK_S) for own in windows], axis=0)
    at_s = at_s[is_booked & (at_s >= transfer.ahead) & (at_s < usual.end_s + COOL_DOWN_S)]
    return between(at_s, usual.start_s, usual.end_s, usual.monday_s)


def _transfers(
    setting: Setting, kind: int, transfer: Transfer, usual: Arrivals, draws: RandomStreams
) -> Incidents:
    arrivals = _booked_times(transfer, usual, draws)
    count, zones = len(arrivals.at_s), setting.hospital_zones
    drawn = draw_incidents(setting, arrivals, draws, kind=np.full(count, kind))
    homes = drawn.zone
    near = np.where(drawn.hospital == NONE, setting.nearest_hospitals[homes], drawn.hospital)
    left = _hospitals(setting, transfer.origin, near)
    if transfer.origin != HOME:
        apart_s = setting.travel.siren_s[np.ix_(zones, zones)] + np.diag(np.inf + zones)
        near = apart_s.argmin(axis=1)[left]
    reached = _hospitals(setting, transfer.destination, near)
    origin, goal = (np.where(own == NONE, homes, zones[own]) for own in (left, reached))
    is_cut_off = setting.region.is_cut_off
    booked = drawn._replace(
        zone=origin,
        hospital=reached,
        cct_s=np.full(count, -transfer.ahead),
        is_sent=~is_cut_off[origin] & ~is_cut_off[goal],
        is_settled=np.zeros(count, bool),
        assignments=drawn.assignments._replace(destination=goal),
    )
    return with_further_units(booked, setting, draws)


def _hospitals(setting: Setting, place: str, otherwise: Ints) -> Ints:
    """By transfer: the hospital that a place stands for, or `NONE` for a home."""
    if place == HOSPITAL:
        return otherwise
    ids = [hospital.id for hospital in setting.region.hospitals]
    return np.full(len(otherwise), NONE if place == HOME else ids.index(place))
