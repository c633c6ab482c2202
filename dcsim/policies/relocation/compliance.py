from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from dcsim.arrays import Ints
from dcsim.files.shifts import known
from dcsim.fleet.queries import find_room, movable_units, to_base_s, zone_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.names import ALL
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.orders import Reason, Relocator, propose, propose_home, suppose_moved
from dcsim.policies.relocation.posting import (
    Levels,
    PostingPlan,
    computed_plan,
    mind_the_gaps,
    read_plan,
    require_sound,
)
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import NONE, Matrix, Struct, Structs

# Of assignments to the table's posts, the one in which most units stay where they are.
_STAYING_S = 1e5


@dataclass(frozen=True)
class Compliance:
    """Keep the idle ambulances at the bases that a table names for their number.

    The compliance tables of practice; see section 6.2 of Van Buuren's thesis.
    """

    table: str | Levels | PostingPlan | None = None
    """A file, as `locate compliance` writes it; or for 1, 2, ... idle ambulances a list of bases.
    By default it is computed."""
    _plan: PostingPlan | None = None

    reason = "is in the table for {figure:.0f} idle"

    @property
    def moments(self) -> tuple[str, ...]:
        has_periods = any(by_period.keys() - {ALL} for by_period in (self._plan or {}).values())
        return "dispatch", "shift", *["period"] * has_periods

    def prepared(
        self, setting: Setting, units: Mapping[str, int], on_duty: Mapping[str, float]
    ) -> "Compliance":
        if self.table is None:
            return replace(self, _plan=computed_plan(setting, units, on_duty, by_period=False))
        table = self._plan or self.table
        table = read_plan(Path(table), setting) if isinstance(table, str) else table
        plan = {ALL: {ALL: table}} if isinstance(table, list) else table
        require_sound(plan, setting)
        mind_the_gaps(plan, setting, units)
        return replace(self, _plan=plan)

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        service, plan = setting.service, self._plan or {}
        types = [*(setting.tier or service.tiers[0]).types, ALL]
        by_period = next((plan[name] for name in types if name in plan), {})
        names = islice(cycle(service.period_names or [ALL]), len(service.periods))
        tables = Tables(
            periods=Structs(
                _table(by_period.get(n, by_period.get(ALL, [])), setting) for n in names
            )
        )
        return Relocator(relocate=partial(_relocate, tables), rebalance=partial(_rebalance, tables))


class Table(Struct):
    bases: Matrix[int]
    """The first row has one, the second two, and so on."""


class Tables(Struct):
    periods: Structs[Table]


def _table(levels: Levels, setting: Setting) -> Table:
    number_of = {base.id: base.number for base in setting.region.bases}
    bases = np.full((len(levels),) * 2, NONE)
    for level, row in enumerate(levels):
        bases[level, : len(row)] = [
            number_of[known(str(id), list(number_of), "base")] for id in row
        ]
    return Table(bases=bases)


@allocating
def _relocate(tables: Tables, fleet: Fleet, freed: int) -> None:
    _comply(tables.periods[fleet.period], fleet, movable_units(fleet, freed))
    if not fleet.moved or fleet.moves[fleet.moved - 1].unit != freed:
        suppose_moved(fleet, True)
        propose_home(fleet, fleet.units[freed], Reason.IS_BEYOND_THE_TABLE)
        suppose_moved(fleet, False)


@allocating
def _rebalance(tables: Tables, fleet: Fleet) -> None:
    _comply(tables.periods[fleet.period], fleet, movable_units(fleet, NONE))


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
    for place in range(level):
        base = table.bases[level - 1, place]
        if room[base] > 0:
            room[base] -= 1
            posts.append(base)
    return posts
