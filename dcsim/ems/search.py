"""The search over designs: walk along what one sum of money can buy, and then lower the sum.

Few incidents are urgent, and whether one is late is mostly chance. So at every incident it notes
the chance that an urgent one, anywhere, would now be late. That needs far fewer incidents.
"""

import bisect
import itertools
import json
import math
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.center.crew import Staff
from dcsim.ems.designs import BY_FORMULA, DesignSpace, ServiceDesign, with_one_more
from dcsim.estimation.estimates import Estimate, Ratio, Sample
from dcsim.fleet.on_time import chances
from dcsim.fleet.setting import Setting
from dcsim.location.fleets import SIMULATED
from dcsim.policies.relocation.dmexclp import Dmexclp
from dcsim.policies.relocation.static import Static
from dcsim.road.goals import goals_of, uses
from dcsim.road.monitor import CoverageMatrix, coverage_matrix
from dcsim.road.screening import IncidentBatches
from dcsim.runtime.workers import Workers
from dcsim.search.constraints import Cap
from dcsim.search.judge import Judge, looks_up_to
from dcsim.search.strategies import descent, least_near

LATE = "late.all"
BATCHES = 16
# Incidents in a batch: where Python is asked, under most policies, and under the fastest.
_SIZES = (200, 3000, 18_000)
# A placement by simulation is dear. It does not cut the late share by more than this factor.
_WORTH_PLACING = 1.4
_WORTH_A_TRY = 1.25


