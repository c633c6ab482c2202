"""The search for a roster.

People first choose their shifts one after the other. Then a few people, or a few days, are solved
anew, time after time, while the rest stands. A small problem gets a second start from its
fractional roster, and is also solved whole, which often gives a proof. Every step is limited by
the solver's count of its own work, so the clock decides only where the search is cut off.
"""

import math
import random
import sys
from collections.abc import Callable
from typing import NamedTuple

from dcsim import limits
from dcsim.rostering.audit import penalty, shortfall, staffed
from dcsim.rostering.diving import Relaxation
from dcsim.rostering.problem import Lines, Person, Problem, Shift
from dcsim.rostering.program import RosterProgram
from dcsim.rostering.time_budget import TimeBudget
from dcsim.runtime.lazy import cp_model
from dcsim.runtime.waiting import patiently

_DIVE_CHOICES, _WHOLE_CHOICES = 8_000, 2_500
# In the solver's own units of work, which are roughly seconds.
_STEP_WORK, _WHOLE_WORK = 0.25, 12.0
# Rounds without a gain: before the whole is tried, with every shift covered, and otherwise.
_FIRST_PATIENCE, _COVERED_PATIENCE, _PATIENCE = 25, 60, 400


class _Found(NamedTuple):
    status: "cp_model.CpSolverStatus"
    bound: float
    lines: Lines | None


