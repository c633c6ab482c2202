"""What an engine writes down. Both engines give the same records for the same incidents."""

from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints, Rows
from dcsim.fleet.view import Ambulance

MARKS = (
    *("dispatched", "assigned", "departed", "arrived"),
    *("left_scene", "at_hospital", "handed_over", "free"),
)
NONE = -1
# With this many incidents waiting, the fleet is swamped and the replication is given up.
SWAMPED = 1000

DUTY = np.dtype(
    [
        (name, "f8")
        for name in ("on_duty_s", "on_job_s", "either_s", "overtime_s", "km", "relocations")
    ]
)
"""Of one ambulance, in the measured period. Overtime runs from the end of a shift until home."""


class Spell(NamedTuple):
    """A time in which nothing about an ambulance changed."""

    state: Ambulance
    started_s: float
    ended_s: float


class RoadRecords(NamedTuple):
    marks: Floats
    """By mark and job: when the center dispatched it, and when each later status began."""
    first_assigned_s: Floats
    served_by: Ints
    came_from: Ints
    hospital: Ints
    bay_wait_s: Floats
    duty: Rows
    waiting: int
    """The jobs that never got an ambulance."""
    is_swamped: bool
    spells: list[Spell]
    relocations: set[tuple[float, int]]
    """When, and which ambulance. The kernel keeps these and the spells only if it is asked to."""

    def at(self, mark: str) -> Floats:
        return np.asarray(self.marks[MARKS.index(mark)])
