import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dcsim.estimation.estimates import Ratio, Sample, time_ratios
from dcsim.estimation.percentiles import SHARES, outline


def sample(totals, base=1, is_count=False):
    return Sample({"x": Ratio(total, base, is_count)} for total in totals)


def test_equal_bases_give_students_interval():
    values = [12.0, 15, 11, 19, 14]
    assert sample(values).estimate("x")[1:] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )


def test_a_paired_difference_gives_the_paired_t_interval():
    ours, theirs = [12.0, 15, 11, 19, 14], [11.0, 15, 9, 18, 11]
    interval = stats.ttest_rel(ours, theirs).confidence_interval()
    assert sample(ours).difference(sample(theirs), "x")[1:] == pytest.approx(interval)


def test_intervals_cover_the_truth_95_times_in_100_also_for_unequal_samples():
    random, ratios, differences = np.random.default_rng(1), 0, 0
    for _ in range(1500):
        calls = random.poisson(50, 10)
        pooled = Sample({"x": Ratio(random.gamma(count, 3), count)} for count in calls)
        ratios += pooled.estimate("x").low <= 3 <= pooled.estimate("x").high
        luck = random.normal(size=40)
        _, low, high = sample(luck + 2).difference(sample(luck[:20] + random.normal(size=20)), "x")
        differences += low <= 2 <= high
    assert ratios / 1500 == pytest.approx(0.95, abs=0.02)
    assert differences / 1500 == pytest.approx(0.95, abs=0.02)


def test_a_share_that_was_never_missed_still_has_an_interval():
    estimate = sample([100] * 3, 100, is_count=True).estimate("x")
    assert estimate == pytest.approx((1, 0.025 ** (1 / 300), 1))


def test_one_replication_has_no_interval_and_no_calls_no_value():
    assert sample([3.0]).estimate("x").as_json() == {"value": 3, "ci": None}
    assert sample([0, 0], base=0).estimate("x").as_json() == {"value": None, "ci": None}


@given(st.lists(st.integers(0, 5) | st.floats(0, 1e6), min_size=1, max_size=200))
def test_percentiles_equal_numpys(values):
    expected = np.quantile(values, SHARES, method="median_unbiased")
    np.testing.assert_allclose(outline(np.array(values, float)), expected, atol=1e-6)


def test_a_percentile_is_of_all_replications_together():
    random = np.random.default_rng(1)
    times = [random.exponential(mean, 5000) for mean in [10] * 18 + [300] * 2]
    pooled = Sample(time_ratios("wait", "all", own.copy()) for own in times)
    exact = np.quantile(np.concatenate(times), 0.95)
    assert exact > 1.5 * np.mean([np.quantile(own, 0.95) for own in times])
    assert pooled.estimate("wait_p95_s.all").value == pytest.approx(exact, rel=0.01)
