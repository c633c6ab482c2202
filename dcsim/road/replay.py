"""Incidents from a log: the trace-driven mode of Van Buuren's thesis. The drives are simulated."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.notes import note
from dcsim.region.incidents import zones_of
from dcsim.region.places import Region
from dcsim.road.workload import Incidents, draw_incidents, only_those, with_further_units
from dcsim.sampling.randomness import RandomStreams
from dcsim.sampling.replays import Replay
from dcsim.units import DAY_S
from dcsim.wording import mention

_ELSEWHERE_KM = 30


class LoggedIncidents(NamedTuple):
    replay: Replay
    own_cct: bool
    """Whether the log's call-center times count, and not those that the user asked for."""
    own_stages: bool = True
    """Whether all else that the log records counts. If not, only times, places and priorities."""

    def incidents(self, setting: Setting, draws: RandomStreams) -> Incidents:
        replay = self.replay
        urgency = replay.numbers("priority", setting.service.urgencies)
        urgency = np.where(
            urgency < 0, draws.choose("urgency", setting.service.mix, len(urgency)), urgency
        )
        transported = replay.flags("transported") if self.own_stages else None
        drawn = draw_incidents(setting, replay.arrivals, draws, urgency, transported)
        incidents = at_logged_places(drawn, replay, setting)
        if self.own_stages:
            incidents = with_logged_stages(incidents, replay, setting, self.own_cct)
        return with_further_units(incidents, setting, draws)


def at_logged_places(drawn: Incidents, replay: Replay, setting: Setting) -> Incidents:
    logged, is_inside = logged_zones(replay, setting.region)
    zone = np.where(logged < 0, drawn.zone, logged)
    placed = drawn._replace(zone=zone, is_sent=~setting.region.is_cut_off[zone])
    return only_those(placed, setting, is_inside)


@lru_cache(maxsize=2)
def logged_zones(replay: Replay, region: Region) -> tuple[Ints, Flags]:
    """By call: its zone or -1, and whether it is not known to lie outside."""
    zone, is_inside = np.full(len(replay.calls), -1), np.ones(len(replay.calls), bool)
    places = replay.log.locations
    places = np.full((len(zone), 2), np.nan) if places is None else places[replay.calls]
    known = np.flatnonzero(~np.isnan(places).any(axis=1))
    if len(known):
        closest, km, is_outside = zones_of(region, places[known])
        if is_outside.all() or (is_outside.mean() > 0.5 and np.median(km) > _ELSEWHERE_KM):
            raise InputError(
                f"The incidents of {replay.log.path} lie {np.median(km):,.0f} km from the region "
                f"{region.name}. Name theirs with {mention('region')}."
            )
        zone[known[~is_outside]], is_inside[known] = closest[~is_outside], ~is_outside
        if is_outside.any():
            note(
                f"{is_outside.sum():,} of the {len(zone):,} incidents lie outside the region, or "
                f"across the water from it, up to {km[is_outside].max():,.0f} km from a zone. They "
                "are left out, so they take no ambulance and are not late."
            )
    if unplaced := len(zone) - len(known):
        note(f"{unplaced:,} incidents have no place, so theirs is drawn from the region's demand.")
    return zone, is_inside


def with_logged_stages(
    drawn: Incidents, replay: Replay, setting: Setting, own_cct: bool = False
) -> Incidents:
    """A job is canceled where the log says so, if the model knows of such a thing."""
    canceled, jobs = replay.flags("canceled"), drawn.assignments
    if canceled is not None and np.isfinite(jobs.called_off_s).any():
        after_s = replay.seconds("canceled_after", np.full(len(canceled), DAY_S))
        jobs = jobs._replace(called_off_s=np.where(canceled, after_s, np.inf))
    transports = np.array([unit.transports for unit in setting.service.units.values()])
    chute_s = np.asarray(jobs.chute_s)
    transfer_s = replay.seconds("transfer", jobs.transfer_s)
    return drawn._replace(
        cct_s=replay.seconds("sent", drawn.cct_s) if own_cct else drawn.cct_s,
        assignments=jobs._replace(
            chute_s=np.where(transports[:, None], replay.seconds("chute", chute_s), chute_s),
            treatment_s=replay.seconds("treatment", jobs.treatment_s),
            transfer_s=np.where(np.isnan(jobs.transfer_s), np.nan, transfer_s),
        ),
    )
