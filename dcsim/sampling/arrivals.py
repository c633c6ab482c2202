"""When calls come, for the center and the road alike."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dcsim.arrays import Floats, Ints
from dcsim.model.demand import Demand
from dcsim.model.distributions import Exponential, Gamma
from dcsim.results.columns import Columns, from_rows
from dcsim.sampling.durations import Durations
from dcsim.sampling.randomness import RandomStreams
from dcsim.units import DAY_S, HOUR_S, parse_duration
from dcsim.week import HOURS, Cycle

# Later calls can hold up earlier ones, so calls keep coming after the last measured one.
COOL_DOWN_S = HOUR_S
UNIT_GAPS = Durations([Exponential(distribution="exponential", mean=1)])


class Arrivals(NamedTuple):
    """When calls come, and which of them are measured."""

    at_s: Floats
    first: int
    stop: int
    """Calls from `first` up to, but not including, `stop` are measured."""
    start_s: float
    end_s: float
    """The period in which busy time is measured."""
    monday_s: float = 0.0
    """A time at which a week starts."""
    week: int | None = None
    """The number of that week, if the calls have real dates."""
    is_log: bool = False
    """A log ends, so it is played to its end whatever the load."""

    @property
    def measured(self) -> slice:
        return slice(self.first, self.stop)

    @property
    def hour_of_week(self) -> Ints:
        """By call."""
        return np.floor((self.at_s - self.monday_s) / HOUR_S).astype(np.int64) % HOURS

    def as_columns(self, replication: int) -> Columns:
        times = {"start_s": self.start_s, "end_s": self.end_s, "monday_s": self.monday_s}
        return from_rows([{"replication": replication + 1, **times}])


def _unit_process(draws: RandomStreams, before: float, after: int) -> Floats:
    """A Poisson process of rate 1: its points from `-before` to 0, and `after` more."""
    spare = surely_more(before)
    gaps = drawn(UNIT_GAPS, draws._replace(first=spare), "arrivals", spare + after)
    back = gaps[:spare][::-1].cumsum()
    return np.concatenate([-back[: np.searchsorted(back, before)][::-1], gaps[spare:].cumsum()])


def drawn(values: Durations, draws: RandomStreams, name: str, count: int) -> Floats:
    return values.draw(draws, name, np.zeros(count, np.int64), np.ones(count, bool))


@cache
def _busy_factor(sd: float) -> Durations:
    return Durations([Gamma(distribution="gamma", mean=1, sd=max(sd, 1e-3))])


def surely_more(expected: float) -> int:
    return round(expected + 8 * math.sqrt(expected)) + 20


def poisson_arrivals(draws: RandomStreams, rate: float, calls: int, warm_up_s: float) -> Arrivals:
    """A fixed number of calls at a constant rate."""
    gap_s = DAY_S / rate
    after = calls + math.ceil(COOL_DOWN_S / gap_s)
    at_s = np.maximum(warm_up_s + _unit_process(draws, warm_up_s / gap_s, after) * gap_s, 0)
    first = len(at_s) - after
    end_s = float(at_s[first + calls - 1])
    return Arrivals(at_s, first, first + calls, warm_up_s, end_s, warm_up_s)


def timed_arrivals(
    draws: RandomStreams, rate: float, demand: Demand, length_s: float, warm_up_s: float
) -> Arrivals:
    """The calls of a fixed time, whose measured part starts on a Monday at midnight."""
    sizes = np.array(demand.together or [1.0])
    rate /= float(np.average(np.arange(len(sizes)) + 1, weights=sizes))
    factors = {round(parse_duration(text)): sd for text, sd in demand.busy_factor.items() if sd}
    step_s = math.gcd(round(HOUR_S), *factors)
    before = math.ceil(warm_up_s / step_s)
    edges_s = np.arange(-before, math.ceil((length_s + COOL_DOWN_S) / step_s) + 1) * step_s
    hourly = np.array(demand.hourly) * rate / np.mean(demand.hourly)
    expected = hourly[edges_s[:-1] // round(HOUR_S) % len(hourly)] * step_s / DAY_S
    for interval_s, sd in factors.items():
        interval = edges_s[:-1] // interval_s
        own = draws._replace(first=int(-interval[0]))
        expected *= drawn(
            _busy_factor(sd), own, f"busy {interval_s}", interval[-1] - interval[0] + 1
        )[interval - interval[0]]
    totals = np.concatenate([[0], expected.cumsum()])
    totals -= totals[before]
    points = _unit_process(draws, -totals[0], surely_more(totals[-1]))
    at_s = warm_up_s + np.interp(points[points < totals[-1]], totals, edges_s)
    if len(sizes) > 1:
        own = draws._replace(first=int(np.searchsorted(points, 0)))
        at_s = np.repeat(at_s, own.choose("together", sizes, len(at_s)) + 1)
    return between(at_s[at_s >= 0], warm_up_s, warm_up_s + length_s, monday_s=warm_up_s)


def dated_rates(demand: Demand, rate: float) -> Floats:
    """Calls in each hour of the cycle over a forecast's dates. Other days have none."""
    forecast = demand.forecast
    assert forecast
    cycle, usual = Cycle.over(*forecast.period), np.resize(demand.hourly, HOURS).reshape(7, 24)
    rates = np.zeros((7 * cycle.weeks, 24))
    for number, day, calls in zip(cycle.days, forecast.days, forecast.calls, strict=True):
        weekly = usual[day.weekday()] if usual[day.weekday()].any() else usual.sum(axis=0)
        shape = np.array(forecast.shapes.get(day.isoformat(), weekly))
        rates[number] = shape / shape.sum() * calls * rate / np.mean(forecast.calls)
    return rates.ravel()


def dated_arrivals(draws: RandomStreams, rate: float, demand: Demand) -> Arrivals:
    """The calls of a forecast's dates."""
    assert demand.forecast
    cycle, rates = Cycle.over(*demand.forecast.period), dated_rates(demand, rate)
    hourly = demand.model_copy(update={"hourly": rates.tolist()})
    at_s = timed_arrivals(draws, 24 * rates.mean(), hourly, cycle.length_s - COOL_DOWN_S, 0).at_s
    start_s, end_s = cycle.days.start * DAY_S, cycle.days.stop * DAY_S
    return between(at_s, start_s, end_s, monday_s=0.0)._replace(week=cycle.first)


def between(at_s: Floats, start_s: float, end_s: float, monday_s: float) -> Arrivals:
    first, stop = np.searchsorted(at_s, [start_s, end_s]).tolist()
    return Arrivals(at_s, first, stop, start_s, end_s, monday_s)


def interleaved(parts: Sequence[Arrivals]) -> tuple[Arrivals, Ints]:
    """All in order of time, over the period of the first; and where each of those came from."""
    usual, at_s = parts[0], np.concatenate([part.at_s for part in parts])
    order = np.argsort(at_s, kind="stable")
    within = between(at_s[order], usual.start_s, usual.end_s, usual.monday_s)
    return usual._replace(at_s=within.at_s, first=within.first, stop=within.stop), order
