"""The judge and the strategies, on designs whose true figures are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcsim.search.constraints import Cap
from dcsim.search.judge import RISK, Judge, Verdict, looks_up_to
from dcsim.search.strategies import descent, least, least_near, race

LIMIT = 100.0


class Gaussian(Judge):
    """A design is (seed, the true mean of each figure). A replication's noise is 1."""

    def __init__(self, figures=1, most=640, tolerance=0.0):
        super().__init__([Cap(LIMIT, False, tolerance)] * figures, looks_up_to(most))
        self.simulated = 0

    def simulate(self, designs, replications):
        for seed, *means in designs:
            self.simulated += len(replications)
            noise = np.random.default_rng(seed).normal(size=(replications.stop, len(means)))
            totals = (means + noise)[replications.start :]
            yield np.stack([totals, np.ones_like(totals)], axis=1)


@pytest.mark.parametrize(
    ("means", "wrong"),
    [
        ([LIMIT + 1e-9], Verdict.MEETS),
        ([LIMIT - 1e-9], Verdict.MISSES),
        ([LIMIT - 1e-9] * 4, Verdict.MISSES),
    ],
)
def test_right_at_the_limit_a_firm_verdict_is_wrong_no_more_often_than_the_risk(means, wrong):
    """With 5% at each of the eight looks it would be about one in four."""
    judge, seeds = Gaussian(len(means)), range(1000)
    for seed in seeds:
        judge.meets((seed, *means))
    firm = [own.verdict for own in judge.candidates.values() if not own.borderline]
    assert 0.01 < firm.count(wrong) / len(seeds) <= RISK


def test_a_clear_case_takes_one_look_and_a_close_one_stops_within_the_tolerance():
    judge = Gaussian(tolerance=0.3)
    clear, close = (1, LIMIT - 10), (1, LIMIT)
    assert judge.meets(clear) and not judge.meets((1, LIMIT + 10))
    judge.meets(close)
    first, second = judge.candidates[clear], judge.candidates[close]
    assert (first.replications, first.borderline) == (5, False)
    assert (second.replications, second.borderline) in [(80, True), (160, True)]


def test_no_replication_is_simulated_twice_even_under_a_new_limit():
    judge, design = Gaussian(), (1, LIMIT - 10)
    judge.evidence([design, design], 20)
    assert judge.meets(design)
    judge.hold_to([Cap(LIMIT - 20, False)])
    assert (judge.meets(design), judge.simulated) == (False, 20)


def test_common_random_numbers_let_a_race_tell_close_designs_apart():
    judge, designs = Gaussian(), [(7, 50 + step / 1000) for step in (4, 2, 9, 1, 6, 3, 8, 5)]
    assert race(judge, designs, [(1, 4), (5, 1)], lambda own: own[:, 0].mean()) == [(7, 50.001)]
    assert judge.simulated == 8 + 4 * 4


@given(st.integers(0, 60), st.integers(-5, 70), st.integers(0, 30), st.integers(30, 50))
def test_bisection_and_galloping_agree_with_trying_every_number(needed, guess, lowest, highest):
    def holds(count):
        assert lowest <= count <= highest
        return count >= needed

    right = next(filter(holds, range(lowest, highest + 1)), None)
    assert least_near(holds, guess, lowest, highest) == right
    assert right is None or least(holds, lowest - 1, highest) == right


def test_a_descent_takes_the_first_neighbor_that_holds_until_none_does():
    assert list(descent(20, lambda at: (at - 5, at - 1), lambda at: at >= 8)) == [20, 15, 10, 9, 8]
