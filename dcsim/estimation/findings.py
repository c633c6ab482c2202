"""What a piece of work hands over: a result, and the evidence that is stored with it."""

from dataclasses import dataclass, field

from dcsim.estimation.estimates import Json, Sample
from dcsim.results.columns import Tables


@dataclass
class Finding:
    result: Json
    """As `--json` prints it. Its `label` tells it from the other results of its run."""
    sample: Sample = field(default_factory=Sample)
    tables: Tables = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
