"""The page that `advise --map` keeps: the fleet as it stands, with an arrow for each move."""

import time

import pandas as pd

from dcsim.api.advice import Advice
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Status
from dcsim.report.maps import Map
from dcsim.report.page import Drawing, Page, Table, render
from dcsim.report.playback import STATUSES
from dcsim.road.logbook import places
from dcsim.summaries.advice import advice_rows, advice_sentence


class LiveMap:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._map = (
            setting,
            Map(
                pd.DataFrame(places(setting)).astype(dict.fromkeys(["lat", "lon", "demand"], float))
            ),
        )

    def _at(self, spot: int) -> list[float]:
        return list(
            self._map.xy(
                self._setting.region.plane.degrees(self._setting.travel.points[spot])
            ).tolist()
        )

    def page(self, advice: Advice, is_watched: bool) -> str:
        page = Page(
            "Relocation advice",
            [advice_sentence(advice)],
            warnings=advice.warnings,
            written_at=time.time() if is_watched else None,
        )
        page.add("Moves", Table(["Ambulance", "To", "Why", "Minutes"], advice_rows(advice), 3))
        if fleet := advice._fleet:
            shown = [
                one
                for one in fleet.ambulances
                if one.status is Status.AT_HOSPITAL
                or (one in fleet.idle and not (one.destination and one.status is Status.WAITING))
            ]
            drawing = self._map.drawing(
                counts={
                    base.id: sum(one.destination == base for one in fleet.idle)
                    for base in fleet.bases
                }
            )
            drawing["ambulances"] = [
                {
                    "at": self._at(one.spot),
                    "name": one.name,
                    "style": STATUSES["asleep" if one.asleep else one.status],
                }
                for one in shown
            ]
            drawing["arrows"] = [
                [*self._at(move.ambulance.spot), *self._at(move.to.zone)] for move in advice._moves
            ]
            page.add(
                "The fleet",
                Drawing(
                    "map.html", drawing, "A base shows how many wait there or are on their way."
                ),
            )
        return render(page)
