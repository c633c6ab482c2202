"""Targets: each is a limit on one KPI."""

from typing import Literal, Self

from pydantic import model_validator

from dcsim.errors import InputError, listing
from dcsim.model.fields import Seconds, Section, Share
from dcsim.names import ALL

_TIME_FORMS = [{"share", "within"}, {"mean"}]
CLOCKS = ("response", "transport_response")
_FORMS = dict.fromkeys(("answer_time", "cct", *CLOCKS), _TIME_FORMS) | {"outgoing_wait": [{"mean"}]}


def within_measure(verb: str, seconds: float) -> str:
    """The measure `answered_within_6s`. Its decimal mark is `_`, since `.` starts the group."""
    return f"{verb}_within_{seconds:.3f}".rstrip("0").rstrip(".").replace(".", "_") + "s"


class Limit(Section):
    """What the targets of the center and of the road have in common."""

    measure: str
    group: str = ALL
    share: Share | None = None
    """For a time: at least this share is `within` the limit."""
    within: Seconds | None = None
    """The limit that goes with `share`."""
    mean: Seconds | None = None
    """For a time: the highest mean allowed."""
    at_most: Share | None = None
    """For what is no time: the highest fraction allowed."""

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        forms = _FORMS.get(self.measure, [{"at_most"}])
        given = {key for key, value in self if value is not None} - {"measure", "group"}
        if given not in forms:
            wanted = ", or ".join(listing(sorted(form)) for form in forms)
            has = listing(sorted(given)) or "none"
            raise InputError(f"a target on {self.measure} needs {wanted}; it has {has}.")
        return self

    @property
    def kpi(self) -> str:
        answer = self.measure == "answer_time"
        if self.within is not None:
            measure = within_measure("answered" if answer else self.measure, self.within)
        elif self.mean is not None:
            measure = "answer_mean_s" if answer else f"{self.measure}_mean_s"
        else:
            measure = self.measure
        return f"{measure}.{self.group}"

    @property
    def limit(self) -> float:
        return next(value for value in (self.share, self.mean, self.at_most) if value is not None)

    @property
    def is_floor(self) -> bool:
        """Whether the KPI must be at least the limit, rather than at most."""
        return self.share is not None

    @property
    def is_proportion(self) -> bool:
        return self.mean is None and self.measure != "busy"

    @property
    def bound(self) -> str:
        """The word after "at"."""
        return "least" if self.is_floor else "most"

    @property
    def tolerance(self) -> float:
        """How near the limit is too near to be worth more calls: 1% of a time, or 0.1 points."""
        return 0.001 if self.mean is None else 0.01 * self.mean

    @property
    def allowance(self) -> float:
        """What the target allows: the share that may be late, the mean or the cap."""
        return 1 - self.limit if self.is_floor else self.limit

    def slack(self, value: float) -> float:
        """How far a value is on the right side of the limit."""
        return value - self.limit if self.is_floor else self.limit - value

    def margin(self, value: float) -> float:
        """The share of the allowance that is left, by which unlike targets can be compared."""
        return self.slack(value) / max(self.allowance, 1e-9)


class Target(Limit):
    """A share within a time, a mean, or a cap."""

    measure: Literal["answer_time", "cct", "busy", "abandoned", "outgoing_wait"]
    """`answer_time`, `abandoned` or `outgoing_wait` of a priority, `cct` of an urgency, or `busy`
    of a role."""
    group: str = ALL
    """That priority, urgency or role, or `all`."""


class RoadTarget(Limit):
    """A target of the ambulances: a share within a time, a mean, or a cap."""

    measure: Literal["response", "transport_response", "mutual_aid"] = "response"
    """`response` runs until the first unit is on the scene, and `transport_response` until the
    first that can transport. `mutual_aid` is the share of incidents that go to a neighbor."""
    group: str = ALL
    """An urgency, or `all`."""

    @property
    def limit_s(self) -> float:
        return self.within or self.mean or 0.0
