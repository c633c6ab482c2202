"""Verdicts by sequential sampling: a design gets more replications until its fate is clear.

Each look doubles the replications. The risk of a wrong verdict is split evenly over all the looks
that may be taken and over the constraints (Bonferroni), so it holds whenever sampling stops. A
design that stays too close to a limit is decided by its estimate, and is called borderline.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, TypeVar

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.search.constraints import Constraint, Constraints, Margins

Design = TypeVar("Design", bound=Hashable)
RISK = 0.05


class Verdict(StrEnum):
    MEETS = "meets"
    MISSES = "misses"
    UNSTABLE = "unstable"
    DOMINATED = "dominated"
    DROPPED = "dropped"


@dataclass(eq=False)
class Candidate(Generic[Design]):
    """A design, with all that is known of it."""

    design: Design
    evidence: Floats = field(default_factory=lambda: np.empty(0))
    """By replication, what the judge's `simulate` gave."""
    verdict: Verdict | None = None
    borderline: bool = False
    missed: Flags = field(default_factory=lambda: np.empty(0, bool))
    """By constraint, once there is a verdict."""

    @property
    def replications(self) -> int:
        return len(self.evidence)

    @property
    def has_failed(self) -> bool:
        """Beyond doubt, so that it is ruled out, and may rule out others."""
        return self.verdict in (Verdict.MISSES, Verdict.UNSTABLE) and not self.borderline

    @property
    def is_rejected_by_its_estimate(self) -> bool:
        return self.verdict is Verdict.MISSES and self.borderline


def looks_up_to(most: int, fewest: int = 5) -> list[int]:
    """Halving, from the most."""
    return [*looks_up_to(most // 2, fewest), most] if most >= 2 * fewest else [most]


class Judge(ABC, Generic[Design]):
    """Keeps each design's replications, so that none is simulated twice."""

    def __init__(
        self, constraints: Iterable[Constraint], looks: Sequence[int], risk: float = RISK
    ) -> None:
        self.looks, self._risk = looks, risk
        self.candidates: dict[Design, Candidate[Design]] = {}
        self.hold_to(constraints)

    @abstractmethod
    def simulate(self, designs: Sequence[Design], replications: range) -> Iterable[Floats]:
        """For each design, its evidence by replication."""

    def ratios(self, evidence: Floats) -> Floats:
        """By replication, then total and base, then constraint, if the evidence holds more."""
        return evidence

    def binding(self, design: Design) -> Flags:
        """The constraints that apply to it."""
        return np.ones(len(self.constraints), bool)

    def new_candidate(self, design: Design) -> Candidate[Design]:
        return Candidate(design)

    def hold_to(self, constraints: Iterable[Constraint]) -> None:
        """Verdicts are then reached anew, from the replications that there are."""
        self.constraints = Constraints(constraints)
        self.tail = self._risk / (len(self.looks) * max(len(self.constraints), 1))
        for candidate in self.candidates.values():
            candidate.verdict = None

    def candidate(self, design: Design) -> Candidate[Design]:
        if design not in self.candidates:
            self.candidates[design] = self.new_candidate(design)
        return self.candidates[design]

    def evidence(self, designs: Sequence[Design], replications: int) -> list[Floats]:
        """Of the first so many replications. Designs that lack the same ones run together."""
        candidates = dict.fromkeys(map(self.candidate, designs))
        for done in sorted(
            {own.replications for own in candidates if own.replications < replications}
        ):
            alike = [own for own in candidates if own.replications == done]
            found = self.simulate([own.design for own in alike], range(done, replications))
            for candidate, more in zip(alike, found, strict=True):
                candidate.evidence = np.concatenate([candidate.evidence, more]) if done else more
        return [self.candidates[design].evidence[:replications] for design in designs]

    def margins(self, evidence: Floats) -> Margins:
        return self.constraints.margins(self.ratios(evidence), self.tail)

    def meets(self, design: Design) -> bool:
        """Look until the verdict is in."""
        candidate = self.candidate(design)
        if candidate.verdict is None and candidate.replications in self.looks:
            self.decide(candidate)
        while candidate.verdict is None:
            self.look(candidate)
        return candidate.verdict is Verdict.MEETS

    def look(self, candidate: Candidate[Design]) -> None:
        """Take the next look, and judge anew."""
        ahead = (look for look in self.looks if look > candidate.replications)
        self.evidence([candidate.design], next(ahead, candidate.replications))
        self.decide(candidate)

    def decide(self, candidate: Candidate[Design]) -> None:
        margins, binds = self.margins(candidate.evidence), self.binding(candidate.design)
        missed, unsure = binds & margins.surely_missed, binds & ~margins.surely_met
        can_go_on = candidate.replications < self.looks[-1]
        if not missed.any() and (unsure & ~margins.is_precise).any() and can_go_on:
            candidate.verdict = None
            return
        candidate.borderline = not missed.any() and bool(unsure.any())
        candidate.missed = missed if missed.any() else binds & (margins.estimate < 0)
        candidate.verdict = Verdict.MISSES if candidate.missed.any() else Verdict.MEETS
