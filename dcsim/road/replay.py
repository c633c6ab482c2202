"""Incidents from a log: the trace-driven mode of Van Buuren's thesis. The drives are simulated."""

from dataclasses import dataclass

import numpy as np

from dcsim.errors import InputError
from dcsim.fleet.setting import Setting
from dcsim.region.geography import nearest
from dcsim.road.experiment import RoadExperiment
from dcsim.road.workload import Incidents, draw_incidents
from dcsim.sampling.randomness import Dice
from dcsim.sampling.replays import Replay

_OUTSIDE_KM = 30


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
    zone = drawn.zone.copy()
    if replay.log.locations is not None:
        places = replay.log.locations[replay.calls]
        known = np.flatnonzero(~np.isnan(places).any(axis=1))
        km, closest = nearest(setting.region.plane.km(places[known]), setting.region.points)
        if len(km) and np.median(km) > _OUTSIDE_KM:
            raise InputError(
                f"The incidents of {replay.log.path} lie {np.median(km):,.0f} km from the region "
                f"{setting.region.name}. Name theirs with --region."
            )
        zone[known[km <= _OUTSIDE_KM]] = closest[km <= _OUTSIDE_KM]
    return drawn._replace(
        zone=zone,
        cct_s=replay.seconds("cct", drawn.cct_s) if own_cct else drawn.cct_s,
        chute_s=replay.seconds("chute", drawn.chute_s),
        treatment_s=replay.seconds("treatment", drawn.treatment_s),
        transfer_s=np.where(
            np.isnan(drawn.transfer_s), np.nan, replay.seconds("transfer", drawn.transfer_s)
        ),
    )
