from dataclasses import dataclass

from dcsim.fleet.view import Ambulance, FleetView, Move


@dataclass(frozen=True)
class Nearest:
    """Go to the nearest base that has room.

    The closest-available baseline of Guigues, Kleywegt and Nascimento (2026).
    """

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        return [
            Move(
                freed, fleet.best_open_base(-fleet.to_bases_s(freed)), reason="is the nearest base"
            )
        ]
