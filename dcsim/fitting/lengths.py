"""The distribution of a duration: the best family if it fits well, and else the data itself."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from dcsim.arrays import Flags, Floats
from dcsim.estimation.estimates import t_quantile
from dcsim.model.distributions import Empirical
from dcsim.results.columns import Json
from dcsim.results.fit import Matched, Observed

FEWEST = 30
_MOST_USED = 20_000
_VALUES = 200
_MOST_STRETCH = 3
# With thousands of calls every family is rejected; one this near is as good as the data.
_CLOSE_ENOUGH = 0.02
_SHOWN = (np.arange(50) + 0.5) / 50


class Fitted(NamedTuple):
    table: Any
    """As a model file writes it."""
    note: str
    facts: Matched | None = None


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _families(seconds: Floats, mean: float) -> dict[str, tuple[Json, Any]]:
    """The shape by maximum likelihood, and the scale that keeps the mean, on which load depends."""
    positive = seconds[seconds > 0]
    sigma = float(np.clip(np.log(positive).std(), 0.01, 3))
    gamma = float(np.clip(stats.gamma.fit(positive, floc=0)[0], 0.05, 1e4))
    weibull = float(np.clip(stats.weibull_min.fit(positive, floc=0)[0], 0.1, 100))
    scale = mean / math.gamma(1 + 1 / weibull)
    return {
        "exponential": ({"mean": mean}, stats.expon(scale=mean)),
        "lognormal": (
            {"mean": mean, "sigma": sigma},
            stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2)),
        ),
        "gamma": ({"shape": gamma, "scale": mean / gamma}, stats.gamma(gamma, scale=mean / gamma)),
        "weibull": ({"shape": weibull, "scale": scale}, stats.weibull_min(weibull, scale=scale)),
    }


def _distance(seconds: Floats, family: Any) -> float:
    """Kolmogorov and Smirnov's, allowing for times that were rounded to whole seconds."""
    values, counts = np.unique(seconds, return_counts=True)
    half = 0.5 * bool((values == values.round()).all())
    up_to = counts.cumsum() / len(seconds)
    below = up_to - counts / len(seconds)
    return float(
        np.abs([up_to - family.cdf(values + half), below - family.cdf(values - half)]).max()
    )


def fit_duration(observed: Floats) -> Fitted | None:
    seconds = np.sort(observed[~np.isnan(observed)])
    if not len(seconds):
        return None
    count, mean = len(seconds), float(seconds.mean())
    reach = (
        t_quantile(count - 1, 0.025) * float(seconds.std(ddof=1)) / math.sqrt(count)
        if count > 1
        else None
    )
    quantiles = np.quantile(seconds, _SHOWN).round(2).tolist()
    facts: Observed = {
        "count": count,
        "mean_s": {
            "value": mean,
            "ci": None if reach is None else [max(mean - reach, 0), mean + reach],
        },
        "shares": _SHOWN.tolist(),
        "observed_s": quantiles,
    }

    def matched(family: str, best: str | None, gap: float | None, fitted: list[float]) -> Matched:
        return {**facts, "family": family, "best_family": best, "distance": gap, "fitted_s": fitted}

    if seconds[0] == seconds[-1]:
        return Fitted(
            _rounded(mean),
            f"The same in all {count:,} calls.",
            matched("constant", None, 0.0, quantiles),
        )
    note, best, distance = f"{count:,} calls, mean {mean:,.1f} s.", None, None
    if count >= FEWEST and len(np.unique(seconds[seconds > 0])) > 5:
        some = seconds[np.linspace(0, count - 1, min(count, _MOST_USED)).round().astype(int)]
        families = _families(some, mean)
        distances = {name: _distance(some, family) for name, (_, family) in families.items()}
        best = min(distances, key=distances.__getitem__)
        (parameters, family), distance = families[best], distances[best]
        note += f" Best family: {best}, at most {distance:.1%} of calls from the data."
        # 0.89 over the root of n is about the 5% point for a family fitted to the same data.
        if distance <= max(_CLOSE_ENOUGH, 0.89 / math.sqrt(count)):
            table = {
                "distribution": best,
                **{key: _rounded(value) for key, value in parameters.items()},
            }
            fitted = family.ppf(_SHOWN).round(2).tolist()
            return Fitted(table, note, matched(best, best, distance, fitted))
        note += " That is too far, so the data itself is used."
    table = _empirical(seconds)
    fitted = Empirical.model_validate(table).quantile(_SHOWN).tolist()
    return Fitted(table, note, matched("empirical", best, distance, fitted))


