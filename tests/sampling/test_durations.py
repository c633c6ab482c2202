import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from dcsim.model.distributions import Distribution
from dcsim.sampling.durations import KNOTS, Durations
from dcsim.sampling.randomness import RandomStreams

COUNT = 100_000
ANYONE, EVERYONE = np.zeros(COUNT, np.int64), np.ones(COUNT, bool)
SMOOTH = [
    (
        {"distribution": "lognormal", "mu": 4.6, "sigma": 0.7},
        stats.lognorm(0.7, scale=math.exp(4.6)),
    ),
    (
        {"distribution": "lognormal", "mean": 2, "sd": 2},
        stats.lognorm(math.log(2) ** 0.5, scale=2**0.5),
    ),
    ({"distribution": "exponential", "mean": "2min"}, stats.expon(scale=120)),
    ({"distribution": "gamma", "shape": 0.5, "scale": 30}, stats.gamma(0.5, scale=30)),
    ({"distribution": "gamma", "mean": 60, "sd": 30}, stats.gamma(4, scale=15)),
    ({"distribution": "weibull", "shape": 1.5, "scale": 1080}, stats.weibull_min(1.5, scale=1080)),
    (
        {"distribution": "truncated_normal", "mean": 10, "sd": 20},
        stats.truncnorm(-0.5, np.inf, 10, 20),
    ),
    (
        {"distribution": "truncated_normal", "mean": 60, "sd": 10, "low": 50, "high": 90},
        stats.truncnorm(-1, 3, 60, 10),
    ),
]


def family(table):
    return TypeAdapter(Distribution).validate_python(table)


@pytest.mark.parametrize(("table", "theirs"), SMOOTH)
def test_a_draw_is_scipys_quantile_of_its_uniform(table, theirs):
    draws, ours = RandomStreams(1, 0), family(table)
    drawn = Durations([ours]).draw(draws, "x", ANYONE, EVERYONE)
    np.testing.assert_allclose(drawn, theirs.ppf(draws.uniforms("x", COUNT)), rtol=2e-4)
    assert ours.mean_s == pytest.approx(theirs.mean())
    knots = np.unique(KNOTS)
    assert np.trapezoid(ours.quantile(knots), knots) == pytest.approx(theirs.mean(), rel=1e-4)


def test_each_group_has_its_own_distribution_and_observed_values_stay_as_they_are():
    observed = family({"distribution": "empirical", "values": [30, 5, 9], "weights": [1, 3, 0]})
    group = np.arange(COUNT) % 3
    needed = np.arange(COUNT) % 2 == 0
    drawn = Durations([observed, family("1:30"), None]).draw(
        RandomStreams(1, 0), "x", group, needed
    )
    assert set(drawn[needed & (group == 0)]) == {5, 30}
    assert drawn[needed & (group == 0)].mean() == pytest.approx(observed.mean_s, rel=0.02)
    assert set(drawn[needed & (group == 1)]) == {90}
    assert np.isnan(drawn[~needed | (group == 2)]).all()


def test_streams_are_uniform_and_independent():
    streams = [RandomStreams(1, 0).uniforms("a", COUNT), RandomStreams(1, 0).uniforms("b", COUNT)]
    streams += [RandomStreams(1, 1).uniforms("a", COUNT), RandomStreams(2, 0).uniforms("a", COUNT)]
    assert all(stats.kstest(stream, "uniform").pvalue > 0.001 for stream in streams)
    correlations = np.corrcoef([*streams, np.roll(streams[0], 1)]) - np.eye(5)
    assert np.abs(correlations).max() < 4 / math.sqrt(COUNT)


def test_a_choice_is_the_place_of_its_uniform_among_the_weights():
    weights, draws = np.array([0, 5, 0.001, 0, 3, 2, 0]), RandomStreams(3, 0)
    expected = np.searchsorted(weights.cumsum() / weights.sum(), draws.uniforms("x", COUNT))
    np.testing.assert_array_equal(draws.choose("x", weights, COUNT), expected)
