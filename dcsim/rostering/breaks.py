"""Breaks, each where it makes the fewest callers wait.

The harm of a break is what Erlang C says that one agent fewer does in its quarters of an hour. That
is rough, so the roster is then simulated with its breaks.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats
from dcsim.center.load import bottlenecks, least_load
from dcsim.center.tables import Center
from dcsim.notes import alert
from dcsim.rostering.period import RosterPeriod, moment_in
from dcsim.rostering.problem import Meal, Person, Shift
from dcsim.staffing.erlang import erlang_c
from dcsim.week import HOURS
from dcsim.wording import mention

_STEP = 15
_USUAL_BUSY = 0.6
_PASSES = 3
_SPARE_DAYS = 8

Duty = tuple[Person, Shift]


class Pool(NamedTuple):
    """Roles that share some work."""

    roles: frozenset[str]
    load: Floats | None
    """By hour of the week, if it is known."""


def pools_of(center: Center, rate: float) -> list[Pool]:
    roles, rates = np.array(list(center.model.roles)), center.weeks @ center.share * rate
    loads = np.array(
        [least_load(center, rates[hour], hours=np.array([hour])) for hour in range(HOURS)]
    )
    return [
        Pool(frozenset(roles[own.roles].tolist()), loads @ np.isin(center.queues, own.queues))
        for own in bottlenecks(center, rate)
        if own.load
    ]


@cache
def _waiting(agents: int, load: float) -> float:
    """Of the work that comes, how much must wait. Past what the agents can do, it keeps rising."""
    share = erlang_c(agents, load) if load else 0
    return load * (1 + 2 * (load - agents) + 10 * (not agents) if share is None else share)


def place_breaks(
    duties: Sequence[Duty], calendar: RosterPeriod, pools: Sequence[Pool], length: int, after: int
) -> dict[Duty, Meal]:
    """`length` and `after` are minutes. A break that the shifts or the published roster have
    stays. The crew of an ambulance has its break together."""
    zero = calendar.shift("", 0, 0, 60).from_min
    steps = (calendar.days + _SPARE_DAYS) * 1440 // _STEP
    hour = (np.arange(steps) * _STEP // 60 + 24 * calendar.first.weekday()) % HOURS

    def during(shift: Shift, span: Meal) -> slice:
        return slice(
            (shift.from_min + span[0] - zero) // _STEP,
            -((zero - shift.from_min - span[1]) // _STEP),
        )

    together: dict[object, list[Duty]] = {}
    for person, shift in duties:
        key = (shift.ambulance, shift.from_min) if shift.ambulance else (person, shift)
        together.setdefault(key, []).append((person, shift))
    groups = list(together.values())
    on_duty = np.zeros((len(pools), steps), np.int64)
    of_role = {
        shift.role: np.array([shift.role in pool.roles for pool in pools]) for _, shift in duties
    }
    for (_, shift), *_ in groups:
        on_duty[of_role[shift.role], during(shift, (0, shift.minutes))] += 1
    loads = np.array(
        [_load(pool, hour, own) for pool, own in zip(pools, on_duty, strict=True)]
    ).round(2)
    harm = np.vectorize(
        lambda agents, load: _waiting(agents - 1, load) - _waiting(agents, load), [float]
    )
    meals: dict[int, Meal] = {}

    def put(number: int, meal: Meal, change: int) -> None:
        shift = groups[number][0][1]
        on_duty[of_role[shift.role], during(shift, meal)] += change
        meals[number] = meal

    free = []
    for number, own in enumerate(groups):
        given = (shift.meal or person.published.get(shift) for person, shift in own)
        if meal := next(filter(None, given), None):
            put(number, meal, -1)
        elif length and own[0][1].minutes > max(after, length):
            free.append(number)
    for number in free * _PASSES:
        shift = groups[number][0][1]
        if number in meals:
            put(number, meals[number], 1)
        whole, served = during(shift, (0, shift.minutes)), of_role[shift.role]
        by_step = harm(on_duty[served, whole], loads[served, whole]).sum(axis=0)
        costs = {
            (at, at + length): by_step[span.start - whole.start : span.stop - whole.start].sum()
            + 1e-9 * abs(2 * at + length - shift.minutes)
            for at in _starts(shift.minutes, length, after)
            for span in [during(shift, (at, at + length))]
        }
        put(number, min(costs, key=costs.__getitem__), -1)
    is_bare = (on_duty == 0) & (loads > 0)
    _mind_the_empty(
        [
            (shift, meal)
            for number, meal in meals.items()
            for shift in [groups[number][0][1]]
            if is_bare[of_role[shift.role], during(shift, meal)].any()
        ]
    )
    return {duty: meal for number, meal in meals.items() for duty in groups[number]}


def _load(pool: Pool, hour: np.ndarray, on_duty: np.ndarray) -> Floats:
    """Without a model, the work is taken to follow the fewest on duty within an hour."""
    if pool.load is not None:
        return np.asarray(pool.load[hour])
    around = np.lib.stride_tricks.sliding_window_view(np.pad(on_duty, 4, "edge"), 9)
    return np.asarray(_USUAL_BUSY * np.minimum(on_duty, around.min(axis=1).clip(1)))


def _starts(minutes: int, length: int, after: int) -> range:
    """In the middle half of the shift, and if it can be, with no stretch longer than `after`."""
    first, last = minutes // 4, minutes - minutes // 4 - length
    if max(first, minutes - length - after) <= min(last, after):
        first, last = max(first, minutes - length - after), min(last, after)
    middle = (minutes - length) // 2
    return range(-(-first // _STEP) * _STEP, last + 1, _STEP) or range(middle, middle + 1)


def _mind_the_empty(alone: Sequence[tuple[Shift, Meal]]) -> None:
    if alone:
        first = min(moment_in(shift, meal[0]) for shift, meal in alone)
        alert(
            f"During {len(alone):,} of the breaks, nobody else is on duty for that work; the first "
            f"is on {first:%Y-%m-%d at %H:%M}. If such breaks are taken at the desk, give "
            f"{mention('rule', break_length='0')}."
        )
