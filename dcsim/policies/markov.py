"""Markov preparedness, for dispatch and relocation: sections 2 to 4 of Guigues and others."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.queries import best_open_base, is_idle, to_base_s, units_on_duty, zone_of
from dcsim.fleet.setting import Setting
from dcsim.fleet.state import Fleet
from dcsim.model.fields import PositiveSeconds
from dcsim.policies.assignment import cheapest_pairs
from dcsim.policies.dispatch import MOST_WEIGHED, idle_types, weighed_jobs
from dcsim.policies.orders import Dispatcher, Reason, Relocator, order, propose
from dcsim.policies.station_costs import (
    NEVER,
    Costs,
    change,
    costs_of,
    net_costs,
    preparedness_of,
    station_of,
    supplies_of,
)
from dcsim.runtime.compiled import allocating, compiled
from dcsim.runtime.programs import Program
from dcsim.runtime.structs import NONE


@dataclass(frozen=True)
class Markov:
    """Weigh today's response against each station's chance of running out of ambulances.

    Guigues, Kleywegt and Nascimento (2026), sections 2 to 4.
    """

    version: Literal[1, 2] = 2
    """1 solves the exact integer program; 2, many times faster, its linear approximation."""
    weight: Annotated[float, Field(ge=0, le=1e3)] = 1.0
    """Of preparedness. At 1, it counts for the length of one job."""
    queueing: PositiveSeconds = 3600.0
    """Leaving an incident in the queue costs as much as reaching it this much later, times its
    urgency's place from the bottom."""

    reason = "improves Markov preparedness most"
    knows_types = True

    @property
    def asks_python(self) -> bool:
        return self.version == 1

    def dispatcher(self, setting: Setting) -> Dispatcher:
        costs = costs_of(setting, self.queueing, self.weight)
        if self.version == 2:
            return Dispatcher(dispatch=partial(_dispatch, costs))

        def dispatch(fleet: Fleet, freed: int) -> None:
            if len(jobs := _servable(fleet)):
                units = units_on_duty(fleet)
                cost = net_costs(costs, fleet, units, jobs)
                _send(fleet, units, jobs, self._exact(setting, fleet, units, cost)[0])

        return Dispatcher(dispatch=dispatch)

    def relocator(self, setting: Setting, busy_fraction: float) -> Relocator:
        costs = costs_of(setting, self.queueing, self.weight)
        if self.version == 2:
            return Relocator(relocate=partial(_relocate, costs))

        def relocate(fleet: Fleet, freed: int) -> None:
            units, rows = units_on_duty(fleet), np.asarray(fleet.units)
            cost = net_costs(costs, fleet, units, fleet.queue[: min(fleet.waiting, MOST_WEIGHED)])
            cost[rows["job"][units] == NONE] = np.inf
            placed = self._exact(setting, fleet, units, cost)[1][:, rows["type"][freed]]
            _go_to_best(costs, fleet, freed, np.where(placed > 0, NEVER, 0.0))

        return Relocator(relocate=relocate)

    def _exact(
        self, setting: Setting, fleet: Fleet, units: Ints, cost: Floats
    ) -> tuple[Ints, Ints]:
        """Each unit's job, and how many of each type go to each base. A base picks one supply."""
        prepared, program, supplies = preparedness_of(setting), Program(), supplies_of(fleet)
        sent = program.variables(np.where(np.isfinite(cost), cost, 0), most=np.isfinite(cost))
        for line in (*sent, *sent.T):
            program.require([(line, 1)], most=1)
        rows, station = np.asarray(fleet.units)[units], _stations(fleet)[units]
        of_type = rows["type"] == np.arange(len(prepared.types))[:, None]
        placeless = of_type & (rows["post"] == NONE)
        placed = program.variables(np.zeros(supplies.shape))
        for kind, own in enumerate(placeless):
            program.require([(placed[:, kind], 1), (sent[own], 1)], own.sum(), own.sum())
        for base, supply in enumerate(supplies):
            spans = zip(
                np.maximum(supply - cost.shape[1], 0),
                supply + placeless.sum(axis=1) + 1,
                strict=True,
            )
            options = np.array(list(itertools.product(*itertools.starmap(range, spans))))
            chosen = program.variables(
                [self.weight * prepared.cost(base, option) for option in options.tolist()], most=1
            )
            program.require([(chosen, 1)], 1, 1)
            for kind, count in enumerate(supply):
                leaving = sent[of_type[kind] & (station == base)]
                program.require(
                    [(chosen, options[:, kind]), (leaving, 1), (placed[base, kind], -1)],
                    count,
                    count,
                )
        solution = program.minimize()
        columns = solution.whole(sent) @ np.arange(1, cost.shape[1] + 1) - 1
        return columns, solution.whole(placed)


@allocating
def _stations(fleet: Fleet) -> Ints:
    return np.array([station_of(fleet, unit) for unit in fleet.units])


@allocating
def _servable(fleet: Fleet) -> Ints:
    return weighed_jobs(fleet, fleet.queue[: fleet.waiting], NONE, idle_types(fleet))


@allocating
def _dispatch(costs: Costs, fleet: Fleet, freed: int) -> None:
    """By the linear approximation. A unit or a job may stay alone, at no cost."""
    jobs, units, supplies = _servable(fleet), units_on_duty(fleet), supplies_of(fleet)
    elsewhere = np.full(fleet.tables.types, -np.inf)
    for base in range(len(supplies)):
        for kind in range(len(elsewhere)):
            elsewhere[kind] = max(elsewhere[kind], -change(costs, supplies, base, kind, 1))
    cost = net_costs(costs, fleet, units, jobs)
    for row in range(len(units)):
        unit = fleet.units[units[row]]
        forgone = elsewhere[unit.type] * (unit.post == NONE)
        if station_of(fleet, unit) != NONE:
            forgone = change(costs, supplies, unit.post, unit.type, -1)
        for column in range(len(jobs)):
            cost[row, column] = min(cost[row, column] + costs.weight * forgone, 0.0)
    columns = cheapest_pairs(cost)
    for row, column in enumerate(columns):
        columns[row] = column if column != NONE and cost[row, column] < 0 else NONE
    _send(fleet, units, jobs, columns)


@compiled
def _send(fleet: Fleet, units: Ints, jobs: Ints, columns: Ints) -> None:
    """A match with a busy unit is not binding."""
    for row, column in enumerate(columns):
        if column != NONE and is_idle(fleet.units[units[row]]):
            order(fleet, units[row], jobs[column])


@allocating
def _relocate(costs: Costs, fleet: Fleet, freed: int) -> None:
    _go_to_best(costs, fleet, freed, np.zeros(len(fleet.room)))


@allocating
def _go_to_best(costs: Costs, fleet: Fleet, freed: int, bonus: Floats) -> None:
    unit, supplies = fleet.units[freed], supplies_of(fleet)
    zone = zone_of(fleet, unit)
    for base in range(len(bonus)):
        gain = bonus[base] - change(costs, supplies, base, unit.type, 1)
        fleet.worth[base] = gain - 1e-9 * to_base_s(fleet, zone, base)
    propose(fleet, unit, best_open_base(fleet, fleet.worth), np.nan, Reason.POLICY)
