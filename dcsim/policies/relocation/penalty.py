from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.coverage import ROUNDING_S, Coverage
from dcsim.fleet.view import Ambulance, FleetView, Move, Status
from dcsim.model.fields import PositiveSeconds, Seconds
from dcsim.policies.relocation.quickest import quickest
from dcsim.runtime.compiled import compiled

# What a zone is taken to wait when no ambulance at all is counted.
_UNSERVED_S = 7200.0
# Many configurations are late for the same zones. The one with the shorter drives then wins.
_TIE_BREAK = 1e-10
_NO_BASE = -1


@dataclass(frozen=True)
class Penalty:
    """Change one origin and one destination, so that the penalty of the next response is least.

    The penalty heuristic, in sections 6.3.2 and 6.4.2 of Van Buuren's thesis.
    """

    penalty: Literal["late", "response", "survival"] = "late"
    """Being late or not, the response time as a share of the target, or the chance of dying."""
    transfer: Seconds = 600.0
    """An ambulance at a hospital counts as free once it has been there this long."""
    survival_odds: Annotated[float, Field(gt=0, le=100)] = 0.5
    """For `survival`: the odds of surviving an immediate response. The default is assumed."""
    survival_halving: PositiveSeconds = 160.0
    """And the response time in which those odds halve, likewise."""

    moments: ClassVar = ("dispatch",)

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        return self._best_change([freed], fleet)

    def rebalance(self, fleet: FleetView) -> list[Move]:
        """The move-up that lowers the penalty most. Only the fullest bases give up an ambulance,
        and only to one that has fewer."""
        counts = _counts(fleet)
        at_bases = {
            ambulance.destination.number: ambulance
            for ambulance in fleet.movable
            if ambulance.destination
        }
        at_bases.pop(_NO_BASE, None)
        most = max((counts[base] for base in at_bases), default=0)
        if not any(count < most and room for count, room in zip(counts, fleet.room, strict=True)):
            return []
        origins = [ambulance for base, ambulance in at_bases.items() if counts[base] == most]
        return self._best_change(origins, fleet)

    def _best_change(self, origins: list[Ambulance], fleet: FleetView) -> list[Move]:
        counts, open_bases = _counts(fleet), fleet.room.nonzero()[0].tolist()
        if not open_bases:
            return [
                Move(origin, fleet.home_or_nearest(origin))
                for origin in origins
                if not origin.destination
            ]
        # Once every open base has an ambulance, that whole layer is set aside, and so on.
        layer = min(counts[base] for base in open_bases)
        choices = [base for base in open_bases if counts[base] == layer]
        unpreparedness = self._unpreparedness(np.array([count - layer for count in counts]), fleet)
        after = unpreparedness(
            [origin.destination.number if origin.destination else _NO_BASE for origin in origins],
            choices,
        )
        origin, choice = divmod(int(after.argmin()), len(choices))
        mover, base = origins[origin], fleet.bases[choices[choice]]
        default = _NO_BASE if mover.destination else fleet.home_or_nearest(mover).number
        gain = unpreparedness([_NO_BASE], [default]).item() - after.item(origin, choice)
        if mover.destination and gain < _TIE_BREAK * _UNSERVED_S:
            return []
        return quickest(Move(mover, base, gain, "lowers unpreparedness most"), fleet)

    def _unpreparedness(
        self, counts: Ints, fleet: FleetView
    ) -> Callable[[list[int], list[int]], Floats]:
        """The expected penalty, by the base that loses an ambulance and the base that gains one."""
        coverage = fleet.coverage
        drive_s = np.full(len(coverage.demand), _UNSERVED_S)
        for ambulance in fleet.ambulances:
            if ambulance.status is Status.AT_HOSPITAL and ambulance.on_duty:
                rest_s = max(self.transfer - fleet.now_s + ambulance.since_s, 0)
                np.minimum(
                    drive_s, coverage.driving_s[fleet.zone_of(ambulance)] + rest_s, out=drive_s
                )
        service = fleet.setting.service
        target_s = float(service.target_s[service.strictest])
        from_hospitals = self._penalties(drive_s, coverage.reach_s, target_s)
        from_bases = _from_bases(self, coverage, target_s)

        def expected(losing: list[int], gaining: list[int]) -> Floats:
            totals = np.empty((len(losing), len(gaining)))
            changes, demand = (np.array(losing), np.array(gaining)), coverage.demand
            _total(
                from_hospitals, from_bases, counts, *changes, demand, np.empty_like(demand), totals
            )
            return totals

        return expected

    def _penalties(self, drive_s: Floats, reach_s: float, target_s: float) -> Floats:
        """They rise with the drive, so the nearest ambulance is the one with the least."""
        if self.penalty == "late":
            return np.asarray((drive_s > reach_s + ROUNDING_S) + _TIE_BREAK * drive_s)
        response_s = drive_s + (target_s - reach_s)
        if self.penalty == "response":
            return np.asarray(response_s / target_s)
        return np.asarray(
            1 / (1 + self.survival_odds * 0.5 ** (response_s / self.survival_halving))
        )


def _counts(fleet: FleetView) -> list[int]:
    counts = [0] * len(fleet.bases)
    for ambulance in fleet.covering:
        if ambulance.destination and ambulance.destination.number != _NO_BASE:
            counts[ambulance.destination.number] += 1
    return counts


@lru_cache(maxsize=8)
def _from_bases(policy: Penalty, coverage: Coverage, target_s: float) -> Floats:
    return policy._penalties(coverage.driving_s[coverage.base_zones], coverage.reach_s, target_s)


@compiled
def _total(
    from_hospitals: Floats,
    from_bases: Floats,
    counts: Ints,
    losing: Ints,
    gaining: Ints,
    demand: Floats,
    least: Floats,
    totals: Floats,
) -> None:
    for row in range(len(losing)):
        for zone in range(len(demand)):
            least[zone] = from_hospitals[zone]
        for base in range(len(counts)):
            if counts[base] > (base == losing[row]):
                for zone in range(len(demand)):
                    least[zone] = min(least[zone], from_bases[base, zone])
        for column in range(len(gaining)):
            added, total = (
                least if gaining[column] == _NO_BASE else from_bases[gaining[column]],
                0.0,
            )
            for zone in range(len(demand)):
                total += demand[zone] * min(least[zone], added[zone])
            totals[row, column] = total
