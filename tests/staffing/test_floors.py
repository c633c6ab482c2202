"""The searches on real floors: against trying every staff, and in every command."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import tomlkit

import dcsim
from dcsim.center.experiment import Experiment
from dcsim.center.load import used_queues
from dcsim.center.tables import Center
from dcsim.model.loading import model_from, read_model
from dcsim.runtime.workers import Workers
from dcsim.staffing.verdicts import StaffJudge
from tests.support import exponential, floor_table

LINES = ["radio", "911", "admin"]


def saved(table):
    Path("floor.toml").write_text(tomlkit.dumps(table))
    return "floor.toml"


def within(group, share, seconds):
    return {"measure": "answer_time", "group": group, "share": share, "within": seconds}


def random_floor(seed):
    random = np.random.default_rng(seed)

    def one_of(*values):
        return values[random.integers(len(values))]

    lines = {name: (one_of(1, 2, 4), one_of(30, 120, 400), one_of(40, 200, None)) for name in LINES}
    roles = {}
    for name in random.permutation(LINES).tolist():
        skills = {other: one_of("own", "no", 0, 10, 60) for other in LINES if other != name}
        roles[f"{name}_team"] = {
            "cost": 1000 * int(random.integers(45, 110)),
            "queues": [name, *(other for other, skill in skills.items() if skill == "own")],
            "backup": {other: skill for other, skill in skills.items() if type(skill) is int},
            "pace": {other: one_of(1, 1, 1.5, 3) for other in LINES},
            "away": {"share": one_of(0, 0, 0.2), "length": exponential(300)},
        }
    table = floor_table(
        1,
        lines,
        roles,
        queues=one_of(LINES, [LINES], ["radio", LINES[1:]]),
        pick_up=one_of(None, 3),
        interruption=True,
        interruptible=one_of([], [], ["admin"]),
        targets={name: within(name, one_of(0.7, 0.9), 20) for name in LINES[: one_of(2, 3)]},
    )
    work_s = np.average(
        [own[1] for own in lines.values()], weights=[own[0] for own in lines.values()]
    )
    table["rate"] = round(one_of(1.5, 2.5) * 86_400 / work_s)
    if seed % 3 == 0:
        del table["hang_ups"]
    elif seed % 3 == 1:
        table["hang_ups"]["call_back"] = {"queue": "admin", "duration": 60}
    return table


@pytest.mark.parametrize("seed", range(12))
def test_nothing_below_the_lower_bound_meets_the_targets_of_a_random_floor(seed):
    table = random_floor(seed)
    [result] = dcsim.find_staff(model=saved(table), calls=3000, log=0).results
    center = Center(model := model_from(table))
    judge = StaffJudge(Experiment(center, model.rate, 3000, 6 * 3600, 1), Workers(1), 20)
    ranges = (range(result["cost"] // role.cost + 1) for role in model.roles.values())
    cheaper = [
        s for s in itertools.product(*ranges) if 0 < model.cost_of(s) < result["lower_bound"]
    ]
    serving = [staff for staff in cheaper if (staff @ center.serves)[used_queues(center)].all()]

    def meets(staff):
        judge.evidence([staff], 1)
        return judge.candidate(staff).margin > -0.5 and judge.meets(staff)

    assert result["lower_bound"] > 0.85 * result["cost"]
    assert meets(tuple(result["staff"].values()))
    assert not list(filter(meets, serving))


def test_one_more_agent_may_free_a_backup_for_long_calls_and_so_hurt_its_own_line():
    table = floor_table(
        8000,
        {"radio": (10, 10, None), "short": (300, 30, 300), "long": (10, 1500, 30)},
        {
            "helper": {"queues": ["short"]},
            "dispatcher": {"queues": ["radio", "short"], "backup": {"long": 0}},
        },
        targets={"radio": {"measure": "answer_time", "group": "radio", "mean": 170}},
    )
    judge = StaffJudge(Experiment(Center(model_from(table)), 8000, 10_000, 3600, 1), Workers(1), 20)
    assert judge.meets((0, 1))
    assert not judge.meets((6, 1))
    assert judge.dominator((0, 1)) is None


def test_a_target_that_the_cheapest_role_is_too_slow_for_is_met_by_a_faster_one():
    table = floor_table(
        200,
        {"911": (1, 60, None)},
        {
            "trainee": {"queues": ["911", "dispatch"], "pace": 2, "cost": 100},
            "veteran": {"queues": ["911", "dispatch"]},
        },
        queues=["dispatch", "911"],
        blocks={"dispatch": {"contact": 1, "queue": "dispatch", "duration": 20}},
        targets={"cct": {"measure": "cct", "mean": 110}},
    )
    [result] = dcsim.find_staff(model=saved(table), calls=2000, log=0).results
    assert result["staff"] == {"trainee": 0, "veteran": 1}


def test_a_pick_up_beyond_the_target_is_the_reason_that_there_is_no_staff():
    table = floor_table(200, {"911": (1, 60, None)}, {"agent": {"queues": ["911"]}})
    del table["hang_ups"]
    table |= {"pick_up": exponential(15), "targets": {"nena": within("911", 0.9, 15)}}
    [result] = dcsim.find_staff(model=saved(table), calls=2000).results
    share = float(result["reason"].partition("the pick-up alone gives ")[2].rstrip("%"))
    assert share == pytest.approx(100 * (1 - np.exp(-1)), abs=1)


def test_hang_ups_while_it_rings_put_a_target_out_of_reach_until_they_are_left_out():
    table = floor_table(200, {"911": (1, 60, 40)}, {"agent": {"queues": ["911"]}}, pick_up=4)
    table["targets"] = {"nena": within("911", 0.95, 20)}
    [result] = dcsim.find_staff(model=saved(table), calls=2000).results
    assert "gives 90." in result["reason"]
    assert "hang_ups.short" in result["reason"]
    [result] = dcsim.find_staff(model="floor.toml", overrides={"hang_ups.short": 5}, log=0).results
    assert result["staff"] == {"agent": 2}


def office_hours(**more):
    table = floor_table(
        600,
        {"911": (1, 120, 60), "admin": (2, 120, 200)},
        {"call_taker": {"queues": ["911"]}, "clerk": {"queues": ["admin"]}},
        targets={"nena": within("911", 0.9, 15), "admin": within("admin", 0.7, 60)},
        schedule={"lengths": ["8h"], "starts": ["00:00", "08:00", "16:00"]},
        **more,
    )
    table["streams"]["admin"]["hourly"] = [0] * 8 + [1] * 8 + [0] * 8
    return table


def test_a_role_is_not_scheduled_while_its_line_is_closed(cli):
    [result] = cli.results("schedule --replications 12 --model", saved(office_hours()))
    starts = {(shift["role"], shift["start"], shift["count"]) for shift in result["shifts"]}
    assert {start for role, start, _ in starts if role == "clerk"} == {"08:00"}
    assert {count for role, _, count in starts if role == "call_taker"} == {2}
    assert result["lower_bound"] <= result["cost"]


def test_each_week_of_a_forecast_is_planned_with_each_stream_in_its_own_hours(cli):
    table = office_hours(
        demand={"forecast": {"first": "2027-03-01", "calls": [300] * 7 + [900] * 7}}
    )
    [result] = cli.results("schedule --replications 8 --model", saved(table))
    clerks = [shift for shift in result["shifts"] if shift["role"] == "clerk"]
    assert {shift["start"] for shift in clerks} == {"08:00"}
    assert clerks[0]["count"] < clerks[-1]["count"]


def test_a_roster_is_not_left_to_let_outgoing_work_pile_up():
    table = floor_table(
        1500,
        {"911": (1, 60, 60), "out": (4, 200, None)},
        {"agent": {"queues": ["911", "out"]}},
        interruption=True,
        targets={"nena": within("911", 0.9, 15)},
        schedule={"lengths": ["12h"], "starts": ["00:00", "12:00"]},
    )
    table["streams"]["out"]["outgoing"] = True
    run = dcsim.schedule(model=saved(table), replications=8)
    assert run.results[0]["agent_hours"] > 168 * 1500 / 86_400 * (60 + 4 * 200) / 5
    assert any("one more target" in warning for warning in run.warnings)


def test_a_surge_of_one_stream_keeps_to_its_hours_and_the_rules(cli):
    surges = {
        name: {"surge": {"start": f"Tue {at}", "length": "2h", "factor": 9, "streams": ["admin"]}}
        for name, at in (("night", "02:00"), ("day", "10:00"))
    }
    Path("s.toml").write_text(tomlkit.dumps({"scenarios": surges}))
    table = office_hours(pick_up=4)
    table["hang_ups"]["call_back"] = {"queue": "admin", "duration": 30}
    results = cli.results("what-if s.toml --staff 2,3 --replications 4 --model", saved(table))
    today, night, day = (result["kpis"]["requests_per_day.all"]["value"] for result in results)
    assert night == today
    assert day - today == pytest.approx(8 * 2 * 50 / 7, rel=0.1)


@pytest.mark.parametrize("command", ["ems --hours 48", "what-if s.toml --hours 48"])
def test_an_ambulance_is_sent_sooner_by_the_part_of_the_call_that_goes_on(cli, command):
    Path("s.toml").write_text("scenarios.more.rate = '+1%'")
    streams = read_model("utrecht").streams
    early = [word for name in streams for word in ("--set", f"streams.{name}.dispatch_after=0")]
    fixed = [word for name in streams for word in ("--set", f"streams.{name}.triage=100s")]
    line = f"{command} --staff 9,9,0 --replications 2 --log 0"
    usual, sooner = (cli.results(line, *fixed, *more)[0]["kpis"] for more in ([], early))
    assert usual["cct_mean_s.all"]["value"] - sooner["cct_mean_s.all"]["value"] == pytest.approx(
        100, abs=1
    )
    assert usual["busy.call_taker"]["value"] == pytest.approx(sooner["busy.call_taker"]["value"])


def test_the_county_is_staffed_and_its_stored_replication_adds_up(cli):
    run = dcsim.find_staff(model="county-911", calls=3000)
    [result], calls, contacts = run.results, run.calls, run.contacts
    assert result["confirmed_calls"] > 3000
    assert set(contacts["kind"]) == {"pick_up", "triage", "dispatch", "call_back", "away"}
    assert calls.loc[calls["outgoing"] == 1, "answered_s"].isna().all()
    for role in ("call_taker", "dispatcher"):
        parts = [
            own["value"]
            for kpi, own in result["kpis"].items()
            if kpi.startswith(f"time_spent.{role}")
        ]
        assert sum(parts) == pytest.approx(result["kpis"][f"busy.{role}"]["value"])


def test_hours_that_miss_by_the_luck_of_the_pick_ups_do_not_rule_out_a_roster():
    table = floor_table(400, {"911": (1, 60, None)}, {"agent": {"queues": ["911"]}})
    table |= {
        "pick_up": exponential(5),
        "targets": {"nena": within("911", 0.92, 15)},
        "schedule": {"lengths": ["12h"], "starts": ["00:00", "12:00"]},
    }
    run = dcsim.schedule(model=saved(table), replications=12)
    assert 2 * 168 <= run.results[0]["agent_hours"] <= 3 * 168
    assert any("the week's luck" in warning for warning in run.warnings)


def test_a_large_change_in_a_figure_without_a_target_is_told(cli):
    Path("s.toml").write_text("scenarios.sooner.set.'streams.911.dispatch_after.routine' = '-50%'")
    line = "what-if s.toml --model county-911 --staff 6,3,0 --replications 4"
    said = " ".join(cli(line, "--set", "remove=targets.dispatch").stdout.split())
    assert "but the mean call-center time for routine urgency falls" in said
