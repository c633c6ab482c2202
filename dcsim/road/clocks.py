"""The two clocks of a response, and the figures that a model's own targets are about."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.estimation.estimates import Ratio, time_ratios
from dcsim.fleet.coverage import ROUNDING_S
from dcsim.fleet.service import Service
from dcsim.fleet.setting import Setting
from dcsim.model.targets import RoadTarget
from dcsim.names import ALL
from dcsim.road.engine.run import RoadRecords
from dcsim.road.workload import Incidents
from dcsim.runtime.structs import NONE

_STOPPED_BY = {"response": "first", "transport_response": "first_transport"}


class Responses(NamedTuple):
    """Of the incidents that count."""

    setting: Setting
    incidents: Incidents
    records: RoadRecords
    counted: Ints

    @classmethod
    def of(
        cls,
        setting: Setting,
        incidents: Incidents,
        records: RoadRecords,
        among: Flags | None = None,
    ) -> "Responses":
        """By default, the measured ones."""
        measured = np.arange(incidents.arrivals.first, incidents.arrivals.stop)
        return cls(
            setting, incidents, records, measured if among is None else np.flatnonzero(among)
        )

    def of_urgency(self, name: str) -> "Responses":
        service = self.setting.service
        is_wanted = service.in_all if name == ALL else np.array(service.urgencies) == name
        return self._replace(counted=self.counted[is_wanted[self.incidents.urgency[self.counted]]])

    def seconds(self, clock: str) -> Floats:
        """Of those whose clock was stopped."""
        jobs = self.records.scenes[_STOPPED_BY[clock]][self.counted]
        jobs = jobs[jobs != NONE]
        return np.asarray(self.records.at("arrived")[jobs] - self.records.at("received")[jobs])

    def aided(self) -> Ratio:
        aided, sent = self.records.scenes["is_aided"], self.incidents.is_sent
        return Ratio(int(aided[self.counted].sum()), int(sent[self.counted].sum()), True)

    def settled(self) -> Ratio:
        """Booked transfers are no part of the base."""
        incidents = self.incidents
        is_call = (incidents.is_sent | incidents.is_settled) & ~incidents.are_booked(
            self.setting.service
        )
        return Ratio(
            int(incidents.is_settled[self.counted].sum()), int(is_call[self.counted].sum()), True
        )

    def terms(self, target: RoadTarget) -> tuple[Ints, Floats]:
        """The incidents that count for a target, and what each adds to its total. One that no road
        leads to is not in time, and has no part in a mean."""
        own = self.of_urgency(target.group)
        if target.measure == "mutual_aid":
            sent = own.counted[self.incidents.is_sent[own.counted]]
            return sent, self.records.scenes["is_aided"][sent].astype(float)
        is_stopped = self.records.scenes[_STOPPED_BY[target.measure]][own.counted] != NONE
        reached, seconds = own.counted[is_stopped], own.seconds(target.measure)
        if target.within is None:
            return reached, seconds
        cut_off = own.counted[self.setting.region.is_cut_off[self.incidents.zone[own.counted]]]
        in_time = np.append(seconds <= target.within + ROUNDING_S, np.zeros(len(cut_off)))
        return np.append(reached, cut_off), in_time.astype(float)

    def of_targets(self) -> dict[str, Ratio]:
        return {
            target.kpi: Ratio(float(totals.sum()), len(totals), target.is_proportion)
            for target in self.setting.service.targets.values()
            for _, totals in [self.terms(target)]
        }

    def tally(self) -> dict[str, Ratio]:
        """The KPIs that only some services have."""
        service, tally = self.setting.service, dict[str, Ratio]()
        if not (_has_two_clocks(service) or service.has_aid or service.by_telephone.any()):
            return self.of_targets()
        for name in [*service.urgencies, ALL]:
            own = self.of_urgency(name)
            if _has_two_clocks(service):
                tally |= time_ratios("transport_response", name, own.seconds("transport_response"))
            if service.has_aid:
                tally[f"mutual_aid.{name}"] = own.aided()
            if service.by_telephone.any():
                tally[f"by_telephone.{name}"] = own.settled()
        return tally | self.of_targets()


def _has_two_clocks(service: Service) -> bool:
    is_asked = any(target.measure == "transport_response" for target in service.targets.values())
    return is_asked or len(service.types) > 1
