"""No rule is broken in silence, and the roster is the best that the rules allow."""

import itertools
from collections import Counter
from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsim
from scripts.papers import rostering as benchmark
from tests.rostering.checker import faults
from tests.rostering.support import MONDAY, THREE, agents, rostered, shifts_of, table_of

RULES = st.fixed_dictionaries(
    {},
    optional={
        "rest": st.sampled_from([8, 14, 16.5]),
        "max_week_hours": st.sampled_from([24, 36, 40]),
        "max_days_in_a_row": st.integers(3, 5),
        "min_days_in_a_row": st.integers(2, 3),
        "min_days_off_in_a_row": st.integers(2, 3),
        "max_nights": st.integers(0, 3),
        "max_weekends": st.integers(0, 1),
        "max_shifts": st.just({"late": 2}),
        "never_after": st.just({"night": ["late", "day"], "late": ["early"]}),
    },
)
SHIFTS = st.lists(
    st.tuples(
        st.sampled_from([6, 7, 10, 15, 19, 23]), st.sampled_from([6, 8, 12]), st.sampled_from("ab")
    ),
    min_size=1,
    max_size=3,
)


@st.composite
def cases(draw):
    first = draw(st.dates(date(2026, 10, 12), date(2026, 10, 24)))
    days = st.integers(0, 13).map(lambda n: str(first + timedelta(n)))
    people = [
        {
            "name": f"Agent {number:02}",
            "roles": draw(st.sampled_from(["a", "b", "a; b"])),
            "hours": draw(st.sampled_from([20, 36, 44])),
            "leave": draw(st.lists(days, max_size=3, unique=True)),
            "max_nights": draw(st.none() | st.integers(0, 2)),
        }
        for number in range(draw(st.integers(1, 4)))
    ]
    rows = [(f"{at}:00", f"{(at + hours) % 24}:00", role, 1) for at, hours, role in draw(SHIFTS)]
    return first, shifts_of(rows), people, draw(RULES)


@settings(max_examples=20)
@given(cases())
def test_a_checker_finds_no_broken_rule_within_a_roster_or_across_its_seam(case):
    first, shifts, people, rules = case
    asked = {
        "people": table_of(people),
        "weeks": 1,
        "rules": rules,
        "timezone": "Europe/Amsterdam",
        "time_limit": 1,
    }
    before = dcsim.roster(shifts, from_=first, **asked)
    [earlier] = before.results
    assert faults(earlier, people, rules) == []
    assert len(earlier["assignments"]) + sum(
        one["count"] for one in earlier["uncovered"]
    ) == 7 * len(shifts)
    if earlier["assignments"]:
        [later] = dcsim.roster(shifts, from_=first + timedelta(7), before=before, **asked).results
        told = [(one["person"], rule) for one in later["by_person"] for rule in one["broken"]]
        assert faults(later, people, rules, earlier) == told
        assert {rule for _, rule in told} <= {"min_days_in_a_row"}


def test_the_checker_sees_a_roster_that_breaks_the_rules():
    result = rostered(
        THREE,
        agents(2),
        rule={"rest": 0, "max_days_in_a_row": 7, "max_week_hours": 56, "max_hours": 56},
    )
    assert {rule for _, rule in faults(result, agents(2))} >= {
        "max_week_hours",
        "max_hours",
        "max_days_in_a_row",
    }


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"max_days_in_a_row": 2},
        {"min_days_off_in_a_row": 3, "max_nights": 1},
        {"min_days_in_a_row": 3, "max_days_in_a_row": 3, "rest": 17},
    ],
)
def test_one_person_works_as_many_shifts_as_brute_force_finds(rules):
    people, spans = agents(1, hours=48), [None, (7, 8), (23, 8)]

    def as_result(line):
        starts = [
            (pd.Timestamp(MONDAY) + pd.Timedelta(hours=24 * day + span[0]))
            for day, span in enumerate(line)
            if span
        ]
        rows = [
            {
                "person": "Agent 01",
                "role": "",
                "start": one.isoformat(),
                "end": (one + pd.Timedelta("8h")).isoformat(),
            }
            for one in starts
        ]
        return {"first": MONDAY, "last": "2026-01-11", "assignments": rows}

    lines = sorted(itertools.product(spans, repeat=7), key=lambda line: line.count(None))
    most = next(
        7 - line.count(None) for line in lines if not faults(as_result(line), people, rules)
    )
    result = rostered(THREE.iloc[[0, 2]], people, rule=rules)
    assert (len(result["assignments"]), result["ended"]) == (most, "optimal")


