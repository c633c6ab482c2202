"""Relocation (move-up) policies, one a file, and the form that most of them have."""

from abc import ABC, abstractmethod
from typing import ClassVar

from dcsim.arrays import Floats
from dcsim.fleet.view import Ambulance, FleetView, Move

# A move must gain more than rounding.
LEAST_GAIN = 1e-9
# Of bases that are worth the same, the nearest is taken.
PER_SECOND = 1e-14
# Sums in another order differ by less than this.
ROUNDING = 1e-15


class BestBase(ABC):
    """Gives every base a worth, and sends the ambulance to the best one that has room."""

    reason: ClassVar[str]
    is_share_of_demand: ClassVar[bool] = False
    """Whether a worth can be set against the minimum gain."""

    @abstractmethod
    def worth(self, ambulance: Ambulance, fleet: FleetView) -> Floats:
        """By base, for an ambulance that has no destination in this fleet."""

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        return [self._move(freed, fleet, fleet.home_or_nearest(freed).number)[1]]

    def rebalance(self, fleet: FleetView) -> list[Move]:
        """Lift each idle ambulance in turn, and move the one that gains most by it."""
        options = [
            self._move(
                movable_at_base,
                fleet.after([(movable_at_base, None)]),
                movable_at_base.destination.number,
            )
            for movable_at_base in fleet.movable_at_bases
            if movable_at_base.destination
        ]
        best = max(options, key=lambda option: option[0], default=None)
        return [best[1]] if best and best[0] > LEAST_GAIN else []

    def _move(self, ambulance: Ambulance, fleet: FleetView, otherwise: int) -> tuple[float, Move]:
        worth = self.worth(ambulance, fleet)
        preferred = worth - PER_SECOND * fleet.to_bases_s(ambulance)
        base = fleet.best_open_base(preferred)
        is_as_good = (preferred >= preferred[base.number] - ROUNDING) & (fleet.room > 0)
        base = fleet.bases[is_as_good.argmax()] if is_as_good.any() else base
        gain = float(preferred[base.number] - preferred[otherwise])
        return gain, Move(ambulance, base, gain if self.is_share_of_demand else None, self.reason)
