"""From a placement method, a placement file or a table of shifts, to the crews of a scenario."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsim.errors import InputError, listing
from dcsim.files.sources import Frame, Source
from dcsim.fleet.coverage import Coverage
from dcsim.fleet.crews import Crew, placed_crews, read_shifts
from dcsim.fleet.setting import Setting
from dcsim.location import on_time, reliability
from dcsim.location.placement import Placement, mexclp, read_placement
from dcsim.notes import note

COVERING: dict[str, Callable[[Setting, int, Coverage, float], Placement]] = {
    "mexclp": mexclp,
    "on-time": on_time.place,
}
"""The methods that place a given number of ambulances. Those of `reliability` choose the number."""


class Fleet(NamedTuple):
    setting: Setting
    crews: tuple[Crew, ...]


@dataclass(frozen=True)
class Placer:
    method: str | Frame = "mexclp"
    free_bases: bool = False
    seconds: float = 120.0
    shifts: Source | None = None
    """In place of the model's."""

    @property
    def takes_a_number(self) -> bool:
        return self.method in COVERING

    def candidates(self, setting: Setting) -> Setting:
        return setting.with_free_bases() if self.free_bases else setting

    def place(self, setting: Setting, ambulances: int | None) -> Placement:
        if isinstance(self.method, Frame):
            placement = read_placement(self.method, setting, self.free_bases)
        elif self.takes_a_number:
            setting = self.candidates(setting)
            count = ambulances or usual_fleet(setting)
            placement = COVERING[self.method](setting, count, setting.coverage, self.seconds)
        elif self.method in reliability.METHODS:
            placement = reliability.place(self.candidates(setting), self.method, self.seconds)
        elif os.path.isfile(self.method):
            placement = read_placement(Path(self.method), setting, self.free_bases)
        else:
            methods = listing([*COVERING, *reliability.METHODS], "or")
            raise InputError(
                f"The placement {self.method!r} is not a file, nor a method: {methods}."
            )
        if ambulances not in (None, len(placement.zones)):
            raise InputError(
                f"The placement {self.method} has {len(placement.zones)} ambulances. "
                "Leave out --ambulances."
            )
        return placement.on_used_bases() if self.free_bases else placement

    def fleet(self, setting: Setting, ambulances: int | None) -> Fleet:
        """A number or a placement of the caller's goes before the model's shifts and periods."""
        service = setting.service
        shifts = self.shifts or (Path(service.road.shifts) if service.road.shifts else None)
        if ambulances is None and self.takes_a_number:
            if shifts:
                return Fleet(setting, read_shifts(shifts, setting))
            if service.periods[0].ambulances is not None:
                return self._by_period(self.candidates(setting))
        placement = self.place(setting, ambulances)
        if shifts or service.periods[0].ambulances is not None:
            note(
                "This fleet is always on duty. It takes the place of the model's shifts or "
                "periods' fleet."
            )
        return Fleet(placement.setting, placed_crews(placement.setting, [placement.counts]))

    def _by_period(self, setting: Setting) -> Fleet:
        nobody = Placement(setting, np.zeros(len(setting.region.bases), np.int64))
        placements = [
            COVERING[str(self.method)](setting, period.ambulances, coverage, self.seconds)
            if period.ambulances
            else nobody
            for period, coverage in zip(setting.service.periods, setting.coverages, strict=True)
        ]
        counts = np.array([placement.counts for placement in placements])
        if not counts.any():
            raise InputError("road.periods: no period has an ambulance.")
        if self.free_bases:
            setting = Placement(setting, counts.max(axis=0)).on_used_bases().setting
            counts = counts[:, counts.any(axis=0)]
        return Fleet(setting, placed_crews(setting, list(counts)))


def usual_fleet(setting: Setting) -> int:
    room = sum(base.capacity for base in setting.region.bases)
    return setting.service.road.ambulances or int(min(setting.fleet_for_load(), max(room, 1)))
