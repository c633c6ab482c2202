"""The rules as a program for CP-SAT, for some people, while the others keep their shifts."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from dcsim.rostering.audit import fair_range, staffed
from dcsim.rostering.problem import HOURS, NIGHT, Lines, Person, Problem, Shift, in_order
from dcsim.runtime.lazy import cp_model

Choices = dict[Shift, "cp_model.IntVar"]


def _sum(terms: Sequence[Any]) -> "cp_model.LinearExpr":
    return cp_model.LinearExpr.sum(terms)


class RosterProgram:
    def __init__(
        self,
        problem: Problem,
        lines: Lines,
        free: Sequence[Person],
        lenient: Collection[Person] = (),
        days: range | None = None,
    ) -> None:
        """For those who are `lenient`, the minimums may give way. With `days`, all other days stay
        as they are."""
        self.problem, self.model, self._costs = problem, cp_model.CpModel(), list[Any]()
        kept = {
            person: [
                shift for shift in own if person not in free or (days and shift.day not in days)
            ]
            for person, own in lines.items()
        }
        taken = staffed(kept)
        wanted = {shift: shift.count - taken[shift] for shift in problem.shifts}
        offered = [
            shift
            for shift in problem.shifts
            if (wanted[shift] > 0 or shift.extra_weight is not None)
            and (not days or shift.day in days)
        ]
        self.choices = {
            person: self._person(person, offered, kept.get(person, []), person in lenient)
            for person in free
        }
        short = {shift: self._cover(shift, wanted[shift]) for shift in offered}
        for shifts, weight in problem.watches:
            if not short.keys().isdisjoint(shifts):
                lacking = _sum([short.get(shift, wanted[shift]) for shift in shifts])
                self._spread(lacking, sum(wanted[shift] for shift in shifts), weight)
        self.model.minimize(_sum(self._costs))

    def hint(self, lines: Lines) -> None:
        for person, own in self.choices.items():
            taken = set(lines[person])
            for shift, works in own.items():
                self.model.add_hint(works, shift in taken)

    def resemble(self, person: Person, parts: Mapping[Shift, float]) -> None:
        """In place of the penalty, the distance to these fractions of shifts counts."""
        own = self.choices[person].items()
        self.model.minimize(_sum([round(100 - 200 * parts[shift]) * works for shift, works in own]))

    def lines(self, solver: "cp_model.CpSolver") -> Lines:
        return {
            person: [shift for shift, works in own.items() if solver.boolean_value(works)]
            for person, own in self.choices.items()
        }

    def _cover(self, shift: Shift, wanted: int) -> "cp_model.IntVar":
        takers = [own[shift] for own in self.choices.values() if shift in own]
        short = self.model.new_int_var(0, max(wanted, 0), "")
        most_extra = 0 if shift.extra_weight is None else len(takers) + max(-wanted, 0)
        extra = self.model.new_int_var(0, most_extra, "")
        self.model.add(_sum(takers) + short - extra == wanted)
        self._costs += [shift.short_weight * short, (shift.extra_weight or 0) * extra]
        return short

    def _spread(self, lacking: Any, most: int, weight: int) -> None:
        """The pairs among those who are lacking, which lie above each of these lines."""
        pairs = self.model.new_int_var(0, math.comb(most, 2), "")
        for count in range(1, most):
            self.model.add(pairs >= count * lacking - math.comb(count + 1, 2))
        self._costs.append(weight * pairs)

    def _person(
        self, person: Person, offered: Sequence[Shift], kept: Sequence[Shift], is_lenient: bool
    ) -> Choices:
        own = {
            shift: self.model.new_bool_var("")
            for shift in in_order([*kept, *offered])
            if self._is_possible(person, shift)
        }
        self.model.add_bool_and(own[shift] for shift in kept)
        by_day: dict[int, list[Shift]] = defaultdict(list)
        for shift in own:
            by_day[shift.day].append(shift)
        for clique in _too_close(list(own), round(60 * person.rules.rest)):
            self.model.add_at_most_one(own[shift] for shift in clique)
        for kind, barred in person.rules.never_after.items():
            for day, shifts in by_day.items():
                first = [own[shift] for shift in shifts if kind in shift.kinds]
                then = [
                    own[shift]
                    for shift in by_day.get(day + 1, ())
                    if not shift.kinds.isdisjoint(barred)
                ]
                if first and then:
                    self.model.add_at_most_one([*first, *then])
        self._days(
            person,
            {day: [own[shift] for shift in shifts] for day, shifts in by_day.items()},
            is_lenient,
        )
        self._totals(person, own, is_lenient)
        self._one_team(own)
        self._preferences(person, own)
        return own

    def _is_possible(self, person: Person, shift: Shift) -> bool:
        rules = person.rules
        if not person.may_take(shift) or not person.leave.isdisjoint(
            range(shift.day, shift.last_day + 1)
        ):
            return False
        if any(rules.max_shifts.get(kind) == 0 for kind in shift.kinds):
            return False
        for last in person.worked[-1:]:
            barred = (rules.never_after.get(kind, ()) for kind in last.kinds)
            is_barred = shift.day == last.day + 1 and any(
                not shift.kinds.isdisjoint(own) for own in barred
            )
            return not is_barred and shift.from_min - last.until_min >= 60 * rules.rest
        return True

    def _days(
        self, person: Person, by_day: dict[int, list["cp_model.IntVar"]], is_lenient: bool
    ) -> None:
        """With the days on which a run starts, whose sums say the runs' limits tightly, as in Rajan
        and Takriti, "Minimum up/down polytopes of the unit commitment problem"."""
        model, problem, rules = self.model, self.problem, person.rules
        first, before = person.known_from, {shift.day for shift in person.worked}
        works: dict[int, Any] = {day: int(day in before) for day in range(first, problem.open_from)}
        starts: dict[int, Any] = {day: int(works[day] > works.get(day - 1, 0)) for day in works}

        def lately(days: int, day: int, since: int) -> Any:
            return sum(starts[one] for one in range(max(day - days + 1, since), day + 1))

        for day in range(problem.open_from, problem.days):
            works[day], starts[day] = model.new_bool_var(""), model.new_bool_var("")
            model.add(_sum(by_day.get(day, [])) == works[day])
            model.add(starts[day] >= works[day] - works.get(day - 1, 0))
            model.add(works[day] <= lately(rules.max_days_in_a_row, day, first))
            model.add(starts[day] <= works[day])
            # A run that had begun before anything is known may be long enough already.
            short = model.new_bool_var("") if is_lenient and rules.min_days_in_a_row > 1 else 0
            model.add(
                lately(rules.min_days_in_a_row, day, first + 1)
                <= works[day] + short * rules.min_days_in_a_row
            )
            self._costs.append(short * self._gravest)
            for earlier in range(max(day - rules.min_days_off_in_a_row, first), day)[:1]:
                is_open = earlier >= problem.open_from - 1
                since = range(earlier + 1, day + 1)
                if is_open:
                    model.add(sum(starts[one] for one in since) + works[earlier] <= 1)
                else:
                    for one in range(earlier, day):
                        model.add(starts[day] + works[one] <= 1)
        if rules.max_weekends is not None:
            weekends: dict[int | None, Any] = defaultdict(int)
            for day in range(problem.days):
                is_first = problem.weekday(day) == 5 or day == 0
                weekends[problem.weekend_of(day)] += works[day] if is_first else starts[day]
            weekends.pop(None, None)
            done = {problem.weekend_of(day) for day in before if day >= 0} - {None}
            model.add(_sum(list(weekends.values())) <= max(rules.max_weekends, len(done)))

    @cached_property
    def _gravest(self) -> int:
        """Dearer than any shift that stays open."""
        return 10 * max((shift.short_weight for shift in self.problem.shifts), default=1)

    def _totals(self, person: Person, own: Choices, is_lenient: bool) -> None:
        model, problem, rules = self.model, self.problem, person.rules
        done = [shift for shift in person.worked if shift.day >= 0]
        minutes, used = (
            _sum([shift.minutes * works for shift, works in own.items()]),
            sum(shift.minutes for shift in done),
        )
        model.add(minutes <= max(problem.most_minutes(person) - used, 0))
        if (least := round(60 * rules.min_hours) - used) > 0:
            lacking = model.new_int_var(0, least // 60 + 1, "") if is_lenient else 0
            model.add(minutes + 60 * lacking >= least)
            self._costs.append(lacking * self._gravest)
        weeks, spent = defaultdict(list), Counter[tuple[str, int]]()
        for shift in (*person.worked, *own):
            for week, part in problem.week_parts(shift):
                if shift in own:
                    weeks[week].append(part * own[shift])
                else:
                    spent[week] += part
        for week, parts in weeks.items():
            model.add(_sum(parts) <= max(int(60 * rules.max_week_hours) - spent[week], 0))
        for kind, most in [(NIGHT, rules.max_nights), *rules.max_shifts.items()]:
            if most is not None:
                left = max(most - sum(kind in shift.kinds for shift in done), 0)
                model.add(
                    _sum([works for shift, works in own.items() if kind in shift.kinds]) <= left
                )

    def _one_team(self, own: Choices) -> None:
        if len(teams := dict.fromkeys(shift.team for shift in own)) > 1:
            joins = {team: self.model.new_bool_var("") for team in teams}
            self.model.add_exactly_one(joins.values())
            for shift, works in own.items():
                self.model.add_implication(works, joins[shift.team])

    def _preferences(self, person: Person, own: Choices) -> None:
        problem = self.problem
        for wish in person.wishes:
            self._costs += [
                -wish.weight * works for shift, works in own.items() if wish.is_about(shift)
            ]
            self._costs.append(
                max(wish.weight, 0) * sum(day >= problem.open_from for day in wish.days)
            )
        if weight := problem.change_weight:
            self._costs += [
                weight * works * (-1 if shift in person.published else 1)
                for shift, works in own.items()
            ]
            self._costs.append(
                weight * sum(shift.day >= problem.open_from for shift in person.published)
            )
        if problem.rules.fairness:
            done = problem.unsocial(person.worked)
            for burden, shifts in problem.unsocial(own).items():
                count = _sum([own[shift] for shift in shifts]) + len(done[burden])
                self._share(count, fair_range(problem, person, burden), 1)
            minutes = _sum([shift.minutes * works for shift, works in own.items()])
            minutes += sum(shift.minutes for shift in person.worked if shift.day >= 0)
            self._share(minutes, fair_range(problem, person, HOURS), problem.longest_minutes)

    def _share(self, amount: Any, fair: tuple[int, int], step: int) -> None:
        """The first step beyond one's share counts once, and each further one twice."""
        first, further = (self.model.new_int_var(0, most, "") for most in (1, 10_000))
        self.model.add(step * (first + further) >= fair[0] - amount)
        self.model.add(step * (first + further) >= amount - fair[1])
        self._costs.append(self.problem.rules.fairness * (first + 2 * further))


def _too_close(shifts: list[Shift], rest_min: int) -> Iterator[list[Shift]]:
    """The largest sets of which no two leave enough rest between them. `shifts` are in order."""
    close: list[Shift] = []
    for shift in shifts:
        still = [one for one in close if one.until_min + rest_min > shift.from_min]
        if len(still) < len(close) and len({shift.day for shift in close}) > 1:
            yield close
        close = [*still, shift]
    if len({shift.day for shift in close}) > 1:
        yield close
