"""How ready the idle ambulances are, by measures that policies share. Times are minutes."""

from collections.abc import Sequence

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView, Incident

# The papers divide by a driving time, which is zero within a zone.
LEAST_MINUTES = 1.0
# What a zone is taken to wait when no ambulance at all is idle.
_UNSERVED_MINUTES = 60.0


def minutes_from(zones: Sequence[int], fleet: FleetView) -> Floats:
    """From each of these zones to every zone."""
    return fleet.coverage.driving_s[list(zones)] / 60


def availability(zones: Sequence[int], fleet: FleetView) -> Floats:
    """Each ambulance's part in Andersson and Värbrand's preparedness, by zone with demand."""
    wanted = fleet.coverage.demand > 0
    minutes = np.maximum(minutes_from(zones, fleet)[:, wanted], LEAST_MINUTES)
    return np.asarray(1 / (minutes * fleet.coverage.demand[wanted]))


def weakest_without(
    able: Sequence[Ambulance], idle: Sequence[Ambulance], fleet: FleetView
) -> Floats:
    """For each able ambulance: the lowest preparedness of any zone, were it to leave."""
    parts = availability([fleet.zone_of(ambulance) for ambulance in idle], fleet)
    return np.asarray(
        (parts.sum(axis=0) - parts[[idle.index(ambulance) for ambulance in able]]).min(axis=1)
    )


def weakest_with_one_more(fleet: FleetView) -> Floats:
    """By base: the lowest preparedness of any zone, were one more ambulance there."""
    others = availability(fleet.idle_destinations, fleet).sum(axis=0)
    return np.asarray(
        (others + availability(fleet.coverage.base_zones.tolist(), fleet)).min(axis=1)
    )


def nearest_minutes(zones: Sequence[int], fleet: FleetView) -> Floats:
    """By zone: the drive of the nearest of these ambulances."""
    return np.asarray(minutes_from(zones, fleet).min(axis=0, initial=_UNSERVED_MINUTES))


def nearest_without_each(zones: Sequence[int], fleet: FleetView) -> Floats:
    """By ambulance and zone: the drive of the nearest other one."""
    minutes = np.minimum(minutes_from(zones, fleet), _UNSERVED_MINUTES)
    best, second = np.sort(
        np.vstack([minutes, np.full(minutes.shape[1], _UNSERVED_MINUTES)]), axis=0
    )[:2]
    return np.asarray(np.where(minutes == best, second, best))


def centrality(incidents: Sequence[Incident], fleet: FleetView) -> Floats:
    """Lee's weighted degree, to the power of the chance that the patient stays at the scene."""
    if len(incidents) == 1:
        return np.ones(1)
    zones = [incident.zone for incident in incidents]
    closeness = 1 / (1 + minutes_from(zones, fleet)[:, zones])
    stays = 1 - fleet.setting.service.transported[[incident.urgency for incident in incidents]]
    return np.asarray((closeness.sum(axis=1) - closeness.diagonal()) ** stays)


def demand_for_type(kind: str, fleet: FleetView) -> float:
    """Incidents a minute that prefer this type of ambulance."""
    service = fleet.setting.service
    share = sum(
        service.mix[emergency_kind.urgency] * emergency_kind.share
        for emergency_kind in service.kinds
        if emergency_kind.served_by[0] == kind
    )
    return float(share * fleet.setting.rate / 1440)
