"""What a piece of work hands over: a result, and the evidence that is stored with it."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from dcsim.estimation.estimates import Sample
from dcsim.model.targets import Limit
from dcsim.results.columns import Tables
from dcsim.results.shared import Figure, Standing

Kind_co = TypeVar("Kind_co", covariant=True)
Other = TypeVar("Other")


@dataclass(frozen=True)
class Finding(Generic[Kind_co]):
    result: Kind_co
    sample: Sample = field(default_factory=Sample)
    tables: Tables = field(default_factory=dict)
    design: Any = None
    """What was simulated, such as a staff or a fleet, for whoever sets it beside another."""

    def told_as(self, result: Other) -> "Finding[Other]":
        """The same evidence, under a fuller result."""
        return Finding(result, self.sample, self.tables, self.design)


def standing(name: str, target: Limit, estimate: Figure) -> Standing:
    """`met` goes by the estimate, and `clear` says whether the whole 95% interval agrees."""
    value, interval = estimate["value"], estimate["ci"]
    return {
        "name": name,
        "kpi": target.kpi,
        "bound": target.bound,
        "limit": target.limit,
        **estimate,
        "met": None if value is None else target.slack(value) >= 0,
        "clear": interval is not None and len({target.slack(end) >= 0 for end in interval}) == 1,
    }
