"""From seats to people and their pay, in exact fractions that are rounded once, at the end."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from dcsim.model.schedule import Schedule
from dcsim.model.schema import Model
from dcsim.notes import note
from dcsim.week import HOURS


class Workforce(NamedTuple):
    full_time: list[Fraction]
    """By role."""
    people: int
    payroll: int
    """Both with the fixed posts."""


def _exact(number: float) -> Fraction:
    return Fraction(str(round(number, 9)))


def people_a_seat(model: Model) -> Fraction:
    rules = model.schedule or Schedule()
    present = (1 - _exact(rules.shrinkage)) * (1 - _exact(rules.in_training))
    return HOURS / (_exact(rules.contract_hours) * present)


def workforce(model: Model, hours: Sequence[float]) -> Workforce:
    """For these hours on duty in a week, by role."""
    each, posts = people_a_seat(model), (model.posts or {}).values()
    seats = [_exact(own) / HOURS for own in hours]
    roles = zip(seats, model.roles.values(), strict=True)
    of_seats = sum(n * role.cost for n, role in roles) + sum(
        _exact(p.seats) * p.cost for p in posts
    )
    payroll = of_seats * (1 if model.cost_per == "seat" else each)
    payroll += sum(_exact(post.people) * post.cost for post in posts)
    people = sum(seats) * each + sum(
        _exact(post.seats) * each + _exact(post.people) for post in posts
    )
    return Workforce([own * each for own in seats], math.ceil(people), round(payroll))


def always_on_duty(model: Model, staff: Sequence[int]) -> Workforce:
    return workforce(model, [HOURS * count for count in staff])


def mind_what_a_cost_pays_for(model: Model, taken: str = "one person's") -> None:
    if model.cost_per is None:
        note(
            f"The model does not say what a role's cost pays for, so here it is taken for {taken}. "
            f"A seat that is always filled takes {float(people_a_seat(model)):.2f} people. Put "
            'cost_per = "person" or "seat" at the top of the model.'
        )
