from dataclasses import dataclass

import numpy as np

from dcsim.fleet.queries import is_idle, units_on_duty
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.dispatch import idle_types, weighed_jobs
from dcsim.policies.forecast import response_s
from dcsim.policies.orders import Dispatcher, order
from dcsim.policies.preparedness import centrality
from dcsim.runtime.compiled import allocating
from dcsim.runtime.structs import NONE


@dataclass(frozen=True)
class Lee2014:
    """Match all ambulances, busy ones too, to the queue, favoring incidents near other incidents.

    Lee (2014), as Guigues, Kleywegt and Nascimento describe it.
    """

    def dispatcher(self, setting: Setting) -> Dispatcher:
        return Dispatcher(dispatch=_dispatch)


@allocating
def _dispatch(fleet: Fleet, freed: int) -> None:
    left, types = units_on_duty(fleet), idle_types(fleet)
    for urgency in range(len(fleet.tables.urgencies)):
        jobs = weighed_jobs(fleet, fleet.queue[: fleet.waiting], urgency, types)
        cost, worth = response_s(fleet, left, jobs), centrality(fleet, jobs)
        for row in range(len(left)):
            for column in range(len(jobs)):
                if cost[row, column] < np.inf:
                    cost[row, column] = -worth[column] / (1 + cost[row, column] / 60)
        columns = cheapest_pairs(cost)
        for row in range(len(left)):
            if columns[row] != NONE and is_idle(fleet.units[left[row]]):
                order(fleet, left[row], jobs[columns[row]])
        left = left[columns == NONE]
