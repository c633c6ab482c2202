"""Dispatch policies, one a file, and the ways of going through the queue that they share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, Assignment, FleetView, Incident

# Policies that weigh the whole queue look at no more of it than this.
MOST_WEIGHED = 50


class Choice(NamedTuple):
    """An incident, and the ambulances that are left to choose from."""

    incident: Incident
    able: list[Ambulance]
    drive_s: Floats
    """Of each able one."""
    idle: list[Ambulance]
    """Those of other types too."""


class InTurn:
    """Takes the waiting incidents one by one, and gives each the best ambulance that is left."""

    def merit(self, choice: Choice, fleet: FleetView) -> Floats | None:
        """For each able ambulance. The highest goes, and of equals, or without any, the closest."""
        return None

    def order(self, freed: Ambulance | None, fleet: FleetView) -> Iterable[Incident]:
        return fleet.waiting

    def dispatch(self, freed: Ambulance | None, fleet: FleetView) -> list[Assignment]:
        idle, assignments = list(fleet.idle), []
        for incident in self.order(freed, fleet):
            if not idle:
                break
            if able := [ambulance for ambulance in idle if ambulance.type in incident.served_by]:
                drive_s = fleet.driving_s(able, incident.zone, incident.siren)
                merit = self.merit(Choice(incident, able, drive_s, idle), fleet)
                best = able[drive_s.argmin() if merit is None else np.lexsort((drive_s, -merit))[0]]
                assignments.append(Assignment(best, incident))
                idle.remove(best)
        return assignments


def servable(incidents: Iterable[Incident], ambulances: Iterable[Ambulance]) -> list[Incident]:
    types = {ambulance.type for ambulance in ambulances}
    return [incident for incident in incidents if not types.isdisjoint(incident.served_by)]


def by_urgency(incidents: Sequence[Incident]) -> Iterator[list[Incident]]:
    return (
        list(own)[:MOST_WEIGHED]
        for _, own in groupby(incidents, key=lambda incident: incident.urgency)
    )


def ranked(fleet: FleetView, worth: Callable[[list[Incident]], Floats]) -> Iterator[Incident]:
    """The queue by urgency, and within one by falling worth."""
    for incidents in by_urgency(servable(fleet.waiting, fleet.idle)):
        yield from (incidents[index] for index in np.argsort(-worth(incidents), kind="stable"))


def minutes_to(ambulance: Ambulance, incidents: Sequence[Incident], fleet: FleetView) -> Floats:
    return np.array(
        [
            fleet.driving_s([ambulance], incident.zone, incident.siren)[0] / 60
            for incident in incidents
        ]
    )


def time_left_s(incident: Incident, fleet: FleetView) -> float:
    """The longest drive that still arrives in time."""
    service = fleet.setting.service
    spent_s = fleet.now_s - incident.received_s + service.mean_s["chute"][incident.urgency]
    return float(service.target_s[incident.urgency] - spent_s) + 1e-6
