"""The cheapest staff of a layout: Optuna looks for it, then all that is cheaper is ruled out."""

import math

import numpy as np
import optuna

from dcsim.arrays import Ints
from dcsim.center.crew import Staff
from dcsim.runtime.studies import new_study
from dcsim.staffing.feasibility import growing_staffs
from dcsim.staffing.space import Layout
from dcsim.staffing.verdicts import Candidate, Judge, Verdict


class Search:
    def __init__(self, judge: Judge, layout: Layout) -> None:
        self.judge, self.layout = judge, layout
        self._budget = -1
        self._staffs: Ints = np.empty((0, len(layout.costs)), np.int64)

    def cheapest(self) -> Candidate | None:
        """The answer, or `None` if even a staff that keeps nobody waiting fails."""
        if self._leader():
            self._explore()
        while leader := self._leader():
            if len(unseen := self._unseen(leader.cost)):
                self.judge.screen(self._most_telling(unseen, leader))
            elif doubtful := self._doubtful(leader.cost):
                self.judge.look(min(doubtful, key=lambda c: (len(c.sample), c.cost)))
            else:
                return widest_margin(self.judge, [c for c in self._own() if c.cost == leader.cost])
        return None

    def _own(self) -> list[Candidate]:
        return [c for c in self.judge.candidates.values() if self.layout.allows(c.staff)]

    def _leader(self) -> Candidate | None:
        """The cheapest staff that seems to meet the targets. Without one, try larger staffs."""
        experiment = self.judge.experiment
        larger = growing_staffs(experiment.center, experiment.rate, self.layout)
        while not (promising := [c for c in self._own() if c.is_promising]):
            if staff := next(larger, None):
                self.judge.screen(staff)
            elif doubtful := self._doubtful(math.inf):
                self.judge.look(max(doubtful, key=lambda candidate: candidate.cost))
            else:
                return None
        return min(promising, key=lambda candidate: candidate.cost)

    def _unseen(self, cost: int) -> Ints:
        """Staffs up to this cost that carry their load, are untried, and are under no failure.

        A staff under one that only seems to fail so far waits for that verdict.
        """
        if cost > self._budget:
            self._budget, self._staffs = cost, self.layout.within(cost, self.judge.needs)
        staffs = self._staffs[self._staffs @ self.layout.costs <= cost]
        tried = self.judge.candidates
        failing = [candidate for candidate in tried.values() if not candidate.is_promising]
        staffs = staffs[~self.judge.covering(staffs, failing)]
        return staffs[[tuple(staff) not in tried for staff in staffs.tolist()]]

    def _doubtful(self, cost: float) -> list[Candidate]:
        """Candidates on whose verdict the answer depends, and which need another look."""
        own = self._own()
        untested = [c for c in self.judge.candidates.values() if c.verdict is None]
        return [
            *(c for c in own if c.cost <= cost and self._is_thin(c)),
            *(c for c in untested if (c in own and c.cost <= cost) or not c.is_promising),
        ]

    def _is_thin(self, candidate: Candidate) -> bool:
        return (
            candidate.verdict is Verdict.MEETS and len(candidate.sample) < self.judge.replications
        )

    def _most_telling(self, unseen: Ints, leader: Candidate) -> Staff:
        """The leader less one agent may save much; the dearest, if it fails, rules out the most."""
        is_one_fewer = (unseen <= leader.staff).all(axis=1) & (
            unseen.sum(axis=1) == sum(leader.staff) - 1
        )
        pool = unseen[is_one_fewer] if is_one_fewer.any() else unseen
        return tuple(pool[(pool @ self.layout.costs).argmax()].tolist())

    def _explore(self) -> None:
        """Minimize cost with the targets as constraints, over the staffs that are still open."""
        leader = self._leader()
        assert leader
        trials = 2 * len(self._unseen(leader.cost)).bit_length()
        with new_study(self.judge.experiment.seed) as study:
            for _ in range(trials):
                leader = self._leader()
                if not leader or not len(unseen := self._unseen(leader.cost)):
                    break
                trial = study.ask()
                candidate = self.judge.screen(self._suggest(trial, unseen))
                trial.set_constraint("stable", float(candidate.verdict is Verdict.UNSTABLE))
                for name in self.judge.model.targets:
                    trial.set_constraint(f"target {name}", -candidate.margins.get(name, 0.0))
                study.tell(trial, candidate.cost)

    def _suggest(self, trial: optuna.Trial, staffs: Ints) -> Staff:
        """Role by role, within what the earlier choices leave open, so no trial is a repeat."""
        for index, role in reversed(list(enumerate(self.judge.model.roles))):
            counts = staffs[:, index]
            wish = trial.suggest_int(role, int(counts.min()), int(counts.max()))
            staffs = staffs[counts == counts[np.abs(counts - wish).argmin()]]
        return tuple(staffs[0].tolist())


def widest_margin(judge: Judge, equally_costly: list[Candidate]) -> Candidate:
    """Of those that meet the targets, the one with most room, compared on the same calls."""
    meeting = [c for c in dict.fromkeys(equally_costly) if c.verdict is Verdict.MEETS]
    most = max(len(candidate.sample) for candidate in meeting)
    for candidate in meeting:
        if len(candidate.sample) < most:
            judge.extend(candidate, most)
    return max(meeting, key=lambda candidate: (candidate.margin, candidate.staff))
