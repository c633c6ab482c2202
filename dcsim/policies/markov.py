"""Markov preparedness, for dispatch and relocation: sections 2 to 4 of Guigues and others."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import Field

from dcsim.arrays import Floats, Ints
from dcsim.fleet.setting import Setting
from dcsim.fleet.view import Ambulance, Assignment, FleetView, Incident, Move
from dcsim.model.fields import PositiveSeconds
from dcsim.policies.assignment import Pairs, gainful_pairs
from dcsim.policies.dispatch import MOST_WEIGHED, servable
from dcsim.policies.forecast import response_s
from dcsim.policies.station_chain import Station, Supply
from dcsim.runtime.programs import Program
from dcsim.units import DAY_S

# As in the paper, more ambulances of one type than this at a station count as this many.
MOST_SUPPLY = 8
_NEVER = 1e7


class Preparedness:
    """The cost of each station's unserved emergencies over one mean job, for any supply."""

    def __init__(self, setting: Setting, lump: bool = True) -> None:
        service, coverage = setting.service, setting.coverage
        self.types = list(service.types)
        urgencies = [kind.urgency for kind in service.kinds]
        shares = service.mix[urgencies] * [kind.share for kind in service.kinds]
        preferences = [list(map(self.types.index, kind.served_by)) for kind in service.kinds]
        from_bases_s = coverage.driving_s[coverage.base_zones]
        from_places_s = coverage.driving_s[np.unique(coverage.base_zones)]
        nearest_s, second_s = np.sort(
            np.vstack([from_places_s, from_places_s.min(axis=0) + 3600]), axis=0
        )[:2]
        self._stations, self._stakes = [], []
        for base in setting.region.bases:
            demand = coverage.demand * (from_bases_s.argmin(axis=0) == base.number)
            weights = demand / demand.sum() if demand.any() else coverage.demand
            job_s = (
                service.mean_s["chute"]
                + (from_bases_s[base.number] + setting.after_arrival_s) @ weights
            )
            rates = setting.rate / DAY_S * demand.sum() * shares
            service_rates = np.tile(1 / np.maximum(job_s[urgencies], 1), (len(self.types), 1))
            self._stations.append(Station(rates, service_rates, preferences, lump))
            # An emergency that its station cannot serve waits for the next nearest one.
            penalty = np.array([kind.weight for kind in service.kinds]) * (
                (second_s - nearest_s) @ weights
            )
            self._stakes.append(rates * penalty * (service.mix @ job_s))
        self._known: dict[tuple[int, Supply], float] = {}

    def cost(self, base: int, supply: Sequence[int]) -> float:
        key = base, tuple(min(count, MOST_SUPPLY) for count in supply)
        if key not in self._known:
            self._known[key] = float(self._stakes[base] @ self._stations[base].blocking(key[1]))
        return self._known[key]

    def change(self, base: int, supplies: Ints, kind: str, step: int) -> float:
        supply = supplies[base].tolist()
        before = self.cost(base, supply)
        supply[self.types.index(kind)] += step
        return self.cost(base, supply) - before

    def supplies(self, fleet: FleetView) -> Ints:
        counts = np.zeros((len(fleet.bases), len(self.types)), np.int64)
        for ambulance in fleet.covering:
            if (base := _station_of(ambulance)) >= 0:
                counts[base, self.types.index(ambulance.type)] += 1
        return counts

    def gains(self, supplies: Ints, kind: str) -> Floats:
        """By base: what one more of this type saves."""
        return np.array([-self.change(base, supplies, kind, 1) for base in range(len(supplies))])


_PREPARED: WeakKeyDictionary[Setting, Preparedness] = WeakKeyDictionary()


