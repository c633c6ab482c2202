"""Incidents from a log: the trace-driven mode of Van Buuren's thesis. The drives are simulated."""

from dataclasses import dataclass

import numpy as np

from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.notes import note
from dcsim.road.experiment import RoadExperiment
from dcsim.road.workload import Incidents, draw_incidents
from dcsim.sampling.randomness import Dice
from dcsim.sampling.replays import Replay

_ELSEWHERE_KM = 30


@dataclass(frozen=True, kw_only=True)
class ReplayedRoad(RoadExperiment):
    replay: Replay
    own_cct: bool
    """Whether the log's call-center times count, and not those that the user asked for."""

    @property
    def is_finite(self) -> bool:
        return True

    def size(self, setting: Setting) -> float:
        return len(self.replay.calls)

    def incidents(self, setting: Setting, replication: int) -> Incidents:
        replay, dice = self.replay, Dice(self.seed, replication)
        urgency = replay.numbers("priority", setting.service.urgencies)
        urgency = np.where(
            urgency < 0, dice.choose("urgency", setting.service.mix, len(urgency)), urgency
        )
        return with_logged(
            draw_incidents(setting, replay.arrivals, dice, urgency, replay.flags("transported")),
            replay,
            setting,
            self.own_cct,
        )


def with_logged(
    drawn: Incidents, replay: Replay, setting: Setting, own_cct: bool = False
) -> Incidents:
    zone, is_inside = drawn.zone.copy(), np.ones(len(drawn.zone), bool)
    region, places = setting.region, replay.log.locations
    places = np.full((len(zone), 2), np.nan) if places is None else places[replay.calls]
    known = np.flatnonzero(~np.isnan(places).any(axis=1))
    if len(known):
        closest, km, is_outside = region.zones_at(places[known])
        if is_outside.all() or (is_outside.mean() > 0.5 and np.median(km) > _ELSEWHERE_KM):
            raise InputError(
                f"The incidents of {replay.log.path} lie {np.median(km):,.0f} km from the region "
                f"{region.name}. Name theirs with --region."
            )
        zone[known[~is_outside]], is_inside[known] = closest[~is_outside], ~is_outside
        if is_outside.any():
            note(
                f"{is_outside.sum():,} of the {len(zone):,} incidents lie outside the region, up "
                "to "
                f"{km.max():,.0f} km from a zone. They are left out, so they take no ambulance "
                "and are not late."
            )
    if unplaced := len(zone) - len(known):
        note(f"{unplaced:,} incidents have no place, so theirs is drawn from the region's demand.")
    # An incident that is left out must not count as one that no road leads to.
    zone[~is_inside] = region.is_cut_off.argmin()
    return drawn._replace(
        zone=zone,
        is_sent=is_inside & ~region.is_cut_off[zone],
        cct_s=replay.seconds("cct", drawn.cct_s) if own_cct else drawn.cct_s,
        chute_s=replay.seconds("chute", drawn.chute_s),
        treatment_s=replay.seconds("treatment", drawn.treatment_s),
        transfer_s=np.where(
            np.isnan(drawn.transfer_s), np.nan, replay.seconds("transfer", drawn.transfer_s)
        ),
    )
