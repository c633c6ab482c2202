"""Verdicts by sequential sampling: a staff gets more calls until it is clear what it can do.

Each look doubles the replications. The 5% risk of a wrong verdict is split evenly over all the
looks that may be taken and over the targets (Bonferroni), so it holds whenever sampling stops.
"""

import operator
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from dcsim.arrays import Flags, Ints
from dcsim.center.crew import Staff, constant_crew
from dcsim.center.experiment import Experiment
from dcsim.center.kpis import Outcome
from dcsim.center.load import bottlenecks
from dcsim.center.stability import instability, keeps_clearing
from dcsim.center.workload import Workload
from dcsim.estimation.estimates import Sample
from dcsim.model.schema import Model
from dcsim.model.targets import Target
from dcsim.runtime.workers import Workers
from dcsim.staffing.dominance import Dominance

RISK = 0.05
LOOKS = (5, 10, 20, 40, 80, 160, 320, 640, 1280)
# Nearly every candidate sees the first replications, so their workloads are kept.
_KEPT_CALLS = 400_000


class Verdict(StrEnum):
    MEETS = "meets"
    MISSES = "misses"
    UNSTABLE = "unstable"
    DOMINATED = "dominated"
    DROPPED = "dropped"


def binding_targets(model: Model, staff: Staff) -> dict[str, Target]:
    """A cap on how busy a role is does not bind a staff without that role."""
    absent = {role for role, count in zip(model.roles, staff, strict=True) if not count}
    return {
        name: target
        for name, target in model.targets.items()
        if not (target.measure == "busy" and target.group in absent)
    }


@dataclass(eq=False)
class Candidate:
    staff: Staff
    cost: int
    targets: dict[str, Target]
    sample: Sample = field(default_factory=Sample)
    margins: dict[str, float] = field(default_factory=dict)
    """By target, as estimated so far."""
    clears_its_queues: bool = True
    verdict: Verdict | None = None
    borderline: bool = False
    missed: list[str] = field(default_factory=list)
    instability: str | None = None

    @property
    def margin(self) -> float:
        return min(self.margins.values(), default=1.0)

    @property
    def has_failed(self) -> bool:
        """Beyond doubt, so that it is ruled out, and may rule out others."""
        return self.verdict in (Verdict.MISSES, Verdict.UNSTABLE) and not self.borderline

    @property
    def is_rejected_by_its_estimate(self) -> bool:
        return self.verdict is Verdict.MISSES and self.borderline

    @property
    def is_promising(self) -> bool:
        return self.verdict is Verdict.MEETS or (self.verdict is None and self.margin >= 0)

    @property
    def shortfalls(self) -> dict[str, float] | None:
        """The margins of the targets that it misses, or seems to; `None` if it is unstable."""
        if self.verdict is Verdict.UNSTABLE:
            return None
        names = self.missed or [name for name, margin in self.margins.items() if margin < 0]
        return {name: self.margins[name] for name in names}


class Judge:
    """Keeps every candidate's sample, so that none meets the same calls twice."""

    def __init__(self, experiment: Experiment, workers: Workers, replications: int) -> None:
        self.experiment, self.workers, self.model = experiment, workers, experiment.center.model
        self.replications = replications
        """The fewest that an answer rests on."""
        self.needs = bottlenecks(experiment.center, experiment.rate, on_target=True)
        self.dominance = Dominance(experiment.center)
        self.calls = 0
        """All that it has simulated."""
        self.candidates: dict[Staff, Candidate] = {}
        self._looks = sorted({*LOOKS, max(replications, LOOKS[0])})
        self._tail = RISK / (len(self._looks) * max(len(self.model.targets), 1))
        self._workloads: dict[int, Workload] = {}

    def workload(self, replication: int) -> Workload:
        workload = self._workloads.get(replication) or self.experiment.workload(replication)
        if replication < _KEPT_CALLS // self.experiment.calls:
            self._workloads[replication] = workload
        return workload

    def candidate(self, staff: Staff) -> Candidate:
        if staff not in self.candidates:
            targets = binding_targets(self.model, staff)
            self.candidates[staff] = Candidate(staff, self.model.cost_of(staff), targets)
        return self.candidates[staff]

    def screen(self, staff: Staff) -> Candidate:
        """The candidate, after at least a first look."""
        candidate = self.candidate(staff)
        if len(candidate.sample) < self._looks[0]:
            self.look(candidate)
        return candidate

    def settle(self, candidate: Candidate) -> bool:
        """Look until the verdict is in, and say whether it meets the targets."""
        while candidate.verdict is None:
            self.look(candidate)
        return candidate.verdict is Verdict.MEETS

    def look(self, candidate: Candidate) -> None:
        """Take the next look, and judge anew."""
        self.extend(candidate, next(look for look in self._looks if look > len(candidate.sample)))
        self._judge(candidate)

    def extend(self, candidate: Candidate, replications: int) -> None:
        self.workers.progress(
            f"Trying {','.join(map(str, candidate.staff))}", len(self.candidates), None
        )
        crew, sample = constant_crew(candidate.staff), candidate.sample

        def play(replication: int) -> Outcome:
            return self.experiment.outcome(self.workload(replication), crew)

        for outcome in self.workers.map(
            play, range(len(sample), replications), where="this process"
        ):
            sample.add(outcome.tally)
            self.calls += self.experiment.calls
            candidate.clears_its_queues &= keeps_clearing(outcome)
        values = {name: sample.estimate(t.kpi).value for name, t in candidate.targets.items()}
        candidate.margins = {
            name: candidate.targets[name].margin(value)
            for name, value in values.items()
            if value is not None
        }

    def ruled_out(self, staffs: Ints, by: Candidate) -> Flags:
        return self.dominance.rules_out(by.staff, by.shortfalls, staffs)

    def dominator(self, staff: Staff) -> Candidate | None:
        """A failed staff that rules it out."""
        larger = (c for c in self.candidates.values() if all(map(operator.ge, c.staff, staff)))
        failures = (c for c in larger if c.has_failed and c.staff != staff)
        return next((one for one in failures if self.ruled_out(np.array(staff), one)), None)

    def _judge(self, candidate: Candidate) -> None:
        missed: list[str] = []
        close: list[str] = []
        open_: list[str] = []
        for name, target in candidate.targets.items():
            value, low, high = estimate = candidate.sample.estimate(target.kpi, self._tail)
            if value is None or low is None or high is None:
                open_.append(name)
                continue
            worst, best = sorted([target.slack(low), target.slack(high)])
            if best < 0:
                missed.append(name)
            elif worst < 0:
                is_precise = estimate.reach <= target.tolerance
                (close if is_precise else open_).append(name)
        candidate.verdict = None
        if open_ and not missed and len(candidate.sample) < self._looks[-1]:
            return
        candidate.borderline = not missed and bool(close or open_)
        candidate.missed = missed or [name for name, m in candidate.margins.items() if m < 0]
        candidate.verdict = Verdict.MISSES if candidate.missed else Verdict.MEETS
        if not candidate.clears_its_queues:
            quick = candidate.verdict is Verdict.MISSES
            candidate.instability = instability(self.experiment, candidate.staff, quick=quick)
            if candidate.instability:
                candidate.verdict, candidate.borderline = Verdict.UNSTABLE, False