def test_too_few_people_get_a_legal_roster_with_the_open_shifts_spread_and_explained():
    result = rostered(shifts_of([("07:00", "15:00", "a", 3)]), agents(3, hours=40))
    assert faults(result, agents(3, hours=40)) == []
    assert [one["count"] for one in result["uncovered"]] == [1] * 6
    assert {one["rule"] for one in result["uncovered"]} == {"max_hours"}


def test_a_role_that_nobody_has_is_named_as_the_cause():
    shifts = shifts_of([("07:00", "11:00", "nurse", 1), ("07:00", "11:00", "driver", 1)])
    result = rostered(shifts, agents(2, roles="driver"))
    assert {(one["role"], one["rule"]) for one in result["uncovered"]} == {("nurse", "roles")}


def test_a_minimum_that_cannot_be_met_is_said_at_the_top():
    run = dcsim.roster(
        THREE.iloc[:1], people=table_of(agents(2, min_hours=32)), from_=MONDAY, weeks=1
    )
    assert any(one["broken"] == ["min_hours"] for one in run.results[0]["by_person"])
    assert any(text.startswith("Mind: The rule min_hours") for text in run.warnings)


def test_nights_weekends_and_hours_are_shared_by_contract():
    people = [*agents(5, hours=40), {"name": "Half", "hours": 20}]
    result = rostered(THREE, people, weeks=4)
    assert not result["uncovered"] and not faults(result, people)
    nights = Counter(one["person"] for one in result["assignments"] if one["start"][11:13] == "23")
    # Of 28 nights, a full-timer's share is 5.1.
    assert nights.pop("Half") in (2, 3) and set(nights.values()) <= {5, 6}


def test_the_weightier_of_two_wishes_wins():
    people = [
        {"name": "A", "hours": 40, "wishes": "off Wed (3)"},
        {"name": "B", "hours": 40, "wishes": "off 2026-01-07 (30); on early Thu"},
    ]
    result = rostered(THREE.iloc[:1], people)
    assert [one["person"] for one in result["assignments"]][2:4] == ["A", "B"]
    assert result["penalty"] == 3


@pytest.mark.parametrize(("first", "hours"), [("2026-03-23", 7), ("2026-10-19", 9)])
def test_a_night_over_a_change_of_the_clock_has_its_true_length(first, hours):
    result = rostered(THREE.iloc[2:], agents(2), from_=first, timezone="Europe/Amsterdam")
    assert [one["hours"] for one in result["assignments"]] == [8] * 5 + [hours, 8]
    unsure = dcsim.roster(THREE.iloc[2:], from_=first, weeks=1)
    assert any("timezone" in text for text in unsure.warnings)


def test_the_same_seed_gives_the_same_roster():
    first, second = (rostered(THREE, agents(6, wishes="off Sat"), weeks=2, seed=5) for _ in "12")
    assert first == second and first["ended"] != "time limit"


def test_ctrl_c_gives_the_best_so_far():
    calls = itertools.count()

    def progress(doing, done, total):
        assert "gap" in doing
        if next(calls) == 3:
            raise KeyboardInterrupt

    result = rostered(THREE, agents(6), weeks=4, progress=progress)
    assert result["ended"] == "interrupted" and result["assignments"]
    assert faults(result, agents(6)) == []


@pytest.mark.parametrize("number", [1, 2])
def test_published_instances_get_their_best_known_penalty(real_data, number):
    sections = benchmark.sections_of(real_data / "rostering" / f"Instance{number}.txt")
    [result] = dcsim.roster(**benchmark.arguments_of(sections)).results
    best = benchmark.BEST_KNOWN[number]
    assert (result["penalty"], benchmark.penalty_of(sections, result["assignments"])) == (
        best,
        best,
    )
