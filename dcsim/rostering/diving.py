"""A start from the roster in which people may work fractions of shifts.

That roster is a bound, and it knows which shifts suit whom. One person after the other gets the
legal shifts that are nearest to their fractions, and the rest is solved again.
"""

import math
from collections.abc import Callable, Iterable, Mapping

from dcsim.rostering.problem import Lines, Person, Problem, Shift
from dcsim.rostering.program import RosterProgram
from dcsim.runtime.lazy import pywraplp
from dcsim.runtime.waiting import patiently

_LOOKED_AT = 12
_TRIES_A_PERSON = 7
_HARMLESS = 0.002


class Relaxation:
    def __init__(self, problem: Problem, tick: Callable[[], None]) -> None:
        program = RosterProgram(problem, {}, problem.people)
        self._problem, self._tick, model = problem, tick, program.model.proto
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # So each solve goes on from the one before.
        solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_dual_simplex:true")
        values = [
            solver.NumVar(min(variable.domain), max(variable.domain), "")
            for variable in model.variables
        ]
        for constraint in model.constraints:
            if constraint.has_linear():
                ends = (
                    end if abs(end) < 1e15 else end * math.inf for end in constraint.linear.domain
                )
                row, terms = (
                    solver.Constraint(*ends),
                    zip(constraint.linear.vars, constraint.linear.coeffs, strict=True),
                )
                for number, weight in terms:
                    row.SetCoefficient(values[number], weight)
            elif constraint.has_at_most_one():
                solver.Add(
                    solver.Sum(values[number] for number in constraint.at_most_one.literals) <= 1
                )
        for number, weight in zip(model.objective.vars, model.objective.coeffs, strict=True):
            solver.Objective().SetCoefficient(values[number], weight)
        solver.Objective().SetOffset(model.objective.offset)
        self._works = {
            person: {shift: values[works.index] for shift, works in own.items()}
            for person, own in program.choices.items()
        }

    def penalty(self) -> float:
        """Infinite if the minimums cannot be met."""
        self._tick()
        status = patiently(self._solver.Solve, self._tick, self._solver.InterruptSolve)
        is_solved = status == pywraplp.Solver.OPTIMAL
        return float(self._solver.Objective().Value()) if is_solved else math.inf

    def dive(self, solve: Callable[[RosterProgram], Lines | None]) -> Lines | None:
        lines: Lines = {}
        tries = _TRIES_A_PERSON * len(self._works)
        while left := [work for work in self._works if work not in lines]:
            if math.isinf(before := self.penalty()):
                return None
            parts = {person: self._parts(person) for person in left}
            left.sort(
                key=lambda person: sum(min(part, 1 - part) for part in parts[person].values())
            )
            tried: list[tuple[float, Person, list[Shift]]] = []
            for person in left[: _LOOKED_AT if tries > 0 else 1]:
                program = RosterProgram(self._problem, {}, [person])
                program.resemble(person, parts[person])
                if (found := solve(program)) is None:
                    return None
                self._settle(person, found[person])
                tried.append((self.penalty(), person, found[person]))
                self._settle(person, None)
                if tried[-1][0] <= before * (1 + _HARMLESS):
                    break
            _, person, lines[person] = min(tried, key=lambda one: one[0])
            self._settle(person, lines[person])
            tries -= len(tried)
        return lines

    def _parts(self, person: Person) -> Mapping[Shift, float]:
        return {shift: works.solution_value() for shift, works in self._works[person].items()}

    def _settle(self, person: Person, shifts: Iterable[Shift] | None) -> None:
        """`None` frees them again."""
        taken = set(shifts or ())
        for shift, works in self._works[person].items():
            works.SetBounds(float(shift in taken), float(shift in taken or shifts is None))
