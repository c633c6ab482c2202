"""Minimal-reliability fleets for a region: Q-PLSCP, and the adjusted heuristic and program."""

from dataclasses import replace

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError, listing
from dcsim.estimation.findings import Finding
from dcsim.fleet.setting import Setting
from dcsim.location import workload_condition as condition
from dcsim.location.by_simulation import PlacementEvaluator
from dcsim.location.placement import Placement, require_reach
from dcsim.location.workload_condition import (
    Allocation,
    NoRoomError,
    OutOfTimeError,
    ZoneRequirements,
)
from dcsim.notes import alert, note
from dcsim.results.location import Facts, Tested
from dcsim.results.shared import no_figure
from dcsim.units import DAY_S

METHODS = ("q-plscp", "aq-heuristic", "aq-exact", "daq-heuristic", "daq-exact")
"""Those with `aq` order the zones by frequency (FAQ), those with `daq` by population density."""

_MOST_ITERATIONS = 20


class NoPlacementError(InputError):
    pass


class _Problem:
    def __init__(self, setting: Setting, method: str) -> None:
        require_reach(setting)
        self.setting, coverage, region = setting, setting.coverage, setting.region
        self.capacities = setting.capacities
        reached_by = coverage.covers[coverage.base_zones].T & (self.capacities > 0)
        self.zones = np.flatnonzero((coverage.demand > 0) & reached_by.any(axis=1))
        self.unreached = np.flatnonzero((coverage.demand > 0) & ~reached_by.any(axis=1))
        if not len(self.zones):
            raise NoPlacementError("no base reaches any zone in time")
        self.reached_by: Flags = reached_by[self.zones]
        self.frequency: Floats = setting.rate / DAY_S * coverage.demand[self.zones]
        people = region.demands.get("population", coverage.demand)
        self.density: Floats = (
            (people / region.km2)[self.zones] if method.startswith("daq") else self.frequency
        )
        neighbors = coverage.covers[np.ix_(self.zones, self.zones)] | np.eye(
            len(self.zones), dtype=bool
        )
        if method != "q-plscp":
            neighbors &= self.density <= self.density[:, None]
        self.rates: Floats = neighbors @ self.frequency

    def round_trip_s(self, staffed: Flags) -> Floats:
        """By zone: a job from the best staffed base, and back to it (equation 4.2)."""
        setting, service = self.setting, self.setting.service
        transported = service.mix @ service.transported
        hospitals = [hospital.zone for hospital in setting.hospital_of]
        back_s = (
            transported * setting.to_bases_s[hospitals] + (1 - transported) * setting.to_bases_s
        )
        bases = [base for base in setting.region.bases if staffed[base.number]]
        return np.asarray(
            np.min([setting.job_s([b.zone]) + back_s[:, b.number] for b in bases], axis=0)[
                self.zones
            ]
        )

    def service_s(self, staffed: Flags) -> Floats:
        """By zone: the longest of the mean round trips of the bases that reach it."""
        weights = self.reached_by * (self.density[:, None] + 1e-300)
        of_base = self.round_trip_s(staffed) @ weights / np.maximum(weights.sum(axis=0), 1e-300)
        return np.asarray((self.reached_by * of_base).max(axis=1))

    def needs(self, service_s: Floats) -> ZoneRequirements:
        reliability = self.setting.region.reliability[self.zones]
        return ZoneRequirements(
            self.reached_by, self.rates * service_s, reliability, self.frequency, self.capacities
        )


def _iterate(problem: _Problem, seconds: float) -> tuple[ZoneRequirements, Allocation | None]:
    """Service times follow from the allocation, and the allocation from them (section 4.3.2)."""
    staffed, allocation = problem.capacities > 0, None
    for _ in range(_MOST_ITERATIONS):
        needs, before = problem.needs(problem.service_s(staffed)), allocation
        counts = condition.set_cover(needs, seconds).counts
        try:
            allocation = condition.post_process(needs, counts)
        except NoRoomError:
            return needs, None
        if before and before.counts.sum() == allocation.counts.sum():
            break
        staffed = allocation.counts > 0
    return needs, allocation


def place(setting: Setting, method: str, seconds: float) -> Placement:
    problem, ids = _Problem(setting, method), setting.region.ids
    facts: Facts = {"unreached": [ids[zone] for zone in problem.unreached]}
    counts: Ints
    try:
        if method == "q-plscp":
            needs = problem.needs(problem.round_trip_s(problem.capacities > 0))
            counts = condition.set_cover(needs, seconds).counts
        else:
            needs, allocation = _iterate(problem, seconds)
            if method.endswith("exact"):
                allocation = condition.solve_exactly(needs, allocation, seconds)
                facts |= {
                    "bound": allocation.bound,
                    "optimal": bool(allocation.bound == allocation.counts.sum()),
                }
            elif allocation:
                facts["before_post_processor"] = allocation.bound
            else:
                raise NoRoomError
            counts = allocation.counts
            by_base = zip(setting.region.bases, allocation.busy_fractions, strict=True)
            facts["dummy_busy_fractions"] = {base.id: own for base, own in by_base if own}
    except NoRoomError:
        raise NoPlacementError(
            f"{method} found no fleet that fits in the bases' capacities"
        ) from None
    except OutOfTimeError:
        raise NoPlacementError(
            f"{method} ran out of time before it found a fleet. Give it more time"
        ) from None
    if (counts < setting.minimums).any():
        note(f"{method} knows no minimums, so they are added to its answer. Fewer may do.")
        counts, facts["optimal"] = np.maximum(counts, setting.minimums), False
    facts["promises"] = {
        ids[zone]: {
            "reliability": reliability,
            "load": load,
            "required": condition.required(load, reliability),
            "achieved": no_figure(),
            "kept": None,
        }
        for zone, load, reliability in zip(
            problem.zones, needs.loads.tolist(), needs.reliability.tolist(), strict=True
        )
    }
    if lost := listing(map(setting.region.title, problem.unreached.tolist())):
        alert(f"No base reaches these zones in time, so they have no promise: {lost}.")
    return Placement(setting, counts, facts)


def tested(placement: Placement, tester: PlacementEvaluator) -> Finding[Tested]:
    """Simulate the placement, and set each zone's reliability beside its promise."""
    experiment = replace(tester.experiment, with_reliability=True)
    [finding] = replace(tester, experiment=experiment).test([placement])
    promises = finding.result["promises"]
    achieved = {
        entry["zone"]: entry["kpis"]["reliability.all"]
        for entry in finding.result.get("by_zone", [])
    }
    for zone, promise in promises.items():
        promise["achieved"] = achieved.get(zone, no_figure())
        value = promise["achieved"]["value"]
        promise["kept"] = None if value is None else value >= promise["reliability"]
    return finding