def _station_of(ambulance: Ambulance) -> int:
    return ambulance.destination.number if ambulance.destination else -1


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

    def dispatch(self, freed: Ambulance | None, fleet: FleetView) -> list[Assignment]:
        if not fleet.idle:
            return []
        ambulances = [ambulance for ambulance in fleet.ambulances if ambulance.on_duty]
        incidents = servable(fleet.waiting, fleet.idle)[:MOST_WEIGHED]
        cost = self._net_costs(ambulances, incidents, fleet)
        pairs = (
            self._linear(ambulances, cost, fleet)
            if self.version == 2
            else self._exact(ambulances, cost, fleet)[0]
        )
        return [
            Assignment(ambulances[a], incidents[i]) for a, i in pairs if not ambulances[a].incident
        ]

    def relocate(self, freed: Ambulance, fleet: FleetView) -> list[Move]:
        prepared = self._preparedness(fleet)
        gain = prepared.gains(prepared.supplies(fleet), freed.type)
        if self.version == 1:
            ambulances = [ambulance for ambulance in fleet.ambulances if ambulance.on_duty]
            cost = self._net_costs(ambulances, list(fleet.waiting[:MOST_WEIGHED]), fleet)
            cost[[ambulance.incident is None for ambulance in ambulances]] = np.inf
            sent = self._exact(ambulances, cost, fleet)[1][:, prepared.types.index(freed.type)]
            gain = gain + _NEVER * (sent > 0)
        base = fleet.best_open_base(gain - 1e-9 * fleet.to_bases_s(freed))
        return [Move(freed, base, reason="improves Markov preparedness most")]

    def _preparedness(self, fleet: FleetView) -> Preparedness:
        if fleet.setting not in _PREPARED:
            _PREPARED[fleet.setting] = Preparedness(fleet.setting)
        return _PREPARED[fleet.setting]

    def _net_costs(
        self, ambulances: list[Ambulance], incidents: list[Incident], fleet: FleetView
    ) -> Floats:
        """By ambulance and incident: the allocation cost, less that of leaving it in the queue."""
        if not incidents:
            return np.empty((len(ambulances), 0))
        kinds = [fleet.setting.service.kinds[incident.kind] for incident in incidents]
        mismatch = np.array(
            [
                [
                    k.mismatch.get(ambulance.type, 0.0) if ambulance.type in k.served_by else np.inf
                    for k in kinds
                ]
                for ambulance in ambulances
            ]
        )
        # With nobody busy, no later decision is sure to come, so nobody is left waiting.
        patience_s = (
            self.queueing if any(ambulance.incident for ambulance in ambulances) else _NEVER
        )
        weights = np.array([max(kind.weight, 1e-3) for kind in kinds])
        waited_s = fleet.now_s - np.array([incident.received_s for incident in incidents])
        # Without weights that say so, it is still worse to keep a higher urgency waiting.
        above = len(fleet.setting.service.urgencies) - np.array(
            [incident.urgency for incident in incidents]
        )
        queueing = weights * (patience_s * above + waited_s) + [
            max(k.mismatch.values(), default=0) for k in kinds
        ]
        return np.asarray(weights * response_s(ambulances, incidents, fleet) + mismatch - queueing)

    def _linear(self, ambulances: list[Ambulance], cost: Floats, fleet: FleetView) -> Pairs:
        prepared = self._preparedness(fleet)
        supplies, covering = (
            prepared.supplies(fleet),
            {ambulance.number for ambulance in fleet.covering},
        )
        elsewhere = {kind: prepared.gains(supplies, kind).max() for kind in prepared.types}
        forgone = [
            prepared.change(_station_of(ambulance), supplies, ambulance.type, -1)
            if ambulance.number in covering and _station_of(ambulance) >= 0
            else elsewhere[ambulance.type] * (ambulance.destination is None)
            for ambulance in ambulances
        ]
        return gainful_pairs(cost + self.weight * np.array(forgone)[:, None])

    def _exact(
        self, ambulances: list[Ambulance], cost: Floats, fleet: FleetView
    ) -> tuple[Pairs, Ints]:
        """The dispatches, and how many of each type go to each base. A base picks one supply."""
        prepared, program = self._preparedness(fleet), Program()
        supplies, covering = (
            prepared.supplies(fleet),
            {ambulance.number for ambulance in fleet.covering},
        )
        sent = program.variables(np.where(np.isfinite(cost), cost, 0), most=np.isfinite(cost))
        for line in (*sent, *sent.T):
            program.require([(line, 1)], most=1)
        of_type = np.array(
            [[ambulance.type == kind for ambulance in ambulances] for kind in prepared.types]
        )
        station = np.array(
            [
                _station_of(ambulance) if ambulance.number in covering else -1
                for ambulance in ambulances
            ]
        )
        placeless = of_type & [ambulance.destination is None for ambulance in ambulances]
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
        return [(a, i) for a, i in np.argwhere(solution.whole(sent)).tolist()], solution.whole(
            placed
        )
