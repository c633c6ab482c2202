"""Seats, people and money, worked by hand: a seat takes 168 / (36 * 0.7) = 6.67 people."""

from pathlib import Path

import pytest

import dcsim
from dcsim.model.loading import read_model
from dcsim.model.payroll import always_on_duty, workforce


def paid(overrides=None, model="utrecht"):
    return always_on_duty(read_model(model, overrides), (3, 3, 2))[1:]


def test_eight_seats_take_54_people():
    assert paid() == (54, 3_700_000)


def test_a_cost_may_pay_for_the_seat():
    assert paid({"cost_per": "seat"}) == (54, 555_000)


def test_people_are_rounded_once_and_exactly():
    assert workforce(read_model("utrecht"), [21 * 36, 0, 0]).people == 30
    assert workforce(read_model("utrecht", {"schedule.shrinkage": 0}), [43.2, 43.2, 0]).people == 3


def test_a_fixed_post_is_a_seat_or_a_number_of_people():
    posts = {
        "posts.supervisor": {"cost": "90k", "seats": 1},
        "posts.manager": {"cost": "100k", "people": 1},
    }
    assert paid(posts) == (61, 3_700_000 + 600_000 + 100_000)


def test_newcomers_are_paid_while_they_train():
    in_training = {"schedule.turnover": "20%", "schedule.training": "13 weeks"}
    assert paid(in_training) == (57, round(3_700_000 / 0.95))


@pytest.mark.parametrize(("by_file", "cost_per"), [(True, None), (False, "person")])
def test_a_file_that_sets_a_cost_must_say_what_it_pays_for(by_file, cost_per):
    Path("m.toml").write_text(
        'extends = "utrecht"\n' + '[roles.dispatcher]\ncost = "60k"' * by_file
    )
    overrides = {} if by_file else {"roles.dispatcher.cost": "60k"}
    run = dcsim.simulate("3,3,2", model="m.toml", overrides=overrides, replications=2, log=0)
    assert run.model.get("cost_per") == cost_per
    assert any("cost_per" in text for text in run.warnings) == by_file
    assert run.results[0]["cost"] == 570_000


def test_the_headline_says_who_is_on_duty_and_what_that_takes(cli):
    text = " ".join(cli("staffing --rate 2000 --log 0").stdout.split())
    for words in (
        "3 call takers, 3 dispatchers and 2 generalists on duty",
        "54 people",
        "€3.7M",
        "€555k",
    ):
        assert words in text
