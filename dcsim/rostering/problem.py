"""What a roster is made from. Days count from the first day of the period."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from dcsim.rostering.rules import HouseRules, Rules

Meal = tuple[int, int]
"""A break's start and end, in minutes after the start of its shift."""

NIGHT = "night"
HOURS, NIGHTS, WEEKEND_SHIFTS = "hours", "nights", "weekend shifts"
OPEN_MINUTE = 200
"""The penalty for a minute of a shift that stays open. It outweighs all changes and wishes."""


@dataclass(frozen=True, eq=False)
class Shift:
    role: str
    day: int
    start: datetime
    end: datetime
    from_min: int
    until_min: int
    """Those two as minutes of real time, which a change of the clock does not bend."""
    kinds: frozenset[str]
    name: str = ""
    count: int = 1
    """The people that it takes."""
    short_weight: int = 0
    """The penalty for each of those that it lacks."""
    extra_weight: int | None = None
    """And for each one more, if it may have more."""
    team: str | None = None
    """In a rotation."""
    ambulance: tuple[str, str, str] | None = None
    """Its name, base and type."""
    meal: Meal | None = None
    """A break that is already placed."""

    @property
    def minutes(self) -> int:
        return self.until_min - self.from_min

    @property
    def last_day(self) -> int:
        return self.day + ((self.end - timedelta(minutes=1)).date() - self.start.date()).days


@dataclass(frozen=True, eq=False)
class Wish:
    """A person's request for a shift on each of its days, or against one. Without a kind, any shift
    counts."""

    weight: int
    """Above zero it is for, and below zero against."""
    days: frozenset[int]
    kind: str | None = None

    def is_about(self, shift: Shift) -> bool:
        return shift.day in self.days and (self.kind is None or self.kind in shift.kinds)


@dataclass(frozen=True, eq=False)
class Person:
    name: str
    roles: frozenset[str]
    """Empty for any."""
    hours: float
    """Of the contract, a week."""
    rules: Rules
    leave: frozenset[int] = frozenset()
    wishes: tuple[Wish, ...] = ()
    team: str | None = None
    worked: tuple[Shift, ...] = ()
    """Before the first day that is open, in order."""
    known_from: int = 0
    """The day from which it is known what they worked."""
    published: Mapping[Shift, Meal | None] = field(default_factory=dict)
    """Their shifts in a roster that is to be mended, with the breaks."""
    days_off: frozenset[int] = frozenset()
    """The part of their `leave` that comes back every week, and so takes none of their hours."""
    sick: frozenset[int] = frozenset()
    """Another such part."""

    def may_take(self, shift: Shift) -> bool:
        return (not self.roles or shift.role in self.roles) and self.team in (None, shift.team)


Lines = dict[Person, list[Shift]]
"""Each person's shifts on the open days, in order."""


