"""Find a cheap staff, for the proof to start from: approximate, let Optuna search, and polish."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.center.crew import Staff
from dcsim.center.load import duty_per_request_s, overload, used_queues
from dcsim.search.judge import Verdict
from dcsim.search.proposals import proposing
from dcsim.search.strategies import descent
from dcsim.staffing.feasibility import growing_staffs
from dcsim.staffing.space import Layout, savings
from dcsim.staffing.verdicts import LOOKS, SearchStep, StaffCandidate, StaffJudge
from dcsim.units import DAY_S

TRIALS_A_ROLE = 40
_MOST_TRIALS = 400
_RANDOM_TRIALS = 10
_MOST_STARTS = 6
_MOST_SWAPS = 2500
# In standard deviations of a replication's margin.
_CLEARLY_SHORT = 2.0


def study(
    judge: StaffJudge,
    layout: Layout,
    start: StaffCandidate,
    try_nearest: Callable[[Floats], StaffCandidate | None],
    trials: int,
    random_trials: int,
) -> None:
    """Optuna minimizes the cost, with the targets' margins as constraints. `try_nearest` simulates
    a staff like the one that it proposes, for as long as any is worth trying."""
    center, roles = judge.experiment.center, list(judge.model.roles)
    load = (center.serves * duty_per_request_s(center)).sum(axis=1) * judge.experiment.rate / DAY_S
    most = np.maximum(np.ceil(load + 3 * np.sqrt(load)), start.staff)
    ranges = {
        roles[role]: (int(layout.minimum[role]), int(most[role]))
        for role in np.flatnonzero(layout.hired)
    }
    with proposing(ranges, judge.experiment.seed, random_trials) as optuna:
        tried: StaffCandidate | None = start
        for _ in range(trials):
            if tried is None:
                return
            margins = {name: tried.margins.get(name, 0.0) for name in judge.model.targets}
            optuna.learn(dict(zip(roles, tried.staff, strict=True)), tried.cost, margins)
            proposal = optuna.propose()
            tried = try_nearest(np.array([proposal.get(role, 0) for role in roles]))


class Explorer:
    """Where there are too many staffs to try, each try is a little cheaper than the best so far.
    Most are clear losers, and are dropped after one or two replications."""

    def __init__(self, judge: StaffJudge, layout: Layout, best: StaffCandidate) -> None:
        """`best` meets the targets."""
        self.judge, self.layout, self.best = judge, layout, best
        self._roles = np.flatnonzero(layout.hired).tolist()

    def run(self) -> None:
        self.judge.step = SearchStep.SQUARE_ROOT
        self.approximate()
        self.study(min(TRIALS_A_ROLE * len(self._roles), _MOST_TRIALS))
        self.polish()

    def approximate(self) -> None:
        """Square-root staffing, for each few roles that between them serve every queue."""
        center, rate = self.judge.experiment.center, self.judge.experiment.rate
        ladders = [list(growing_staffs(center, rate, self.layout, own)) for own in self._teams()]
        ladders.sort(key=lambda staffs: self.judge.model.cost_of(staffs[1]))
        for staff in itertools.chain(*ladders[:_MOST_STARTS]):
            if self.judge.model.cost_of(staff) < self.best.cost:
                self._attempt(staff)

    def _teams(self) -> list[Flags]:
        center, teams = self.judge.experiment.center, list[set[int]]()
        serves = center.serves[:, used_queues(center)]
        for size in (1, 2, 3):
            for team in itertools.combinations(self._roles, size):
                if serves[[*team]].any(axis=0).all() and not any(one <= {*team} for one in teams):
                    teams.append({*team})
        return [np.isin(np.arange(len(serves)), [*team]) for team in teams]

    def study(self, trials: int, random_trials: int = _RANDOM_TRIALS) -> None:
        def try_nearest(proposal: Floats) -> StaffCandidate | None:
            self.judge.step, staff = SearchStep.OPTUNA, self._nearest_saving(proposal)
            return self._attempt(staff) if staff else None

        study(self.judge, self.layout, self.best, try_nearest, trials, random_trials)

    def _nearest_saving(self, wish: Floats) -> Staff | None:
        """The staff most like the wish that carries the load, and is just cheaper than the best."""
        from dcsim.runtime.programs import Program  # Slow to import, and seldom needed.

        layout, program = self.layout, Program()
        wish = wish * self.best.cost / max(float(wish @ layout.costs), 1)
        counts = program.variables(0 * wish, np.where(layout.hired, np.inf, 0), layout.minimum)
        gaps = program.variables(layout.costs / layout.costs.max(), whole=False)
        for role, sign in itertools.product(self._roles, (1, -1)):
            program.require([(gaps[role], 1), (counts[role], sign)], least=sign * wish[role])
        for need in self.judge.needs:
            program.require([(counts, need.roles)], least=need.agents_needed)
        step = layout.costs[layout.hired].min()
        program.require(
            [(counts, layout.costs / step)],
            (self.best.cost - step) / step,
            (self.best.cost - 0.5) / step,
        )
        found = program.minimize(gap=0.2)
        return None if found.values is None else tuple(found.whole(counts).tolist())

    def polish(self) -> None:
        """Drop an agent, or swap a few for cheaper ones, for as long as that holds."""
        self.judge.step, changes, swaps = SearchStep.POLISH, savings(self.layout), itertools.count()

        def cheaper(staff: Staff) -> Iterator[Staff]:
            staffs = staff + changes
            for other in map(tuple, staffs[self.layout.allows(staffs)].tolist()):
                if not overload(self.judge.needs, other) and not self._is_beaten(other):
                    if next(swaps) >= _MOST_SWAPS:
                        return
                    yield other

        list(descent(self.best.staff, cheaper, lambda staff: self._attempt(staff) is self.best))

    def _is_beaten(self, staff: Staff) -> bool:
        tried = self.judge.tried.get(staff)
        return tried.verdict is not None if tried else self.judge.dominator(staff) is not None

    def _attempt(self, staff: Staff) -> StaffCandidate:
        candidate, noise = self.judge.candidate(staff), self._noise()
        for count in (1, 2):
            if candidate.verdict is None and candidate.replications < count:
                self.judge.evidence([candidate.staff], count)
                limits = {
                    name: -_CLEARLY_SHORT * sd / math.sqrt(count) for name, sd in noise.items()
                }
                if any(
                    margin < limits.get(name, -0.2) for name, margin in candidate.margins.items()
                ):
                    candidate.verdict = Verdict.DROPPED
        while candidate.verdict is None:
            self.judge.look(candidate)
            # Whether it surely misses can wait for the proof.
            if (
                candidate.verdict is None
                and candidate.margin < 0
                and candidate.replications > LOOKS[0]
            ):
                candidate.verdict = Verdict.DROPPED
        if candidate.verdict is Verdict.MEETS and candidate.cost < self.best.cost:
            self.best = candidate
        return candidate

    def _noise(self) -> dict[str, float]:
        """By target: the standard deviation of the margin in one replication of the best staff."""
        sample = self.best.sample
        return {
            name: sample.estimate(target.kpi).reach / 2 * math.sqrt(len(sample)) / target.allowance
            for name, target in self.best.targets.items()
        }
