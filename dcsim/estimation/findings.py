"""What a piece of work hands over: a result, and the evidence that is stored with it."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from dcsim.estimation.estimates import Sample
from dcsim.results.columns import Tables

Kind_co = TypeVar("Kind_co", covariant=True)
Other = TypeVar("Other")


@dataclass(frozen=True)
class Finding(Generic[Kind_co]):
    result: Kind_co
    sample: Sample = field(default_factory=Sample)
    tables: Tables = field(default_factory=dict)

    def told_as(self, result: Other) -> "Finding[Other]":
        """The same evidence, under a fuller result."""
        return Finding(result, self.sample, self.tables)
