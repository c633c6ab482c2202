from dataclasses import dataclass

from dcsim.fleet.view import Ambulance, FleetView, Move


@dataclass(frozen=True)
class Static:
    """Return to the home base.

    The usual rule of practice.
    """

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        return [Move(freed, fleet.home_or_nearest(freed), reason="returns to base")]
