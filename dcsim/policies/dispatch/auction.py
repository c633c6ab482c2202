from dataclasses import dataclass
from functools import partial

import numpy as np

from dcsim.arrays import Ints
from dcsim.fleet.queries import can_serve, idle_units, insert_by_turn, is_under_way
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.model.fields import Seconds
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.dispatch import idle_types, weighed_jobs
from dcsim.policies.forecast import arrives_in_s
from dcsim.policies.orders import Dispatcher, order
from dcsim.runtime.compiled import allocating, inlined
from dcsim.runtime.structs import NONE, Struct

# Without this edge, equal totals could swap two ambulances back and forth.
_KEEPING_S = 1e-3


@dataclass(frozen=True)
class Auction:
    """Reassign all unreached patients, to make the total of their drives least.

    The dynamic allocation mechanism (DAAM) proposed for Madrid's SUMMA112.
    """

    patience: Seconds = 1800.0
    """A patient who has waited this long goes first in their urgency, and keeps the ambulance."""

    def dispatcher(self, setting: Setting) -> Dispatcher:
        patience = Patience(seconds=self.patience)
        return Dispatcher(dispatch=partial(_dispatch, patience), reassigns=True)


class Patience(Struct):
    seconds: float


@allocating
def _dispatch(patience: Patience, fleet: Fleet, freed: int) -> None:
    patients, count = np.empty(fleet.waiting + len(fleet.units), np.int64), fleet.waiting
    for place in range(count):
        patients[place] = fleet.queue[place]
    bidders, types = list(idle_units(fleet)), idle_types(fleet)
    for unit in fleet.units:
        if is_under_way(unit) and not _is_overdue(patience, fleet, unit.job):
            insert_by_turn(fleet, patients, count, unit.job)
            bidders.append(unit.number)
            count, types = count + 1, types | 1 << unit.type
    for urgency in range(len(fleet.tables.urgencies)):
        jobs, overdue = weighed_jobs(fleet, patients[:count], urgency, types), 0
        while overdue < len(jobs) and _is_overdue(patience, fleet, jobs[overdue]):
            _hold_round(fleet, bidders, jobs[overdue : overdue + 1])
            overdue += 1
        _hold_round(fleet, bidders, jobs[overdue:])


@inlined
def _is_overdue(patience: Patience, fleet: Fleet, job: int) -> bool:
    return fleet.now_s - fleet.jobs[job].received_s > patience.seconds


@allocating
def _hold_round(fleet: Fleet, bidders: list[int], jobs: Ints) -> None:
    left = [number for number in bidders if not fleet.units[number].is_ordered]
    cost = np.full((len(left), len(jobs)), np.inf)
    for row in range(len(left)):
        unit = fleet.units[left[row]]
        for column in range(len(jobs)):
            if can_serve(unit, fleet.jobs[jobs[column]]):
                edge_s = _KEEPING_S * (unit.job == jobs[column])
                cost[row, column] = arrives_in_s(fleet, unit, jobs[column]) - edge_s
    for row, column in enumerate(cheapest_pairs(cost)):
        if column != NONE:
            order(fleet, left[row], jobs[column])
