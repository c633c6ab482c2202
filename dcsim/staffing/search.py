"""The cheapest staff of a layout: find a good one, and then rule out all that is cheaper.

Where that would take too long, the answer is the best found, with a bound.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.center.crew import Staff
from dcsim.search.judge import Verdict
from dcsim.staffing.feasibility import growing_staffs
from dcsim.staffing.space import Layout, TooManyStaffsError
from dcsim.staffing.verdicts import LOOKS, SearchStep, StaffCandidate, StaffJudge

# Up to this many open staffs, Optuna chooses among them, and each that it tries counts as proof.
_FEW = 1000
_TRIALS_A_ROLE, _RANDOM_TRIALS = 5, 3
PROOF_CALLS = 120_000_000
"""The calls that the proof of one layout may take."""


class Found(NamedTuple):
    best: StaffCandidate | None
    """`None` if even a staff that keeps nobody waiting fails."""
    lower_bound: int = 0


class StaffingSearch:
    """The search in one layout: square-root staffing, Optuna, and then the proof."""

    def __init__(self, judge: StaffJudge, layout: Layout) -> None:
        self.judge, self.layout = judge, layout
        self._budget = -1
        self._staffs: Ints = np.empty((0, len(layout.costs)), np.int64)

    def cheapest(
        self, proof_calls: int = PROOF_CALLS, on_lead: Callable[[Staff], None] | None = None
    ) -> Found:
        """`on_lead` is told of the staff that leads when the proof begins."""
        if self._leader():
            self._explore()
        if on_lead and (leader := self._leader()):
            on_lead(leader.staff)
        self.judge.step = SearchStep.PROOF
        try:
            self._prove(self.judge.calls + proof_calls)
            has_list = True
        except TooManyStaffsError:
            has_list = False
        if not (leader := self._sure_leader()):
            return Found(None)
        best = widest_margin(self.judge, [c for c in self._own() if c.cost == leader.cost])
        if not has_list:
            return Found(best, self.layout.cheapest_to_carry(self.judge.needs))
        unjudged = self._open(best.cost, firmly=True) @ self.layout.costs
        too_close = [own.cost for own in self._own() if own.is_rejected_by_its_estimate]
        bound = int(unjudged.min(initial=best.cost))
        return Found(best, min([bound, *too_close]))

    def _explore(self) -> None:
        from dcsim.staffing.exploring import Explorer, study

        if (leader := self._leader()) and not self._is_large(leader):
            trials = _TRIALS_A_ROLE * int(self.layout.hired.sum())
            study(self.judge, self.layout, leader, self._try_nearest_open, trials, _RANDOM_TRIALS)
        elif leader := self._sure_leader():
            Explorer(self.judge, self.layout, leader).run()

    def _try_nearest_open(self, proposal: Floats) -> StaffCandidate | None:
        """The staff most like it, of those that the proof would otherwise have to try."""
        if not (leader := self._leader()) or not len(staffs := self._open(leader.cost)):
            return None
        costs = self.layout.costs
        is_largest = (staffs[:, None] <= staffs).all(axis=2).sum(axis=1) == 1
        staffs, proposal = (
            staffs[is_largest],
            proposal * leader.cost / max(float(proposal @ costs), 1),
        )
        self.judge.step = SearchStep.OPTUNA
        return self.judge.screen(tuple(staffs[(abs(staffs - proposal) @ costs).argmin()].tolist()))

    def _is_large(self, leader: StaffCandidate) -> bool:
        try:
            return len(self._open(leader.cost)) > _FEW
        except TooManyStaffsError:
            return True

    def _prove(self, until_calls: int) -> None:
        while (leader := self._leader()) and self.judge.calls < until_calls:
            if len(staffs := self._open(leader.cost)):
                if self._calls_to_cover(staffs, leader.cost) > until_calls - self.judge.calls:
                    return
                self._try_all(staffs, leader, until_calls)
            elif not self._settle_doubts(leader):
                return

    def _calls_to_cover(self, staffs: Ints, cost: int) -> int:
        """Each staff to which no agent can be added needs a first look of its own."""
        is_full = staffs @ self.layout.costs > cost - self.layout.costs[self.layout.hired].min()
        return int(is_full.sum()) * LOOKS[0] * self.judge.experiment.calls

    def _try_all(self, staffs: Ints, leader: StaffCandidate, until_calls: int) -> None:
        while len(staffs) and self.judge.calls < until_calls:
            candidate = self.judge.candidate(self._most_telling(staffs, leader))
            candidate.verdict = None
            self.judge.look(candidate)
            staffs = staffs[(staffs != candidate.staff).any(axis=1)]
            if _seems_to_fail(candidate):
                staffs = staffs[~self.judge.ruled_out(staffs, candidate)]
            elif candidate.is_promising and candidate.cost < leader.cost:
                leader, staffs = candidate, staffs[staffs @ self.layout.costs <= candidate.cost]

    def _settle_doubts(self, leader: StaffCandidate) -> bool:
        """Look again until the picture changes. Say whether there was anything to look at."""
        had_doubts = False
        while doubtful := self._doubtful(leader.cost):
            had_doubts, candidate = True, min(doubtful, key=lambda c: (c.replications, c.cost))
            was_promising = candidate.is_promising
            self.judge.look(candidate)
            if candidate.is_promising != was_promising:
                break
        return had_doubts

    def _own(self) -> list[StaffCandidate]:
        tried = list(self.judge.tried.values())
        allowed = self.layout.allows(np.array([c.staff for c in tried])) if tried else ()
        return [candidate for candidate, own in zip(tried, allowed, strict=True) if own]

    def _leader(self) -> StaffCandidate | None:
        """The cheapest staff that seems to meet the targets. Without one, try larger staffs."""
        experiment = self.judge.experiment
        larger = growing_staffs(experiment.center, experiment.rate, self.layout)
        while not (promising := [c for c in self._own() if c.is_promising]):
            if staff := next(larger, None):
                step, self.judge.step = self.judge.step, SearchStep.SQUARE_ROOT
                self.judge.screen(staff)
                self.judge.step = step
            elif doubtful := self._doubtful(math.inf):
                self.judge.look(max(doubtful, key=lambda candidate: candidate.cost))
            else:
                return None
        return min(promising, key=lambda candidate: candidate.cost)

    def _sure_leader(self) -> StaffCandidate | None:
        while (leader := self._leader()) and (leader.verdict is None or self._is_thin(leader)):
            self.judge.look(leader)
        return leader

    def _open(self, cost: int, firmly: bool = False) -> Ints:
        """Staffs up to this cost that carry their load, are untried, and are under no failure.

        Unless `firmly`, a staff under one that only seems to fail so far waits for that verdict.
        """
        if cost > self._budget:
            self._budget, self._staffs = cost, self.layout.within(cost, self.judge.needs)
        staffs = self._staffs[self._staffs @ self.layout.costs <= cost]
        unsure = (Verdict.DROPPED, None) if firmly else (Verdict.DROPPED,)
        tried = {s: c for s, c in self.judge.tried.items() if c.verdict not in unsure}
        for candidate in tried.values():
            if _seems_to_fail(candidate):
                staffs = staffs[~self.judge.ruled_out(staffs, candidate)]
        return staffs[[tuple(staff) not in tried for staff in staffs.tolist()]]

    def _doubtful(self, cost: float) -> list[StaffCandidate]:
        """Candidates on whose verdict the answer depends, and which need another look."""
        own = {c for c in self._own() if c.cost <= cost}
        return [
            c
            for c in self.judge.tried.values()
            if (c in own and self._is_thin(c))
            or (c.verdict is None and (c in own or not c.is_promising))
        ]

    def _is_thin(self, candidate: StaffCandidate) -> bool:
        return (
            candidate.verdict is Verdict.MEETS and candidate.replications < self.judge.replications
        )

    def _most_telling(self, unseen: Ints, leader: StaffCandidate) -> Staff:
        """The leader less one agent may save much; the dearest, if it fails, rules out the most."""
        is_one_fewer = (unseen <= leader.staff).all(axis=1) & (
            unseen.sum(axis=1) == sum(leader.staff) - 1
        )
        pool = unseen[is_one_fewer] if is_one_fewer.any() else unseen
        return tuple(pool[(pool @ self.layout.costs).argmax()].tolist())


def _seems_to_fail(candidate: StaffCandidate) -> bool:
    """A staff that stayed too close to tell shows nothing about those below it."""
    return not candidate.is_promising and not candidate.is_rejected_by_its_estimate


def widest_margin(judge: StaffJudge, equally_costly: list[StaffCandidate]) -> StaffCandidate:
    """Of those that meet the targets, the one with most room, compared on the same calls."""
    meeting = [c for c in dict.fromkeys(equally_costly) if c.verdict is Verdict.MEETS]
    most = max(candidate.replications for candidate in meeting)
    for candidate in meeting:
        if candidate.replications < most:
            judge.evidence([candidate.staff], most)
    return max(meeting, key=lambda candidate: (candidate.margin, candidate.staff))