class NeighborhoodSearch:
    def __init__(
        self, problem: Problem, seed: int, clock: TimeBudget, start: Lines | None = None
    ) -> None:
        """No line of `start` breaks a rule, other than a minimum."""
        self.problem, self._clock, self._random = problem, clock, random.Random(seed)
        self._choices = sum(sum(map(person.may_take, problem.shifts)) for person in problem.people)
        what = "The number of people times the shifts that each may take"
        limits.require(what, self._choices, 0, limits.ROSTER_CHOICES)
        self._new = [person for person in problem.people if person not in (start or {})]
        self.lines: Lines = {person: (start or {}).get(person, []) for person in problem.people}
        """The best so far."""
        self._score = self._scored(self.lines)
        self._draft, self._draft_score = self.lines, self._score
        self.bound = _for_want_of_hours(problem)
        """No roster that meets the minimums has a lower penalty."""
        self._sizes = {"people": 4.0, "days": 3.0}

    @property
    def penalty(self) -> int:
        return self._score[1]

    @property
    def open_shifts(self) -> list[Shift]:
        """Once for each person that it lacks."""
        counts = staffed(self.lines)
        return [shift for shift in self.problem.shifts for _ in range(shift.count - counts[shift])]

    @property
    def is_optimal(self) -> bool:
        return self._score <= (0, self.bound)

    def run(self) -> None:
        def work() -> None:
            self._start()
            self._improve(lambda: _FIRST_PATIENCE, most_rounds=_FIRST_PATIENCE)
            if self._choices <= _DIVE_CHOICES and not self.is_optimal:
                self._dive()
            if self._choices <= _WHOLE_CHOICES and not self.is_optimal:
                self._solve_whole()
            is_weighed = not self.problem.spreads_gaps
            self._improve(
                lambda: _PATIENCE if is_weighed or self.open_shifts else _COVERED_PATIENCE
            )

        self._clock.within(work)

    def cover(self) -> None:
        """Search, but only until no shift is open."""

        def work() -> None:
            self._start()
            self._improve(lambda: _COVERED_PATIENCE * bool(self.open_shifts))

        self._clock.within(work)

    def _scored(self, lines: Lines) -> tuple[int, int]:
        lacking = sum(shortfall(self.problem, person, own) for person, own in lines.items())
        return lacking, penalty(self.problem, lines)

    def _start(self) -> None:
        for person in self._new:
            for lenient in ([], [person]):
                program = RosterProgram(self.problem, self._draft, [person], lenient)
                if self._try(program, 4 * _STEP_WORK).status != cp_model.INFEASIBLE:
                    break

    def _dive(self) -> None:
        relaxed = Relaxation(self.problem, self._show)
        if math.isfinite(bound := relaxed.penalty()):
            self.bound = max(self.bound, math.ceil(bound - 1e-3))
        if not self.is_optimal and (
            lines := relaxed.dive(lambda program: self._solve(program, _STEP_WORK).lines)
        ):
            self._draft, self._draft_score = lines, self._scored(lines)
            self._improve(
                lambda: _FIRST_PATIENCE if self._draft_score <= self._score else _COVERED_PATIENCE
            )
            self._draft, self._draft_score = self.lines, self._score

    def _improve(self, patience: Callable[[], int], most_rounds: int = sys.maxsize) -> None:
        idle = 0
        for _ in range(most_rounds):
            if idle >= patience() or self.is_optimal:
                return
            before, people = self._draft_score, self.problem.people
            kind = self._random.choice(["people", "people", "days"])
            size = round(self._sizes[kind] * self._random.uniform(0.8, 1.2))
            days = self._some_days(size) if kind == "days" else None
            free = self._some_people(40 if days else size)
            lenient = [
                person for person in free if shortfall(self.problem, person, self._draft[person])
            ]
            program = RosterProgram(self.problem, self._draft, free, lenient, days)
            program.hint(self._draft)
            is_solved = self._try(program, _STEP_WORK).status == cp_model.OPTIMAL
            if is_solved and len(free) == len(people) and not days:
                self.bound = self.bound if lenient else self.penalty
                return
            # The part grows for as long as the solver can finish it.
            most = len(people) if kind == "people" else self.problem.days
            self._sizes[kind] = min(max(self._sizes[kind] * (1.1 if is_solved else 0.9), 2), most)
            idle = 0 if self._draft_score < before else idle + 1

    def _some_days(self, count: int) -> range:
        first = self._random.randint(self.problem.open_from - count + 1, self.problem.days - 1)
        first = max(min(first, self.problem.days - count), self.problem.open_from)
        return range(first, first + count)

    def _some_people(self, count: int) -> list[Person]:
        """Mostly those who may take one shift, and so can trade."""
        lacking = self.open_shifts
        is_aimed = lacking and self._random.random() < 0.7
        shift = self._random.choice(lacking if is_aimed else self.problem.shifts)

        def distance(person: Person) -> float:
            has_hours = self.problem.most_minutes(person) - shift.minutes >= sum(
                shift.minutes for shift in self._draft[person]
            )
            noise = self._random.random() * (0.3 if is_aimed and has_hours else 1)
            return noise + 0.8 * (not person.may_take(shift))

        return sorted(self.problem.people, key=distance)[:count]

    def _solve_whole(self) -> None:
        found = self._try(RosterProgram(self.problem, {}, self.problem.people), _WHOLE_WORK)
        if found.lines is not None:
            self.bound = max(self.bound, math.ceil(found.bound - 1e-6))

    def _try(self, program: RosterProgram, work: float) -> _Found:
        """Keep what it finds, unless that is worse."""
        found = self._solve(program, work)
        lines = self._draft | (found.lines or {})
        if (score := self._scored(lines)) <= self._draft_score:
            self._draft, self._draft_score = lines, score
        if score <= self._score:
            self.lines, self._score = lines, score
        self._show()
        return found

    def _solve(self, program: RosterProgram, work: float) -> _Found:
        solver, statuses = cp_model.CpSolver(), [cp_model.UNKNOWN]
        settings = solver.parameters
        settings.num_workers, settings.catch_sigint_signal = 1, False
        settings.linearization_level, settings.random_seed = 2, self._random.randrange(2**31)
        settings.max_deterministic_time = work
        self._clock.within(
            lambda: patiently(
                lambda: statuses.append(solver.solve(program.model)), self._show, solver.stop_search
            )
        )
        if statuses[-1] in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return _Found(statuses[-1], solver.best_objective_bound, program.lines(solver))
        return _Found(statuses[-1], 0, None)

    def _show(self) -> None:
        self._clock.tick(
            f"Rostering {len(self.lines)} people: {len(self.open_shifts):,} shifts open, "
            f"gap {gap(self.penalty, self.bound):.0%}"
        )


def gap(found: int, bound: int) -> float:
    return max(found - bound, 0) / max(found, 1)


def _for_want_of_hours(problem: Problem) -> int:
    """The penalty of the minutes that nobody is left to work, at the cheapest shift's rate."""
    lacking = sum(shift.count * shift.minutes for shift in problem.shifts)
    lacking -= sum(map(problem.most_minutes, problem.people))
    rate = min((shift.short_weight / shift.minutes for shift in problem.shifts), default=0)
    return math.floor(max(lacking, 0) * rate)
