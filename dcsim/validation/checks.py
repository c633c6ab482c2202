"""One recorded figure against its simulated ones."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Flags, Floats
from dcsim.estimation.estimates import t_quantile
from dcsim.names import ALL
from dcsim.results.validation import Check, Curve

FEWEST = 20
_BATCHES = 10
_SHARES = (np.arange(49) + 1) / 50


class Margin(NamedTuple):
    """How far a model may be off, besides noise: the larger of these two."""

    part: float = 0.0
    amount: float = 0.0


MARGINS = {
    "response_mean_s": Margin(0.05),
    "response_p50_s": Margin(0.05),
    "response_p90_s": Margin(0.08),
    "late": Margin(amount=0.03),
    "busy": Margin(amount=0.04),
    "handling_mean_s": Margin(0.05, 1),
    "cct_mean_s": Margin(0.05, 1),
    "answer_mean_s": Margin(0.10, 1),
    "answered_within": Margin(amount=0.03),
    "abandoned": Margin(amount=0.015),
}


def mean(values: Floats) -> float:
    return float(values.mean())


def percentile(share: float) -> Callable[[Floats], float]:
    return lambda values: float(np.quantile(values, share))


class Pair(NamedTuple):
    """What a measure is made of, by call, with NaN where a call does not count."""

    measure: str
    recorded: Floats
    simulated: Floats
    """By replication first."""
    statistic: Callable[[Floats], float] = mean

    def without(self, calls: Flags) -> "Pair":
        recorded, simulated = (
            np.where(calls, np.nan, own) for own in (self.recorded, self.simulated)
        )
        return self._replace(recorded=recorded, simulated=simulated)

    def check(self, among: Flags, group: str = ALL) -> Iterator[Check]:
        """None, if the log has too few such calls."""
        recorded = _known(self.recorded[among])
        if len(recorded) < FEWEST:
            return
        rows = [own for row in self.simulated[:, among] if len(own := _known(row))]
        batches = np.array_split(recorded, min(_BATCHES, len(recorded) // 5))
        yield judged(
            f"{self.measure}.{group}",
            self.statistic(recorded),
            np.array([self.statistic(row) for row in rows]),
            np.array([self.statistic(batch) for batch in batches]),
            len(recorded),
        )

    def curve(self, among: Flags, group: str) -> Iterator[Curve]:
        recorded, simulated = _known(self.recorded[among]), _known(self.simulated[:, among])
        if len(recorded) >= FEWEST and len(simulated):
            yield {
                "of": f"{self.measure.partition('_mean')[0]}.{group}",
                "shares": _SHARES.tolist(),
                "recorded_s": np.quantile(recorded, _SHARES).round(1).tolist(),
                "simulated_s": np.quantile(simulated, _SHARES).round(1).tolist(),
            }


def _known(values: Floats) -> Floats:
    return np.asarray(values[~np.isnan(values)])


def judged(kpi: str, recorded: float, simulated: Floats, batches: Floats, calls: int) -> Check:
    """A log differs from the model's mean as one replication does. But a model must not pass for
    being erratic, so the noise is at most what the log's own `batches` show."""
    noises = [
        t_quantile(len(own) - 1, 0.025) * float(own.std(ddof=1)) * factor
        for own, factor in (
            (simulated, np.sqrt(1 + 1 / max(len(simulated), 1))),
            (batches, 1 / np.sqrt(max(len(batches), 1))),
        )
        if len(own) > 1 and own.std()
    ]
    margin = next(
        own for name, own in MARGINS.items() if kpi.removeprefix("transport_").startswith(name)
    )
    noise, value = float(min(noises, default=0.0)), mean(simulated) if len(simulated) else None
    tolerance = max(margin.part * recorded, margin.amount) + noise
    return {
        "kpi": kpi,
        "recorded": recorded,
        "simulated": value,
        "tolerance": tolerance,
        "noise": noise,
        "agrees": value is not None and abs(value - recorded) <= tolerance,
        "calls": calls,
    }
