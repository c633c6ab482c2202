"""The fleet as it stands, with an arrow for each move."""

from collections.abc import Sequence
from functools import cached_property

from dcsim.documents.parts import Drawing, Pictures
from dcsim.documents.pictures.maps import Map, map_of
from dcsim.documents.pictures.playback import STATUSES
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import FleetView, Move, Status


class LiveMap:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting

    @cached_property
    def _map(self) -> Map:
        return map_of(self._setting)

    def _at(self, spot: int) -> list[float]:
        location = self._setting.region.plane.degrees(self._setting.travel.points[spot])
        return list(self._map.xy(location).tolist())

    def drawing(self, fleet: FleetView, moves: Sequence[Move]) -> Pictures:
        counts = {
            b.id: sum(ambulance.destination == b for ambulance in fleet.idle) for b in fleet.bases
        }
        data = self._map.drawing(counts=counts)
        data["ambulances"] = [
            {"at": self._at(ambulance.spot), "name": ambulance.name, "style": STATUSES[status]}
            for ambulance in fleet.ambulances
            if ambulance.status is Status.AT_HOSPITAL
            or (
                ambulance in fleet.idle
                and not (ambulance.destination and ambulance.status is Status.WAITING)
            )
            for status in ["asleep" if ambulance.asleep else ambulance.status]
        ]
        data["arrows"] = [
            [*self._at(move.ambulance.spot), *self._at(move.to.zone)] for move in moves
        ]
        yield Drawing("map.html", data, "A base shows how many wait there or are on their way.")
