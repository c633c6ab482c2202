import itertools
from collections import Counter

import pytest
import tomlkit

import dcsim
from dcsim.center.experiment import Experiment
from dcsim.center.stability import instability
from dcsim.center.tables import Center
from dcsim.model.loading import read_model
from dcsim.runtime.workers import Workers
from dcsim.staffing.erlang import answered_within
from dcsim.staffing.verdicts import StaffJudge
from tests.support import exponential, telephone_table, utrecht

# With a length of its own, a run is not lengthened near capacity.
QUICKLY = {"log": 0, "workers": 1, "engine": "kernel", "calls": 10_001}


def counts(entry):
    return tuple(entry["staff"].values())


def level(agents, rate):
    return answered_within(agents, rate * 120 / 86_400, 120, 15)


def meets(staff, rate, **options):
    [result] = dcsim.simulate(staff, rate, **QUICKLY, **options).results
    return result["stable"] and all(target["met"] is not False for target in result["targets"])


@pytest.fixture(scope="module")
def usual():
    return dcsim.find_staff(2000, log=0).results[0]


@pytest.fixture
def erlang_model(tmp_path):
    target = {"measure": "answer_time", "share": 0.9, "within": 15}
    table = telephone_table({"line": (1, exponential(120))}, targets={"answer": target})
    (tmp_path / "erlang.toml").write_text(tomlkit.dumps(table))
    return "erlang.toml"


def test_at_least_19_of_20_seeds_give_the_known_answers(monkeypatch):
    monkeypatch.setattr(
        "dcsim.staffing.headroom.HeadroomSearch.as_json", lambda _: {"headroom_rate": None}
    )
    found = Counter()
    for seed in range(20):
        [result] = dcsim.find_staff(2000, seed=seed, log=0).results
        found[counts(result), result["cost"], *map(counts, result["by_layout"].values())] += 1
    assert found[(3, 3, 2), 555_000, (5, 4, 0), (0, 0, 8), (3, 3, 2)] >= 19


def test_every_cheaper_staff_is_ruled_out_and_says_how(usual):
    verdicts = {counts(one): one for one in usual["candidates"]}
    failed = [
        s
        for s, one in verdicts.items()
        if one["calls"] and one["verdict"] in ("misses", "unstable")
    ]
    for staff in itertools.product(range(8), range(11), range(7)):
        if 0 < 70 * staff[0] + 55 * staff[1] + 90 * staff[2] < 555:
            assert verdicts[staff]["verdict"] != "meets"
            assert verdicts[staff]["reason"]
            if verdicts[staff]["verdict"] == "dominated":
                assert any(all(map(int.__ge__, failure, staff)) for failure in failed)
    assert verdicts[4, 5, 0]["verdict"] == "misses"
    assert "low urgency" in usual["nearest_cheaper"]["reason"]


def test_a_staff_that_is_called_dominated_does_fail(usual):
    dominated = [counts(one) for one in usual["candidates"] if one["verdict"] == "dominated"]
    assert dominated
    assert not any(meets(staff, 2000, replications=5) for staff in dominated)


@pytest.mark.parametrize(
    ("rate", "overrides"),
    [
        (100, {}),
        (450, {}),
        (700, {"roles.generalist.cost": "72k"}),
        (300, {"targets.calm": {"measure": "busy", "group": "dispatcher", "at_most": 0.15}}),
        (300, {"targets.quick": {"measure": "cct", "group": "high", "share": 0.88, "within": 300}}),
    ],
)
def test_the_search_matches_brute_force(rate, overrides):
    run = dcsim.find_staff(rate, overrides=overrides, log=0)
    costs = [role["cost"] for role in run.model["roles"].values()]
    staffs = sorted(
        itertools.product(range(6), repeat=3), key=lambda s: sum(map(int.__mul__, s, costs))
    )
    allowed = {
        "differentiated": lambda s: not s[2],
        "generalists": lambda s: not any(s[:2]),
        "mixed": any,
    }
    for layout, allows in allowed.items():
        first = next(s for s in staffs if allows(s) and meets(s, rate, overrides=overrides))
        assert run.results[0]["by_layout"][layout]["cost"] == sum(map(int.__mul__, first, costs))


