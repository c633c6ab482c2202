"""The requests that a model's streams bring, and the way of each through the blocks.

A request is of a *kind*, which is its stream and its urgency.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from dcsim.arrays import Flags, Floats, Ints
from dcsim.errors import InputError
from dcsim.model.demand import Demand
from dcsim.model.fields import for_group
from dcsim.model.schema import Model
from dcsim.week import HOURS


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
        self.is_outgoing: Flags = np.array([bool(stream.outgoing) for _, stream, _ in kinds])
        self._common = model.demand or Demand()
        weeks = np.array([np.resize(s.hourly or self._common.hourly, HOURS) for _, s, _ in kinds])
        self.weeks: Floats = weeks.T / weeks.mean(axis=1)
        """By hour of the week and kind: its rate, as a multiple of its mean."""
        self.mix: Floats | None = self.mix_of(self.share) if model.has_weeks_by_stream else None
        """By hour of the week: the shares of the kinds, if those may differ by the hour."""
        self.demand = self.demand_of(self.share)
        """Of all streams together."""
        self.exits = [self._exits(name) for name in model.blocks]
        """By block: the chance by kind of going to a block other than the next. One past the last
        is the end."""

    def demand_of(self, shares: Floats) -> Demand:
        """The demand of some requests, given the share of each kind among them."""
        if not self.model.has_weeks_by_stream or not shares.any():
            return self._common
        return self._common.model_copy(update={"hourly": (self.weeks @ shares).tolist()})

    def mix_of(self, shares: Floats) -> Floats:
        """By hour of the week and kind. An hour without any calls has the mix of the whole week."""
        rates = self.weeks * shares
        rates[~rates.any(axis=1)] = shares
        return np.asarray(rates / rates.sum(axis=1, keepdims=True))

    def with_hourly(self, hourly: Floats) -> Model:
        """The model with this week in place of its own and of any forecast. Each hour keeps its mix
        of streams."""
        changes = {"hourly": hourly.tolist(), "forecast": None}
        streams = dict(self.model.streams)
        if self.mix is not None:
            for name, stream in streams.items():
                own = hourly * (self.mix @ [its == name for its, *_ in self.kinds])
                week = own.tolist() if own.any() else None
                streams[name] = stream.model_copy(update={"share": own.sum(), "hourly": week})
        demand = self._common.model_copy(update=changes)
        return self.model.model_copy(update={"demand": demand, "streams": streams})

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
