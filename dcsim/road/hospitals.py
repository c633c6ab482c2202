"""The hospitals of one replication: which takes a patient, and when a bay is free there."""

import heapq

import numpy as np

from dcsim.fleet.setting import Setting
from dcsim.road.workload import Incidents


class Hospitals:
    def __init__(self, setting: Setting, incidents: Incidents) -> None:
        self._setting, self._incidents = setting, incidents
        self.of_job = incidents.hospitals(setting)
        self.waits_s = np.zeros(len(self.of_job))
        self._bays_free_s = [
            [0.0] * int(ward.bays) if ward.bays < np.inf else [] for ward in setting.wards
        ]
        self._turns_s: list[list[float]] = [[] for _ in setting.wards]
        """When each ambulance that waits there gets a bay."""

    def choose(self, job: int, now: float) -> int:
        """The usual one; or else the nearest that is open, and has a queue short enough."""
        setting, usual = self._setting, self.of_job.item(job)
        if not setting.has_hospital_queues:
            return usual
        most = setting.service.road.divert_at or np.inf
        drives_s = setting.travel.siren_s[self._incidents.zone[job], setting.hospital_zones]
        of_week_s = now - self._incidents.arrivals.monday_s
        closed = {id for id, window in setting.closures if window.holds(of_week_s)}

        def objection(number: int) -> tuple[bool, bool, bool, float]:
            waiting = sum(turn_s > now for turn_s in self._turns_s[number])
            is_closed = setting.region.hospitals[number].id in closed
            return is_closed, waiting >= most, number != usual, drives_s[number]

        self.of_job[job] = chosen = min(range(len(drives_s)), key=objection)
        return chosen

    def hand_over(self, job: int, now: float) -> float:
        """How long the ambulance stays. Bays go to ambulances in the order in which they came."""
        number = self.of_job.item(job)
        length_s: float = self._incidents.transfer_s.item(
            job
        ) * self._setting.handover_factors.item(number)
        if bays := self._bays_free_s[number]:
            turn_s = max(now, bays[0])
            heapq.heapreplace(bays, turn_s + length_s)
            self._turns_s[number] = [own for own in (*self._turns_s[number], turn_s) if own > now]
            self.waits_s[job] = turn_s - now
            length_s += turn_s - now
        return length_s
