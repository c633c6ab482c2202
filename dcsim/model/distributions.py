"""The distributions of durations. Each knows its exact mean and its exact quantiles."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator
from scipy import special

from dcsim import limits
from dcsim.arrays import Floats
from dcsim.errors import InputError, listing
from dcsim.model.fields import PositiveSeconds, Seconds, Section, Shape, Weight
from dcsim.names import DEFAULT


class Family(Section):
    @property
    @abstractmethod
    def mean_s(self) -> float: ...

    @abstractmethod
    def quantile(self, share: Floats) -> Floats: ...

    def _check_parameters(self) -> None:
        """Raise if the parameters do not go together."""

    def _require_one_of(self, *forms: str) -> None:
        given = {key for key, value in self if value is not None} - {"distribution"}
        if given not in [set(form.split(" and ")) for form in forms]:
            raise InputError(
                f"needs {', or '.join(forms)}; it has {listing(sorted(given)) or 'none'}."
            )

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self._check_parameters()
        if not self.mean_s <= limits.DURATION_S:
            raise InputError("has a mean of more than a year. Check its parameters.")
        return self


class LogNormal(Family):
    """Give `mu` and `sigma`, `mean` and `sd`, or `mean` and `sigma`."""

    distribution: Literal["lognormal"]
    mu: Annotated[float, Field(ge=-20, le=20)] | None = None
    """Mean of the natural logarithm of the seconds."""
    sigma: Annotated[float, Field(ge=0, le=5)] | None = None
    """Standard deviation of that logarithm."""
    mean: PositiveSeconds | None = None
    """Mean of the duration itself."""
    sd: Seconds | None = None
    """Its standard deviation."""

    def _check_parameters(self) -> None:
        self._require_one_of("mu and sigma", "mean and sd", "mean and sigma")
        if self.sd and self.mean and self.sd > 1000 * self.mean:
            raise InputError("has an sd of more than 1,000 times its mean.")

    def _log_parameters(self) -> tuple[float, float]:
        if self.mean is None:
            return self.mu or 0.0, self.sigma or 0.0
        sigma = self.sigma or math.sqrt(math.log1p(((self.sd or 0.0) / self.mean) ** 2))
        return math.log(self.mean) - sigma**2 / 2, sigma

    @property
    def mean_s(self) -> float:
        mu, sigma = self._log_parameters()
        return math.exp(mu + sigma**2 / 2)

    def quantile(self, share: Floats) -> Floats:
        mu, sigma = self._log_parameters()
        return np.exp(mu + sigma * special.ndtri(share))


class Exponential(Family):
    """Without memory, as Erlang's formulas assume."""

    distribution: Literal["exponential"]
    mean: PositiveSeconds
    """Mean duration."""

    @property
    def mean_s(self) -> float:
        return self.mean

    def quantile(self, share: Floats) -> Floats:
        return np.log1p(-share) * -self.mean


class Gamma(Family):
    """Give `shape` and `scale`, or `mean` and `sd`."""

    distribution: Literal["gamma"]
    shape: Shape | None = None
    """1 is the exponential distribution; a higher shape varies less."""
    scale: PositiveSeconds | None = None
    """The mean divided by the shape."""
    mean: PositiveSeconds | None = None
    """Mean duration."""
    sd: PositiveSeconds | None = None
    """Standard deviation."""

    def _check_parameters(self) -> None:
        self._require_one_of("shape and scale", "mean and sd")
        if self.mean and self.sd and not 1e-3 <= self.sd / self.mean <= 1e3:
            raise InputError("needs an sd within a factor of 1,000 of its mean.")

    def _shape_and_scale(self) -> tuple[float, float]:
        if self.mean and self.sd:
            return (self.mean / self.sd) ** 2, self.sd**2 / self.mean
        return self.shape or 0.0, self.scale or 0.0

    @property
    def mean_s(self) -> float:
        return math.prod(self._shape_and_scale())

    def quantile(self, share: Floats) -> Floats:
        shape, scale = self._shape_and_scale()
        return np.asarray(scale * special.gammaincinv(shape, share))


class Weibull(Family):
    """Common for patience and for time at the hospital."""

    distribution: Literal["weibull"]
    shape: Shape
    """1 is the exponential distribution; a higher shape varies less."""
    scale: PositiveSeconds
    """The time within which 63.2% end."""

    @property
    def mean_s(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def quantile(self, share: Floats) -> Floats:
        return self.scale * (-np.log1p(-share)) ** (1 / self.shape)


class TruncatedNormal(Family):
    """A normal distribution of which only the part from `low` to `high` is kept."""

    distribution: Literal["truncated_normal"]
    mean: Seconds
    """Mean before the cut."""
    sd: PositiveSeconds
    """Standard deviation before the cut."""
    low: Seconds = 0.0
    """Shortest duration."""
    high: Seconds | None = None
    """Longest duration."""

    def _cuts(self) -> tuple[float, float]:
        high = math.inf if self.high is None else self.high
        return (self.low - self.mean) / self.sd, (high - self.mean) / self.sd

    def _shares_below_cuts(self) -> list[float]:
        return [math.erfc(-cut / math.sqrt(2)) / 2 for cut in self._cuts()]

    def _check_parameters(self) -> None:
        below, within = self._shares_below_cuts()
        if not within - below >= 1e-6:
            raise InputError("has next to nothing between its low and its high. Widen them.")

    @property
    def mean_s(self) -> float:
        below, within = self._shares_below_cuts()
        at_low, at_high = (math.exp(-cut * cut / 2) for cut in self._cuts())
        return self.mean + self.sd * (at_low - at_high) / math.sqrt(math.tau) / (within - below)

    def quantile(self, share: Floats) -> Floats:
        below, within = self._shares_below_cuts()
        deviates = special.ndtri(np.minimum(below + (within - below) * share, 1 - 1e-16))
        return np.clip(self.mean + self.sd * deviates, self.low, self.high)


class Constant(Family):
    """Always the same. A plain duration, such as `"90s"`, is short for it."""

    distribution: Literal["constant"]
    value: Seconds
    """The duration."""

    @property
    def mean_s(self) -> float:
        return self.value

    def quantile(self, share: Floats) -> Floats:
        return np.full(len(share), self.value)


class Empirical(Family):
    """One of the observed durations."""

    distribution: Literal["empirical"]
    values: Annotated[list[Seconds], Field(min_length=1)]
    """The durations."""
    weights: list[Weight] | None = None
    """How often each occurs. Without them, all are as likely."""

    def _check_parameters(self) -> None:
        if self.weights is not None and (
            len(self.weights) != len(self.values) or not any(self.weights)
        ):
            raise InputError(
                f"needs a weight for each of its {len(self.values)} values, not all 0."
            )

    @property
    def mean_s(self) -> float:
        return float(np.average(self.values, weights=self.weights))

    def quantile(self, share: Floats) -> Floats:
        order = np.argsort(self.values)
        totals = np.cumsum(np.take(self.weights or np.ones(len(order)), order))
        return np.asarray(np.take(self.values, order[np.searchsorted(totals, share * totals[-1])]))


def _plain_duration_is_constant(value: object) -> object:
    if isinstance(value, Mapping | Family):
        return value
    return {"distribution": "constant", "value": value}


Distribution = Annotated[
    LogNormal | Exponential | Gamma | Weibull | TruncatedNormal | Constant | Empirical,
    Field(discriminator="distribution"),
    BeforeValidator(_plain_duration_is_constant),
]


def constant(seconds: float) -> Distribution:
    return Constant(distribution="constant", value=seconds)


def no_time() -> dict[str, Distribution]:
    return {DEFAULT: constant(0)}
