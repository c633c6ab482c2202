from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from dcsim import limits
from dcsim.errors import InputError
from dcsim.files.shifts import known
from dcsim.files.table import read_table
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, FleetView, Move
from dcsim.policies.assignment import cheapest_pairs
from dcsim.region.places import Base

_COLUMNS = {"idle": ["available", "level"], "base": ["station"], "ambulances": ["count"]}


@dataclass(frozen=True)
class Compliance:
    """Keep the idle ambulances at the bases that a table names for their number.

    The compliance tables of practice; see section 6.2 of Van Buuren's thesis.
    """

    table: str | list[list[str | int]] | None = None
    """A file, or for 1, 2, ... idle ambulances a list of bases. By default it is computed."""

    moments: ClassVar = ("dispatch", "shift")

    def prepared(self, setting: Setting, ambulances: int, busy_fraction: float) -> "Compliance":
        if self.table is None:
            return replace(self, table=_computed(setting, ambulances, busy_fraction))
        rows = _read(Path(self.table), setting) if isinstance(self.table, str) else self.table
        bases = {base.id: base for base in setting.region.bases}
        for idle, row in enumerate(rows, 1):
            ids = [known(str(id), list(bases), "base in the compliance table") for id in row]
            if len(ids) != idle or any(ids.count(id) > bases[id].capacity for id in ids):
                raise InputError(
                    f"The compliance table must place {idle} when {idle} are idle, each base "
                    f"within its capacity. It places {len(ids)}."
                )
        return replace(self, table=rows)

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        moves = self._comply([*fleet.movable, freed], fleet)
        if all(move.ambulance is not freed for move in moves):
            moves.append(
                Move(freed, fleet.after(moves).home_or_nearest(freed), reason="is beyond the table")
            )
        return moves

    def rebalance(self, fleet: FleetView) -> list[Move]:
        return self._comply(fleet.movable, fleet)

    def _comply(self, ambulances: list[Ambulance], fleet: FleetView) -> list[Move]:
        """With as few moves as possible, and then the least driving."""
        assert isinstance(self.table, list)
        bases = {base.id: base for base in fleet.bases}
        room = fleet.after([(ambulance, None) for ambulance in ambulances]).room.copy()
        posts: list[Base] = []
        for id in self.table[min(len(ambulances), len(self.table)) - 1]:
            if room[bases[str(id)].number] > 0:
                room[bases[str(id)].number] -= 1
                posts.append(bases[str(id)])
        numbers = [post.number for post in posts]
        cost = np.array([fleet.to_bases_s(ambulance)[numbers] for ambulance in ambulances])
        cost -= 1e5 * np.array(
            [[ambulance.destination == post for post in posts] for ambulance in ambulances]
        )
        pairs = [(ambulances[a], posts[p]) for a, p in cheapest_pairs(cost)]
        reason = f"is in the table for {len(ambulances)} idle"
        return [
            Move(ambulance, post, reason=reason)
            for ambulance, post in pairs
            if ambulance.destination != post
        ]


def _computed(setting: Setting, ambulances: int, busy: float) -> list[list[str | int]]:
    """MEXCLP for the usual number idle, then one more or fewer at a time: an event moves one."""
    coverage, bases = setting.coverage, setting.region.bases
    most = int(min(ambulances, sum(base.capacity for base in bases)))
    usual, room = max(1, round(most * (1 - busy))), capacities(bases, most)
    levels = {
        usual: np.repeat(np.arange(len(bases)), solve_mexclp(coverage, bases, usual, busy).counts)
    }
    for idle in range(usual + 1, most + 1):
        fewer = levels[idle - 1]
        gain = coverage.marginal(coverage.base_zones[fewer], busy)
        is_open = np.bincount(fewer, minlength=len(bases)) < room
        levels[idle] = np.append(fewer, np.where(is_open, gain, -np.inf).argmax())
    for idle in range(usual - 1, 0, -1):
        more = levels[idle + 1]
        last = np.maximum(coverage.counts(coverage.base_zones[more]) - 1, 0)
        levels[idle] = np.delete(
            more, (coverage.from_bases[more] @ (coverage.demand * busy**last)).argmin()
        )
    return [[bases[number].id for number in levels[idle]] for idle in sorted(levels)]


def _read(path: Path, setting: Setting) -> list[list[str | int]]:
    table = read_table(
        path,
        _COLUMNS,
        ["idle", "base"],
        limits.AMBULANCES * 100,
        decisive={"ambulances": ["number", "vehicles", "units"]},
    )
    ids = table.each(
        "base", lambda id: known(id, [base.id for base in setting.region.bases], "base")
    )
    levels = table.numbers("idle", limits.AMBULANCES, whole=True).astype(int)
    counts = table.numbers("ambulances", limits.AMBULANCES, blank=1, whole=True).astype(int)
    return [
        [ids[row] for row in np.flatnonzero(levels == idle) for _ in range(counts[row])]
        for idle in range(1, max(levels.max(), 1) + 1)
    ]