@dataclass(frozen=True, eq=False)
class Problem:
    first: date
    days: int
    shifts: tuple[Shift, ...]
    """Of the open days, in order."""
    people: tuple[Person, ...]
    rules: HouseRules
    open_from: int = 0
    change_weight: int = 0
    """The penalty for each shift that somebody gains or loses, when a roster is mended."""
    past: tuple[Shift, ...] = field(default=())
    """Those of the period's days that are not open."""
    spreads_gaps: bool = False
    """Whether it is worse to lack two people at once than at different times."""

    def weekday(self, day: int) -> int:
        return (self.first.weekday() + day) % 7

    def weekend_of(self, day: int) -> int | None:
        return (self.first.weekday() + day) // 7 if self.weekday(day) >= 5 else None

    def date_of(self, day: int) -> date:
        return self.first + timedelta(day)

    def week_of(self, day: int) -> int:
        return (self.first.weekday() + day - self.rules.week_starts) // 7

    def week_parts(self, shift: Shift) -> list[tuple[tuple[str, int], int]]:
        """Its minutes by calendar week. A week may be counted by the shifts that start in it, or
        by the clock, so the limit holds for both."""
        own, last = self.week_of(shift.day), self.week_of(shift.last_day)
        after = min(shift.end.hour * 60 + shift.end.minute or 1440, shift.minutes) * (own != last)
        parts = [(("start", own), shift.minutes), (("clock", own), shift.minutes - after)]
        return parts + [(("clock", last), after)] * bool(after)

    def contract_minutes(self, person: Person) -> int:
        """A day of leave takes a fifth of a week's hours, up to five in a calendar week."""
        away = person.leave - person.days_off - person.sick
        by_week = Counter(self.week_of(day) for day in away if 0 <= day < self.days)
        weeks = self.days / 7 - sum(min(days, 5) for days in by_week.values()) / 5
        return round(60 * person.hours * max(weeks, 0))

    def most_minutes(self, person: Person) -> int:
        if person.rules.max_hours is not None:
            return round(60 * person.rules.max_hours)
        return self.contract_minutes(person) + round(60 * person.rules.overtime * self.days / 7)

    def unsocial(self, shifts: Iterable[Shift]) -> dict[str, list[Shift]]:
        own = [shift for shift in shifts if shift.day >= 0]
        return {
            NIGHTS: [shift for shift in own if NIGHT in shift.kinds],
            WEEKEND_SHIFTS: [shift for shift in own if self.weekday(shift.day) >= 5],
        }

    @cached_property
    def watches(self) -> list[tuple[list[Shift], int]]:
        """The shifts of one role that start in the same third of a day. Each further person that
        they lack costs so much more than the one before."""
        alike = defaultdict(list)
        for shift in self.shifts if self.spreads_gaps else ():
            alike[shift.role, shift.day, shift.start.hour // 8].append(shift)
        return [
            (own, 30 * OPEN_MINUTE // sum(shift.count for shift in own)) for own in alike.values()
        ]

    @cached_property
    def longest_minutes(self) -> int:
        return max((shift.minutes for shift in self.shifts), default=1)

    @cached_property
    def fair_shares(self) -> dict[Person, dict[str, float]]:
        """Of the hours, in minutes; of the nights; and of the weekend shifts. Each is shared by
        the contracts of those who may work it."""
        alike = defaultdict(list)
        for shift in (*self.past, *self.shifts):
            alike[shift.role, shift.team].append(shift)
        groups = list(alike.values())
        contracts = np.array([self.contract_minutes(person) for person in self.people], float)
        able = np.array(
            [[person.may_take(own[0]) for own in groups] for person in self.people], float
        )
        needed = np.array([sum(shift.count * shift.minutes for shift in own) for own in groups])
        # Somebody with several roles goes where others are scarce.
        given = able.reshape(len(contracts), len(groups))
        for _ in range(50):
            given = given * (contracts / given.sum(axis=1).clip(1e-9))[:, None]
            given = given * needed / given.sum(axis=0).clip(1e-9)
        shares = {HOURS: np.minimum(given.sum(axis=1), contracts)}
        for burden in (NIGHTS, WEEKEND_SHIFTS):
            bearing = given * np.array([[_bears(person.rules, burden)] for person in self.people])
            counts = [sum(shift.count for shift in self.unsocial(own)[burden]) for own in groups]
            # What stays open for want of people is nobody's share.
            filled = shares[HOURS] / given.sum(axis=1).clip(1e-9)
            shares[burden] = bearing / bearing.sum(axis=0).clip(1e-9) @ counts * filled
        return {
            person: {burden: float(own[number]) for burden, own in shares.items()}
            for number, person in enumerate(self.people)
        }


def _bears(rules: Rules, burden: str) -> bool:
    if burden == NIGHTS:
        return 0 not in (rules.max_nights, rules.max_shifts.get(NIGHT))
    return rules.max_weekends != 0


def in_order(shifts: Iterable[Shift]) -> list[Shift]:
    return sorted(
        shifts,
        key=lambda shift: (
            shift.from_min,
            shift.until_min,
            shift.role,
            shift.name,
            shift.ambulance or (),
        ),
    )
