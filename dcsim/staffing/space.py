"""The staffs that a layout allows, as the rows of an array."""

from collections.abc import Sequence

import numpy as np

from dcsim import limits
from dcsim.arrays import Flags, Ints
from dcsim.center.load import Bottleneck
from dcsim.errors import InputError, suggest
from dcsim.model.schema import Model
from dcsim.wording import mention

_MOST_CHANGES = 30_000


class TooManyStaffsError(InputError):
    pass


class Layout:
    def __init__(self, model: Model, name: str) -> None:
        self.name = name
        self.hired: Flags = np.array([role in model.hiring_layouts[name] for role in model.roles])
        self.costs: Ints = np.array([role.cost for role in model.roles.values()])
        self.minimum: Ints = self.hired * [role.minimum for role in model.roles.values()]

    def allows(self, staffs: Ints | Sequence[int]) -> Flags:
        counts = np.asarray(staffs)
        return np.asarray(((counts >= self.minimum) & (self.hired | (counts == 0))).all(axis=-1))

    def cheapest_to_carry(self, needs: Sequence[Bottleneck]) -> int:
        """No staff that costs less can carry the load."""
        from dcsim.runtime.programs import Program

        program = Program()
        counts = program.variables(self.costs, np.where(self.hired, np.inf, 0), self.minimum)
        for need in needs:
            program.require([(counts, need.roles)], least=need.agents_needed)
        return round(program.minimize().cost)

    def within(
        self, budget: int, needs: Sequence[Bottleneck] = (), most: int = limits.CANDIDATES
    ) -> Ints:
        """Every staff that costs at most the budget, and has the agents that each need asks."""
        staffs = self.minimum[None, :]
        undecided = self.hired.copy()
        for role in np.flatnonzero(self.hired):
            undecided[role] = False
            fewest = np.zeros(len(staffs), np.int64)
            for need in needs:
                if need.roles[role] and not (need.roles & undecided).any():
                    fewest = np.maximum(fewest, need.agents_needed - staffs @ need.roles)
            choices = np.maximum((budget - staffs @ self.costs) // self.costs[role] - fewest + 1, 0)
            if choices.sum() > most:
                raise TooManyStaffsError(
                    f"Layout {self.name} has more than {most:,} staffs to consider. "
                    f"Choose a {mention('layout')} with fewer roles, or raise the roles' minimums."
                )
            staffs = np.repeat(staffs, choices, axis=0)
            staffs[:, role] += np.arange(len(staffs)) - np.repeat(
                choices.cumsum() - choices - fewest, choices
            )
            for need in needs:
                if (helpers := need.roles & undecided).any():
                    affordable = (budget - staffs @ self.costs) // self.costs[helpers].min()
                    staffs = staffs[staffs @ need.roles + affordable >= need.agents_needed]
        return staffs


def savings(layout: Layout, most_moved: int = 4) -> Ints:
    """The changes of a few agents that lower the cost: the simplest first, then the largest."""
    steps = np.eye(len(layout.costs), dtype=np.int64)[layout.hired]
    steps = np.vstack([steps, -steps, 0 * steps[:1]])
    changes = 0 * steps[:1]
    for _ in range(most_moved):
        if len(changes) * len(steps) <= _MOST_CHANGES:
            changes = np.unique((changes[:, None] + steps).reshape(-1, steps.shape[1]), axis=0)
    changes = changes[changes @ layout.costs < 0]
    # Taking away more than that is two changes, and far less likely to hold.
    changes = changes[changes.sum(axis=1) >= -1]
    return np.asarray(changes[np.lexsort((changes @ layout.costs, np.abs(changes).sum(axis=1)))])


def layouts_of(model: Model, only: str | None) -> list[Layout]:
    names = list(model.hiring_layouts)
    if only is not None and only not in names:
        raise InputError(f"The model has no layout {only!r}. {suggest(only, names)}")
    return [Layout(model, name) for name in names if only in (None, name)]
