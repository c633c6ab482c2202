from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np

from dcsim import limits
from dcsim.arrays import Ints
from dcsim.errors import InputError
from dcsim.files.shifts import known
from dcsim.files.table import read_table
from dcsim.fleet.mexclp import capacities, solve_mexclp
from dcsim.fleet.queries import find_room, movable_units, to_base_s, zone_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.orders import Reason, Relocator, propose, propose_home, suppose_moved
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import NONE, Matrix, Struct

# Of assignments to the table's posts, the one in which most units stay where they are.
_STAYING_S = 1e5
_COLUMNS = {"idle": ["available", "level"], "base": ["station"], "ambulances": ["count"]}


@dataclass(frozen=True)
class Compliance:
    """Keep the idle ambulances at the bases that a table names for their number.

    The compliance tables of practice; see section 6.2 of Van Buuren's thesis.
    """

    table: str | list[list[str | int]] | None = None
    """A file, or for 1, 2, ... idle ambulances a list of bases. By default it is computed."""

    moments: ClassVar = ("dispatch", "shift")
    reason = "is in the table for {figure:.0f} idle"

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

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        assert isinstance(self.table, list)
        number_of = {base.id: base.number for base in setting.region.bases}
        bases = np.full((len(self.table),) * 2, NONE)
        for level, row in enumerate(self.table):
            bases[level, : len(row)] = [number_of[str(id)] for id in row]
        table = Table(bases=bases)
        return Relocator(relocate=partial(_relocate, table), rebalance=partial(_rebalance, table))


class Table(Struct):
    bases: Matrix[int]
    """The first row has one, the second two, and so on."""


@allocating
def _relocate(table: Table, fleet: Fleet, freed: int) -> None:
    _comply(table, fleet, movable_units(fleet, freed))
    if not fleet.moved or fleet.moves[fleet.moved - 1].unit != freed:
        suppose_moved(fleet, True)
        propose_home(fleet, fleet.units[freed], Reason.IS_BEYOND_THE_TABLE)
        suppose_moved(fleet, False)


@allocating
def _rebalance(table: Table, fleet: Fleet) -> None:
    _comply(table, fleet, movable_units(fleet, NONE))


@allocating
def _comply(table: Table, fleet: Fleet, units: Ints) -> None:
    """With as few moves as possible, and then the least driving."""
    posts = _open_posts(table, fleet, units)
    cost = np.empty((len(units), len(posts)))
    for row in range(len(units)):
        unit = fleet.units[units[row]]
        zone = zone_of(fleet, unit)
        for column, post in enumerate(posts):
            cost[row, column] = to_base_s(fleet, zone, post) - _STAYING_S * (unit.post == post)
    for row, column in enumerate(cheapest_pairs(cost)):
        if column != NONE:
            propose(fleet, fleet.units[units[row]], posts[column], np.nan, Reason.POLICY)
    for index in range(fleet.moved):
        fleet.moves[index].figure = len(units)


@allocating
def _open_posts(table: Table, fleet: Fleet, units: Ints) -> list[int]:
    """Those of the table's that have room, if all these units give up their own."""
    held = [fleet.units[number].post for number in units]
    for number in units:
        fleet.units[number].post = NONE
    find_room(fleet, True)
    room, level = fleet.room, min(len(units), len(table.bases))
    for index in range(len(units)):
        fleet.units[units[index]].post = held[index]
    posts = []
    for base in table.bases[level - 1][:level]:
        if room[base] > 0:
            room[base] -= 1
            posts.append(base)
    return posts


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