def _empirical(seconds: Floats) -> Json:
    """The means of slices of the sorted times, thinner in the tail, which is what makes queues."""
    shares = np.append(np.linspace(0, 0.99, _VALUES // 2), 1 - 0.01 * 0.7 ** np.arange(1, 12))
    starts = np.unique((shares * len(seconds)).astype(int))
    counts = np.diff(starts, append=len(seconds))
    values, place = np.unique(
        (np.add.reduceat(seconds, starts) / counts).round(2), return_inverse=True
    )
    return {
        "distribution": "empirical",
        "values": values.tolist(),
        "weights": np.bincount(place, counts).astype(int).tolist(),
    }


def fit_patience(wait_s: Floats, hung_up: Flags) -> Fitted | None:
    """The likelihood allows for it that a caller who was answered had patience to spare."""
    hung_up, wait_s = hung_up[~np.isnan(wait_s)], wait_s[~np.isnan(wait_s)]
    hung_up, wait_s = (
        hung_up[hung_up | (wait_s > 0)],
        np.maximum(wait_s[hung_up | (wait_s > 0)], 0.5),
    )
    events, logs = int(hung_up.sum()), np.log(wait_s)
    if not events:
        return None

    def log_scale(shape: float) -> float:
        return float(special.logsumexp(shape * logs) - math.log(events)) / shape

    def misfit(shape: float) -> float:
        return -(
            events * (math.log(shape) - shape * log_scale(shape))
            + (shape - 1) * float(logs[hung_up].sum())
        )

    shape = float(optimize.minimize_scalar(misfit, bounds=(0.3, 10), method="bounded").x)
    note = f"{events:,} callers hung up, of {len(wait_s):,} who waited."
    if 2 * (misfit(1) - misfit(shape)) > stats.chi2.ppf(0.95, 1) and log_scale(shape) < math.log(
        1e6
    ):
        table = {
            "distribution": "weibull",
            "shape": _rounded(shape),
            "scale": _rounded(math.exp(log_scale(shape))),
        }
    else:
        table = {"distribution": "exponential", "mean": _rounded(min(math.exp(log_scale(1)), 1e7))}
    return Fitted(table, note)


def survival(wait_s: Floats, has_ended: Flags) -> tuple[Floats, Floats]:
    """Kaplan and Meier's curve: the sorted times, and the share that would have lasted longer. The
    times that have not ended were cut short by something else."""
    order = np.lexsort((~has_ended, wait_s))
    left = np.cumprod(1 - has_ended[order] / np.arange(len(order), 0, -1))
    return wait_s[order], np.asarray(left)


def fit_entry(entry_s: Floats, whole_s: Floats) -> Any:
    """The part of a call until its entry, as `dispatch_after` takes it: a share of the call, or a
    time of its own that the call's end cuts off. Both keep the mean, and the nearer is taken."""
    share = round(float(entry_s.sum() / whole_s.sum()), 4)
    other_s = np.random.default_rng(0).permutation(entry_s)

    def excess(factor: float) -> float:
        return float(np.minimum(factor * other_s, whole_s).mean() - entry_s.mean())

    if len(entry_s) < FEWEST or excess(1) > 0 or excess(_MOST_STRETCH) <= 0:
        return share
    factor = optimize.brentq(excess, 1, _MOST_STRETCH)
    logged_s, *forms_s = (
        np.quantile(own, _SHOWN)
        for own in (entry_s, share * whole_s, np.minimum(factor * other_s, whole_s))
    )
    as_share, as_time = (np.abs(own - logged_s).mean() for own in forms_s)
    fitted = fit_duration(factor * entry_s)
    return (
        fitted.table if fitted and as_time < as_share and isinstance(fitted.table, dict) else share
    )
