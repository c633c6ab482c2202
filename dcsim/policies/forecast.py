"""When and where a busy ambulance should be free, from means alone, as a dispatcher would."""

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView, Incident, Status

# A stay that has already taken its mean is expected to take this part of it more.
_LEAST_LEFT = 0.25


def stay_left_s(ambulance: Ambulance, mean_s: float, now_s: float) -> float:
    return max(mean_s - (now_s - ambulance.since_s), _LEAST_LEFT * mean_s)


def drive_left_s(ambulance: Ambulance, fleet: FleetView) -> float:
    """At the usual speed, as every other ambulance's drive is reckoned."""
    if ambulance.route is None or ambulance.until_s <= fleet.now_s:
        return 0.0
    share = (ambulance.until_s - fleet.now_s) / (ambulance.until_s - ambulance.since_s)
    return ambulance.route.seconds * fleet.traffic * share


def free_in(ambulance: Ambulance, fleet: FleetView) -> tuple[float, int]:
    """The seconds from now, and the zone."""
    incident, status, setting = ambulance.incident, ambulance.status, fleet.setting
    if incident is None:
        return 0.0, fleet.zone_of(ambulance)
    service, urgency, now_s = setting.service, incident.urgency, fleet.now_s
    mean_s = {stage: means[urgency] for stage, means in service.mean_s.items()}
    drive_s = drive_left_s(ambulance, fleet)
    hospital = setting.hospital_of[incident.zone].zone
    cleaning_s = service.cleaned[urgency] * mean_s["cleaning"]
    match status:
        case Status.CLEANING:
            return stay_left_s(ambulance, mean_s["cleaning"], now_s), fleet.zone_of(ambulance)
        case Status.TO_CLEANING if ambulance.route:
            return drive_s + mean_s["cleaning"], ambulance.route.zone
        case Status.AT_HOSPITAL:
            return stay_left_s(ambulance, mean_s["transfer"], now_s) + cleaning_s, fleet.zone_of(
                ambulance
            )
        case Status.TO_HOSPITAL:
            return drive_s + mean_s["transfer"] + cleaning_s, hospital
        case Status.AT_SCENE:
            before_s = stay_left_s(ambulance, mean_s["treatment"], now_s) - mean_s["treatment"]
        case _:
            before_s = arrives_in_s(ambulance, incident, fleet)
    zone = hospital if service.transported[urgency] > 0.5 else incident.zone
    return before_s + setting.after_arrival_s.item(urgency, incident.zone), zone


def arrives_in_s(ambulance: Ambulance, incident: Incident, fleet: FleetView) -> float:
    """For an ambulance that is idle or under way, if it were sent now."""
    if ambulance.status is Status.TO_SCENE and ambulance.incident == incident:
        return drive_left_s(ambulance, fleet)
    chute_s = fleet.setting.service.mean_s["chute"][incident.urgency]
    if ambulance.incident:
        chute_s = stay_left_s(ambulance, chute_s, fleet.now_s) * (ambulance.status is Status.CHUTE)
    return float(chute_s + fleet.driving_s([ambulance], incident.zone, incident.siren)[0])


def response_s(ambulances: list[Ambulance], incidents: list[Incident], fleet: FleetView) -> Floats:
    """By ambulance and incident: the time until it could be there, after any job that it has."""
    setting = fleet.setting
    delays_s, zones = zip(*(free_in(ambulance, fleet) for ambulance in ambulances), strict=True)
    spots = [
        zone if ambulance.incident else fleet.spot_of(ambulance)
        for ambulance, zone in zip(ambulances, zones, strict=True)
    ]
    columns = [
        setting.travel.times_to(incident.zone, incident.siren)[spots] * fleet.traffic
        + setting.service.mean_s["chute"][incident.urgency]
        for incident in incidents
    ]
    return np.asarray((np.array(columns) + delays_s).T)
