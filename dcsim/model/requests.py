"""The requests that a model's streams bring, and the way of each through the blocks.

A request is of a *kind*, which is its stream and its urgency.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError
from dcsim.model.fields import for_group
from dcsim.model.schema import Model


class Requests:
    def __init__(self, model: Model) -> None:
        if not model.streams:
            raise InputError(f"The model {model.name!r} has no dispatch center: it has no streams.")
        self.model = model
        self.kinds = kinds = [
            (name, stream, urgency)
            for name, stream in model.streams.items()
            for urgency in model.urgencies
            if stream.share and stream.urgency.get(urgency)
        ]
        self.urgency_names = [urgency for *_, urgency in kinds]
        self.urgency: Ints = numbers(self.urgency_names, model.urgencies)
        shares = np.array([s.share * s.urgency[u] / sum(s.urgency.values()) for _, s, u in kinds])
        self.share: Floats = shares / shares.sum()
        self.honored: Floats = np.array([for_group(s.honored, u) for _, s, u in kinds])
        self.exits = [self._exits(name) for name in model.blocks]
        """By block: the chance by kind of going to a block other than the next. One past the last
        is the end."""

    def by_kind(self, by_urgency: Mapping[str, float]) -> Floats:
        return np.array([for_group(by_urgency, urgency) for urgency in self.urgency_names])

    def by_urgency(self, by_kind: Floats) -> Floats:
        """The total per request of something that is given by kind."""
        totals = np.bincount(self.urgency, self.share * by_kind, len(self.model.urgencies))
        return totals.astype(float)

    def visit_chances(self) -> Floats:
        """The chance that a request reaches each block, by block and kind."""
        reached = np.zeros((len(self.exits) + 1, len(self.share)))
        reached[0] = self.honored
        for index, exits in enumerate(self.exits):
            reached[index + 1] += reached[index] * np.maximum(1 - sum(exits.values()), 0)
            for target, chance in exits.items():
                reached[target] += reached[index] * chance
        return reached[:-1]

    def _exits(self, name: str) -> dict[int, Floats]:
        block, order = self.model.blocks[name], list(self.model.blocks)
        exits = {order.index(target): self.by_kind(jump) for target, jump in block.jump.items()}
        exits[len(order)] = self.by_kind(block.end)
        return {target: chance for target, chance in exits.items() if chance.any()}


def numbers(names: Sequence[str], order: Sequence[str]) -> Ints:
    return np.array([order.index(name) for name in names], np.int64)
