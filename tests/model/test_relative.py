"""Changes by an amount."""

import numpy as np
import pytest

import dcsim
from dcsim.errors import InputError
from dcsim.model.fields import for_group
from dcsim.model.loading import read_model

FAMILIES = [
    "{ distribution = 'lognormal', mu = 5, sigma = 0.5 }",
    "{ distribution = 'lognormal', mean = 100, sd = 40 }",
    "{ distribution = 'gamma', shape = 2, scale = 50 }",
    "{ distribution = 'weibull', shape = 2, scale = 50 }",
    "{ distribution = 'exponential', mean = 50 }",
    "{ distribution = 'truncated_normal', mean = 50, sd = 30, low = 10, high = 90 }",
    "{ distribution = 'empirical', values = [10, 20, 90], weights = [1, 2, 1] }",
    "90s",
]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_distribution_keeps_its_shape(family):
    before, after = (
        read_model("utrecht-urgent", {"road.chute": family} | more).road.chute["default"]
        for more in ({}, {"road.chute+": "2min"})
    )
    shares = np.linspace(0.05, 0.95, 7)
    assert after.mean_s == pytest.approx(before.mean_s + 120)
    assert after.quantile(shares) / after.mean_s == pytest.approx(
        before.quantile(shares) / before.mean_s
    )


def test_each_kind_of_number_changes_in_its_own_unit(cli):
    changes = "--set roles.dispatcher.cost=+5k --set road.hours+=2 --set road.target=-5min"
    cli(f"simulate --staff 1,1,1 --calls 50 --rate +10% {changes} --set road.transfer.high=+20min")
    run, usual = dcsim.load_run(), read_model("utrecht")
    model = run.model
    assert run.results[0]["rate"] == 495
    assert model["roles"]["dispatcher"]["cost"] == usual.roles["dispatcher"].cost + 5000
    assert (model["road"]["hours"], model["road"]["target"]) == (502, {"high": 600, "medium": 1500})


def test_one_urgency_of_a_stage_that_the_road_takes_from_the_center():
    usual = read_model("utrecht").blocks["transfer"].delay
    own = read_model("utrecht", {"road.transfer.high": "+20min"}).road.transfer
    for urgency, more_s in (("high", 1200), ("low", 0)):
        assert for_group(own, urgency).mean_s == pytest.approx(
            for_group(usual, urgency).mean_s + more_s
        )


def test_a_bare_number_with_a_sign_stays_a_value():
    assert read_model("utrecht", {"road.hours": "+5"}).road.hours == 5


def test_an_amount_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="on_time"):
        read_model("utrecht", {"road.on_time": "+20min"})