def test_the_search_and_its_headroom_match_erlang_c(erlang_model):
    [result] = dcsim.find_staff(3000, model=erlang_model, log=0).results
    agents = next(count for count in range(1, 20) if level(count, 3000) >= 0.9)
    assert counts(result) == (agents,)
    exact = next(rate for rate in itertools.count(3000) if level(agents, rate + 1) < 0.9)
    low, high = result["headroom_ci"]
    assert abs(result["headroom_rate"] - exact) <= high - low < 0.03 * exact


def test_a_staff_right_at_the_limit_is_marked_borderline(erlang_model):
    exact = level(5, 2000)
    run = dcsim.find_staff(
        2000, model=erlang_model, overrides={"targets.answer.share": exact}, log=0
    )
    [close] = [one for one in run.results[0]["candidates"] if counts(one) == (5,)]
    assert close["borderline"]
    assert (close["verdict"] == "meets") == (close["targets"][0]["value"] >= exact)


def test_wrong_verdicts_near_the_limit_are_rare_despite_the_repeated_looks(erlang_model):

    just_too_high = level(5, 2000) + 0.004
    center = Center(read_model(erlang_model, {"targets.answer.share": just_too_high}))
    verdicts = Counter()
    for seed in range(60):
        judge = StaffJudge(Experiment(center, 2000, 5000, 3600, seed), Workers(1), 20)
        candidate = judge.screen((5,))
        while candidate.verdict is None:
            judge.look(candidate)
        verdicts[candidate.verdict] += 1
    assert verdicts["misses"] >= 57


def test_at_equal_cost_the_wider_margin_wins():
    alike = {f"roles.{role}.cost": 1000 for role in ("call_taker", "dispatcher", "generalist")}
    [result] = dcsim.find_staff(1000, overrides=alike, log=0).results
    equals = [
        c for c in result["candidates"] if c["cost"] == result["cost"] and c["verdict"] == "meets"
    ]
    assert len(equals) > 1
    assert counts(result) == counts(max(equals, key=lambda one: one["margin"]))


def test_no_staff_meets_the_same_calls_twice(monkeypatch):
    played, outcome = Counter(), Experiment.outcome

    def counting(self, workload, crew):
        played[crew.role.tobytes(), workload.arrivals.end_s] += 1
        return outcome(self, workload, crew)

    monkeypatch.setattr(Experiment, "outcome", counting)
    dcsim.find_staff(900, log=0, workers=1, calls=2000)
    assert set(played.values()) == {1}


def test_minimum_numbers_hold_in_the_layouts_that_have_the_role():
    [result] = dcsim.find_staff(100, overrides={"roles.dispatcher.minimum": 3}, log=0).results
    assert result["staff"]["dispatcher"] == 0
    assert result["by_layout"]["mixed"]["staff"]["dispatcher"] == 3


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ({"targets.cct.mean": "2min"}, "triage and dispatch alone give 1"),
        ({"targets.answer.share": 1}, "allows nothing"),
        ({"targets.x": {"measure": "cct", "share": 0.9, "within": 100}}, "out of reach"),
    ],
)
def test_an_impossible_target_is_named_with_the_reason(overrides, reason):
    [result] = dcsim.find_staff(2000, overrides=overrides).results
    assert result["staff"] is None
    assert reason in result["reason"]


def test_a_seed_gives_one_result_twice_over_with_any_workers_and_in_a_sweep():
    options = {"calls": 2000, "seed": 7, "log": 0}
    [once], [again], [spread] = (
        dcsim.find_staff(600, workers=n, **options).results for n in (1, 1, 3)
    )
    assert once == again == spread == dcsim.find_staff([300, 600], workers=2, **options).results[1]
    assert once != dcsim.find_staff(600, **options | {"seed": 8}).results[0]


def test_a_budget_lists_every_stable_staff_that_cannot_grow():

    run = dcsim.staff_within_budget("500k", 2000, replications=5, seed=1)
    full = [
        staff
        for staff in itertools.product(range(8), range(10), range(6))
        if 445 < 70 * staff[0] + 55 * staff[1] + 90 * staff[2] <= 500
    ]
    experiment = utrecht()
    assert set(map(counts, run.results)) == {
        staff for staff in full if not instability(experiment, staff)
    }
    assert {(3, 5, 0), (4, 4, 0), (3, 2, 2)} <= set(map(counts, run.results))
    assert all(result["headroom_rate"] < 2000 for result in run.results)
