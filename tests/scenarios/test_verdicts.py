"""A scenario is judged on all that it changes, and on nothing that was left out."""

from pathlib import Path

import pytest
import tomlkit

import dcsim
from dcsim.documents.runs import document_of
from dcsim.staffing.erlang import answered_within
from tests.support import assert_typed, exponential, telephone_table

BLIP = {"start": "Wed 03:00", "length": "1h", "factor": 1.01}


@pytest.fixture
def small(empty_folder):
    target = {"measure": "answer_time", "within": 15, "share": 0.9}
    table = telephone_table({"any": (1, exponential(120))}, targets={"fast": target}, rate=600)
    Path("small.toml").write_text(tomlkit.dumps(table))
    return {"model": "small.toml", "staff": [3]}


def judged(changes, **today):
    run = dcsim.what_if({"scenarios": {"Change": changes}}, **today)
    assert_typed("what-if", run.results)
    return run.results[1], " ".join(document_of(run).headline)


def test_growth_needs_its_agent_all_week_with_or_without_an_episode(small):
    exact = [answered_within(agents, 1.4 * 600 / 720, 120, 15) for agents in (3, 4)]
    assert exact[0] < 0.9 < exact[1]
    growth = {"rate": "+40%", "restaff": True}
    result, said = judged(growth | {"surge": BLIP}, **small)
    [target] = result["lasting"]["targets"]
    assert target["value"] == pytest.approx(exact[0], abs=0.005)
    assert result["restaffed"]["staff"] == judged(growth, **small)[0]["restaffed"]["staff"]
    assert (result["restaffed"]["staff"], result["restaffed"]["extra_agents"]) == ({"agent": 4}, {})
    assert "matters: all week" in said and "have 4 agents on duty" in said


def test_a_closed_base_gets_its_ambulances_all_week_beside_an_episode():
    road = {"model": "utrecht-urgent", "hours": 168, "replications": 3}
    growth = {"rate": "+60%", "restaff": True}
    alone, both = (
        judged(one, **road)[0]["restaffed"] for one in (growth, growth | {"surge": BLIP})
    )
    assert both["lasting_ambulances"] == alone["extra_ambulances"] != {}
    assert both["ambulances"] == alone["ambulances"]


def test_a_long_mild_episode_does_not_hide_a_short_bad_one(small):
    mild = {"start": "Mon 00:00", "length": "4d", "factor": 1.01}
    bad = {"start": "Sat 12:00", "length": "30min", "factor": 3}
    result, said = judged({"surge": [mild, bad], "restaff": True}, **small)
    assert result["episode"]["targets"][0]["met"]
    assert [episode["targets"][0]["met"] for episode in result["episodes"]] == [True, False]
    assert result["restaffed"]["extra_agents"]["agent"] >= 2
    assert "From Sat 12:00 to Sat 12:30, “Change” matters" in said


@pytest.mark.parametrize(
    ("changes", "saves"),
    [
        ({"staff": [1], "rate": 900}, False),
        ({"staff": [2]}, False),
        ({"staff": [2], "rate": 99}, True),
    ],
)
def test_only_a_center_that_meets_its_targets_saves_money(small, changes, saves):
    assert ("It saves" in judged(changes, **small)[1]) == saves


@pytest.mark.parametrize(
    ("only", "changes", "key"),
    [
        ("center", {"close_bases": ["Zeist"]}, "close_bases"),
        ("center", {"set": {"road.transfer": "+20min"}}, "road.transfer"),
        ("road", {"staff": [1, 1, 0]}, "staff"),
        ("road", {"set": {"interruption": False}}, "interruption"),
    ],
)
def test_a_change_to_a_side_that_is_not_simulated_gets_no_verdict(only, changes, key):
    today = {"staff": [2, 2, 1]} if only == "center" else {"ambulances": 30}
    result, said = judged(changes, only=only, hours=24, replications=2, **today)
    assert (result["matters"], result["left_out"]) == (None, [key])
    assert "cannot be judged" in said and "changes none" not in said


def test_episodes_that_overlap_across_sunday_midnight_are_one(small):
    def advice(first, second):
        absent = {"start": f"{first} 20:00", "length": "12h", "count": 2}
        surge = {"start": f"{second} 02:00", "length": "4h", "factor": 3}
        result = judged({"absent": absent, "surge": surge, "restaff": True}, **small)[0]
        return "episodes" in result, result["restaffed"]["extra_agents"]

    assert advice("Sun", "Mon") == advice("Tue", "Wed") == (False, {"agent": 4})


def test_each_episode_gets_its_own_agents_and_a_hopeless_one_hides_no_other(small):
    surges = [{"start": f"{day} 12:00", "length": "4h", "factor": 3} for day in ("Mon", "Wed")]
    surges[1]["factor"] = 6
    out = {"start": "Fri 12:00", "length": "1h"}
    result, said = judged({"surge": surges, "telephones_out": out, "restaff": True}, **small)
    needed = [
        next(count for count in range(6, 20) if answered_within(count, load, 120, 15) > 0.9) - 3
        for load in (5,)
    ]
    by_episode = [agents["agent"] for agents in result["restaffed"]["agents_by_episode"].values()]
    assert answered_within(4, 2.5, 120, 15) < 0.9 < answered_within(5, 2.5, 120, 15)
    assert by_episode == [2, *needed]
    assert "makes the targets hold from Fri 12:00" in said
