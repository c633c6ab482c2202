"""The judge of constant staffs. Beside the targets, it minds whether a staff is stable."""

import itertools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import cast

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.center.crew import Agents, Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.kpis import Outcome
from dcsim.center.load import bottlenecks
from dcsim.center.stability import instability, keeps_clearing
from dcsim.center.workload import Workload
from dcsim.estimation.estimates import Sample
from dcsim.model.schema import Model
from dcsim.model.targets import Target
from dcsim.runtime.workers import Workers
from dcsim.search.judge import Candidate, Judge, Verdict, looks_up_to
from dcsim.staffing.dominance import Dominance

LOOKS = looks_up_to(1280)
# Nearly every candidate sees the first replications, so their workloads are kept.
_KEPT_CALLS = 400_000


class SearchStep(StrEnum):
    """The part of a search that proposes a staff."""

    SQUARE_ROOT = "square root"
    OPTUNA = "optuna"
    POLISH = "polish"
    PROOF = "proof"


def binding_targets(model: Model, staff: Staff) -> dict[str, Target]:
    """A cap on how busy a role is does not bind a staff without that role."""
    absent = {role for role, count in zip(model.roles, staff, strict=True) if not count}
    return {
        name: target
        for name, target in model.targets.items()
        if not (target.measure == "busy" and target.group in absent)
    }


@dataclass(eq=False, kw_only=True)
class StaffCandidate(Candidate[Staff]):
    cost: int
    proposed_by: SearchStep
    targets: dict[str, Target]
    sample: Sample = field(default_factory=Sample)
    margins: dict[str, float] = field(default_factory=dict)
    """By target, as estimated so far."""
    missed_targets: list[str] = field(default_factory=list)
    clears_its_queues: bool = True
    instability: str | None = None

    @property
    def staff(self) -> Staff:
        return self.design

    @property
    def margin(self) -> float:
        return min(self.margins.values(), default=1.0)

    @property
    def is_promising(self) -> bool:
        return self.verdict is Verdict.MEETS or (self.verdict is None and self.margin >= 0)

    @property
    def shortfalls(self) -> dict[str, float] | None:
        """The margins of the targets that it misses, or seems to; `None` if it is unstable."""
        if self.verdict is Verdict.UNSTABLE:
            return None
        names = self.missed_targets or [name for name, own in self.margins.items() if own < 0]
        return {name: self.margins[name] for name in names}


class StaffJudge(Judge[Staff]):
    def __init__(self, experiment: Experiment, workers: Workers, replications: int) -> None:
        self.experiment, self.workers, self.model = experiment, workers, experiment.center.model
        super().__init__(self.model.targets.values(), sorted({*LOOKS, max(replications, LOOKS[0])}))
        self.tried = cast(dict[Staff, StaffCandidate], self.candidates)
        self.replications = replications
        """The fewest that an answer rests on."""
        self.step = SearchStep.SQUARE_ROOT
        """The one that is under way."""
        self.needs = bottlenecks(experiment.center, experiment.rate, on_target=True)
        self.dominance = Dominance(experiment.center)
        self.calls = 0
        """All that it has simulated."""
        self._workloads: dict[int, Workload] = {}

    def workload(self, replication: int) -> Workload:
        workload = self._workloads.get(replication) or self.experiment.workload(replication)
        if replication < _KEPT_CALLS // self.experiment.calls:
            self._workloads[replication] = workload
        return workload

    def new_candidate(self, design: Staff) -> StaffCandidate:
        cost, targets = self.model.cost_of(design), binding_targets(self.model, design)
        return StaffCandidate(design, cost=cost, proposed_by=self.step, targets=targets)

    def candidate(self, design: Staff) -> StaffCandidate:
        return cast(StaffCandidate, super().candidate(design))

    def screen(self, staff: Staff) -> StaffCandidate:
        """The candidate, after at least a first look."""
        candidate = self.candidate(staff)
        if candidate.replications < self.looks[0]:
            self.look(candidate)
        return candidate

    def binding(self, design: Staff) -> Flags:
        return np.isin(list(self.model.targets), list(self.tried[design].targets))

    def simulate(self, designs: Sequence[Staff], replications: range) -> Iterator[Floats]:
        for candidate in map(self.candidate, designs):
            doing = f"Trying {','.join(map(str, candidate.staff))}"
            self.workers.progress(doing, len(self.candidates), None)
            play, sample = partial(self._play, constant_crew(candidate.staff)), candidate.sample
            for outcome in self.workers.map(play, replications, where="this process"):
                sample.add(outcome.tally)
                self.calls += self.experiment.calls
                candidate.clears_its_queues &= keeps_clearing(outcome)
            candidate.margins = {
                name: target.margin(value)
                for name, target in candidate.targets.items()
                if (value := sample.estimate(target.kpi).value) is not None
            }
            yield sample.ratios(own.kpi for own in self.model.targets.values())[
                replications.start :
            ]

    def _play(self, crew: Agents, replication: int) -> Outcome:
        return self.experiment.outcome(self.workload(replication), crew)

    def decide(self, candidate: Candidate[Staff]) -> None:
        super().decide(own := self.tried[candidate.design])
        if own.verdict is None:
            return
        own.missed_targets = list(itertools.compress(self.model.targets, own.missed))
        if not own.clears_its_queues:
            quick = own.verdict is Verdict.MISSES
            own.instability = instability(self.experiment, own.staff, quick=quick)
            if own.instability:
                own.verdict, own.borderline = Verdict.UNSTABLE, False

    def ruled_out(self, staffs: Ints, by: StaffCandidate) -> Flags:
        return self.dominance.rules_out(by.staff, by.shortfalls, staffs)

    def dominator(self, staff: Staff) -> StaffCandidate | None:
        """A failed staff that rules it out."""
        larger = (own for own in self.tried.values() if all(map(operator.ge, own.staff, staff)))
        failures = (own for own in larger if own.has_failed and own.staff != staff)
        return next((own for own in failures if self.ruled_out(np.array(staff), own)), None)