class DesignSearch(Judge[ServiceDesign]):
    """Searches the designs, and is their judge on the road's goals."""

    def __init__(
        self,
        builder: DesignSpace,
        with_staff: Callable[[Staff], Setting],
        seed: int,
        workers: Workers,
        journal: MutableMapping[str, Any],
        max_late: float,
        budget: int | None,
    ) -> None:
        self.builder, self.workers, self.journal = builder, workers, journal
        self.budget, setting, service = budget, builder.setting, builder.setting.service
        self.goals = goals_of(service)
        self.allowed = max(1 - service.road.on_time, 1e-9)
        super().__init__([], looks_up_to(BATCHES, fewest=4))
        self._aim_at(max_late)
        self.fewest = max(math.floor(setting.load_without_drives) + 1, int(setting.minimums.sum()))
        self.most = min(
            4 * setting.fleet_for_load() + 2 * len(setting.region.bases), limits.AMBULANCES
        )
        # The chance of being late is known only where any idle unit would go, and no other.
        road = service.road
        self._counts_chances = not (
            len(service.types) > 1
            or road.units
            or road.targets
            or road.mutual_aid
            or road.dispatch
            or road.transfers
        )
        self._screen = cache(lambda own, size: IncidentBatches(own, seed, workers, size))
        self._with_staff, self._worth = with_staff, cache(self._chances)

    def _chances(self, staff: Staff) -> CoverageMatrix:
        """Every staff sees the same moves of the fleet, or their chaos would drown its effect."""
        service = self._with_staff(staff).service
        return coverage_matrix(
            self.builder.setting, lambda coverage: chances(service, coverage.driving_s)
        )

    def _counts(self, design: ServiceDesign, batches: range) -> Floats:
        """By batch, then total and base, then goal; and last the strictest urgency's late share.
        The journal keeps them, so that an interrupted search can resume."""
        key = json.dumps([*design, batches.start, batches.stop])
        if key not in self.journal:
            scenario, setting = self.builder.scenario(design), self.builder.setting
            doing = f"Screening design {len(self.candidates)}: {design.ambulances} ambulances"
            self.workers.progress(f"{doing}, {design.new_bases} new bases", 0, None)
            is_fast = type(scenario.relocation) in (Static, Dmexclp)
            size = _SIZES[0 if scenario.asks_python else 1 + is_fast]
            if self._counts_chances:
                counts = self._screen(setting, size).counts(
                    [scenario], batches, self._worth(design.staff)
                )
            else:
                counts = self._screen(self._with_staff(design.staff), size).counts(
                    [scenario], batches
                )
            rows = [*(goal.row for goal in self.goals), setting.service.strictest]
            self.journal[key] = counts[0][:, :, rows].sum(axis=-1).tolist()
        return np.array(self.journal[key])

    def sample(self, design: ServiceDesign, batches: range) -> Sample:
        return Sample({LATE: Ratio(*batch[:, -1])} for batch in self._counts(design, batches))

    def simulate(self, designs: Sequence[ServiceDesign], replications: range) -> Iterator[Floats]:
        return (self._counts(design, replications) for design in designs)

    def ratios(self, evidence: Floats) -> Floats:
        return evidence[:, :, :-1]

    def late(self, design: ServiceDesign) -> Estimate:
        """On all of the search's incidents."""
        [evidence] = self.evidence([design], BATCHES)
        return Sample({LATE: Ratio(*batch[:, -1])} for batch in evidence).estimate(LATE)

    def as_late(self, evidence: Floats) -> float:
        """The goal that is worst off, as the late share that would use as much of its allowance."""
        return min(float(uses(self.goals, evidence).max()) * self.allowed, 1.0)

    def _late(self, design: ServiceDesign) -> float:
        evidence = self.evidence([design], BATCHES)[0]
        late, incidents = evidence[:, :, -1].sum(axis=0)
        return self.as_late(self.ratios(evidence)) if late < incidents else 1.0

    def trimmed(self, design: ServiceDesign) -> ServiceDesign:
        """With the cheapest mix of types that is found from there, under its own policy."""
        if self.budget is None and self._late(design) <= self.max_late:
            *_, design = descent(design, self.builder.cheaper, self._holds)
        return design

    def _holds(self, design: ServiceDesign) -> bool:
        """One that does is seen on all incidents, so that it can be ranked."""
        fits = self.fewest <= design.ambulances <= self.largest(design)
        return fits and self.meets(design) and self._late(design) <= self.max_late

    @property
    def seen(self) -> list[ServiceDesign]:
        """The designs that were not dropped early."""
        whole = (design for design, own in self.candidates.items() if own.replications == BATCHES)
        return [design for design in whole if design.counts is None]

    def _aim_at(self, max_late: float) -> None:
        self.max_late = max_late
        scale = max_late / self.allowed
        self.hold_to([Cap(goal.cap.limit * scale, is_proportion=False) for goal in self.goals])

    def ranked(self) -> list[ServiceDesign]:
        """The designs that seem to do, best first."""
        if self.budget is not None:
            affordable = (
                design for design in self.seen if self.builder.cost(design) <= self.budget
            )
            return sorted(
                (design for design in affordable if self._late(design) < 1), key=self._late
            )
        meeting = (design for design in self.seen if self._late(design) <= self.max_late)
        return sorted(meeting, key=lambda design: (self.builder.cost(design), self._late(design)))

    def frontier(self) -> list[ServiceDesign]:
        late = {
            design: self.late(design).value or 0.0
            for design, own in self.candidates.items()
            if own.replications == BATCHES and self._late(design) < 1
        }
        order = sorted(late, key=lambda design: (self.builder.cost(design), late[design]))
        best = itertools.accumulate(map(late.__getitem__, order), min, initial=math.inf)
        return [
            design for design, before in zip(order, best, strict=False) if late[design] < before
        ]

    def largest(self, design: ServiceDesign) -> int:
        return int(min(self.most, self.builder.most_ambulances(design)))

    def run(self, staff: Staff, allows: Callable[[Staff], bool]) -> None:
        size = self.builder.setting.fleet_for_load()
        for policy in self.builder.policies:
            start = ServiceDesign(staff, 0, BY_FORMULA, policy, size)
            if self.budget is None and not self.ranked():
                self._first_that_meets(start)
            best = (self.ranked() or [start])[0]._replace(relocation=policy, placement=BY_FORMULA)
            near = self._improve(best)
            if (
                self.builder.uses_homes(policy)
                and near
                and self._late(near) <= _WORTH_PLACING * self._to_beat()
            ):
                self._improve(near._replace(placement=SIMULATED))
        while self.ranked():
            best = self.ranked()[0]
            for larger in filter(
                allows, (with_one_more(best.staff, role) for role in range(len(staff)))
            ):
                if self._pays(best, larger):
                    self._improve(best._replace(staff=larger))
            if self.ranked()[0] == best:
                return

    def tighten(self, design: ServiceDesign, excess: float) -> None:
        """The design was that much too late on fresh calls, so the screening flatters."""
        self._aim_at(self._late(design) * (1 - min(excess / (excess + self.max_late), 0.3)))

    def loosen(self, design: ServiceDesign, at_most: float, goal: float) -> bool:
        """On fresh calls the design was late that often at most. Say if the screening is harsh."""
        limit = goal * self._late(design) / max(at_most, 1e-9)
        is_harsh = limit > 1.01 * self.max_late
        if is_harsh:
            self._aim_at(min(limit, 1.5 * goal))
        return is_harsh

    def near_miss(self) -> ServiceDesign | None:
        """Where none seems to do: the best, if the screening could be wrong by that much."""
        best = min(self.seen, key=self._late, default=None)
        return best if best and self._late(best) < _WORTH_A_TRY * self.max_late else None

    def _to_beat(self) -> float:
        return (
            self.max_late if self.budget is None else min(map(self._late, self.ranked()), default=1)
        )

    def _pays(self, best: ServiceDesign, staff: Staff) -> bool:
        """Whether an agent buys at least half as much for the money as the last ambulance does."""
        more, fewer = best._replace(staff=staff), best._replace(ambulances=best.ambulances - 1)
        if fewer.ambulances < self.fewest:
            return False
        batches = range(2 if self._counts_chances else BATCHES)
        after, before = (
            self.as_late(self.ratios(self._counts(own, batches))) for own in (more, best)
        )
        price = self.builder.cost(more) - self.builder.cost(best)
        saving = self.builder.cost(best) - self.builder.cost(fewer)
        return 2 * (before - after) * saving >= price * (self._late(fewer) - self._late(best))

    def _first_that_meets(self, start: ServiceDesign) -> None:
        most = self.builder.most_new_bases
        for new_bases in sorted(
            {min(most, start.ambulances * halves // 2) for halves in (1, 2, 4, 16)}
        ):
            design, count = start._replace(new_bases=new_bases), start.ambulances
            while self.fewest <= (count := min(max(count, self.fewest), self.largest(design))):
                if self._holds(design := design._replace(ambulances=count)):
                    self._least(design, "ambulances", self.fewest)
                    return
                if count == self.largest(design):
                    # It may be the nearest miss.
                    self.late(design)
                    break
                count = math.ceil(1.3 * count)

    def _least(self, design: ServiceDesign, field: str, lowest: int) -> ServiceDesign:
        """With as little of that as meets the target."""

        def with_only(count: int) -> ServiceDesign:
            return design._replace(**{field: count})  # type: ignore[arg-type]

        enough = getattr(design, field)
        fewest = least_near(lambda count: self._holds(with_only(count)), enough, lowest, enough)
        return design if fewest is None else with_only(fewest)

    def _improve(self, start: ServiceDesign) -> ServiceDesign | None:
        """With the staff and the policies of this one. Give the last that came nearest."""
        if self.budget is not None:
            return self._best_for(self.budget, start)
        while self.ranked():
            near = self._best_for(self.builder.cost(self.ranked()[0]) - 1, start)
            if near is None or self._late(near) > self.max_late:
                return near
            start = self._least(self._least(near, "new_bases", 0), "ambulances", self.fewest)
        return None

    def _best_for(self, spend: int, start: ServiceDesign) -> ServiceDesign | None:
        """Each ambulance fewer pays for some more bases."""
        builder = self.builder
        left = spend - builder.cost(start._replace(ambulances=0, new_bases=0))

        def bought(ambulances: int) -> ServiceDesign | None:
            rest = left - builder.fleet_cost(ambulances)
            new_bases = min(
                rest // builder.base_cost if builder.base_cost else 2 * ambulances,
                builder.most_new_bases,
            )
            design = start._replace(ambulances=ambulances, new_bases=new_bases)
            return (
                design if rest >= 0 and self.fewest <= ambulances <= self.largest(design) else None
            )

        most = bisect.bisect_right(range(self.most + 1), left, key=builder.fleet_cost) - 1
        sizes = sorted(
            range(self.fewest, most + 1),
            key=lambda n: abs(n - start.ambulances) if builder.most_new_bases else -n,
        )
        if (best := next(filter(None, map(bought, sizes)), None)) is None:
            return None
        self.late(best)
        for step in _steps(best, self.budget) if builder.most_new_bases else ():
            for way in (step, -step):
                while (other := bought(best.ambulances + way)) and self._late(other) < self._late(
                    best
                ):
                    best = other
        return best


def _steps(start: ServiceDesign, budget: int | None) -> Sequence[int]:
    """A budget may be far from the fleet that the load asks for."""
    return (
        (1,)
        if budget is None or start.placement == SIMULATED
        else (max(start.ambulances // 8, 1), 1)
    )
