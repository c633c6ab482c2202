"""Find a cheap staff where there are too many to try: approximate, let Optuna search, and polish.

Every try is a staff that is a little cheaper than the best so far. Most are clear losers, and are
dropped after one or two replications.
"""

import itertools
import math

import numpy as np
import optuna

from dcsim.arrays import Flags, Floats
from dcsim.center.crew import Staff
from dcsim.center.load import overload, used_queues, work_per_request_s
from dcsim.runtime.programs import Program
from dcsim.runtime.studies import new_study
from dcsim.staffing.feasibility import growing_staffs
from dcsim.staffing.space import Layout, savings
from dcsim.staffing.verdicts import LOOKS, Candidate, Judge, Verdict
from dcsim.units import DAY_S

TRIALS_A_ROLE = 40
_MOST_TRIALS = 400
_RANDOM_TRIALS = 10
_MOST_STARTS = 6
_MOST_SWAPS = 2500
# In standard deviations of a replication's margin.
_CLEARLY_SHORT = 2.0


class Explorer:
    def __init__(self, judge: Judge, layout: Layout, best: Candidate) -> None:
        """`best` meets the targets."""
        self.judge, self.layout, self.best = judge, layout, best
        center, self._roles = judge.experiment.center, np.flatnonzero(layout.hired).tolist()
        load = center.serves @ work_per_request_s(center) * judge.experiment.rate / DAY_S
        self._most = np.maximum(np.ceil(load + 3 * np.sqrt(load)), best.staff).astype(np.int64)

    def run(self) -> None:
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
        """Minimize the cost, with the targets' margins as constraints."""
        names = list(self.judge.model.roles)
        ranges: dict[str, optuna.distributions.BaseDistribution] = {
            names[role]: optuna.distributions.IntDistribution(
                int(self.layout.minimum[role]), int(self._most[role])
            )
            for role in self._roles
        }
        with new_study(self.judge.experiment.seed, random_trials, multivariate=True) as study:

            def learn(candidate: Candidate) -> None:
                """It learns from the staff that was tried, and not from the one that it wished."""
                counts = dict(
                    zip(names, np.minimum(candidate.staff, self._most).tolist(), strict=True)
                )
                short = {
                    name: -candidate.margins.get(name, 0.0) for name in self.judge.model.targets
                }
                trial = optuna.trial.create_trial(
                    params={name: counts[name] for name in ranges},
                    distributions=ranges,
                    value=candidate.cost,
                    constraints=short,
                )
                study.add_trial(trial)

            learn(self.best)
            for _ in range(trials):
                wish = study.ask(ranges)
                study.tell(wish, state=optuna.trial.TrialState.FAIL)
                staff = self._nearest_saving(np.array([wish.params.get(name, 0) for name in names]))
                if staff is None:
                    return
                learn(self._attempt(staff))

    def _nearest_saving(self, wish: Floats) -> Staff | None:
        """The staff most like the wish that carries the load, and is just cheaper than the best."""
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
        changes, left = savings(self.layout), _MOST_SWAPS
        while left > 0:
            before, staffs = self.best, self.best.staff + changes
            for staff in map(tuple, staffs[self.layout.allows(staffs)].tolist()):
                if (
                    left > 0
                    and not overload(self.judge.needs, staff)
                    and not self._is_beaten(staff)
                ):
                    left -= 1
                    self._attempt(staff)
                if self.best is not before:
                    break
            else:
                return

    def _is_beaten(self, staff: Staff) -> bool:
        tried = self.judge.candidates.get(staff)
        return tried.verdict is not None if tried else self.judge.dominator(staff) is not None

    def _attempt(self, staff: Staff) -> Candidate:
        candidate, noise = self.judge.candidate(staff), self._noise()
        for count in (1, 2):
            if candidate.verdict is None and len(candidate.sample) < count:
                self.judge.extend(candidate, count)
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
                and len(candidate.sample) > LOOKS[0]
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
