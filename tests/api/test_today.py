"""A model states today's service once, and every command that is given none takes it."""

import shlex
from pathlib import Path

import pytest

import dcsim
from dcsim.api.repeating import command_line
from dcsim.model.loading import read_model
from dcsim.road.screening import IncidentBatches
from tests.release.session import write_inputs

CONSTANT = (
    'staff = "3"\nplacement = { b1 = 2, b5 = 3 }\nrelocation = "dmexclp"\ndispatch = "bandara"'
)
BY_SHIFTS = 'roster = "../roster.csv"\nshifts = "../shifts.csv"'
STAFF, FLEET = "--staff 3", "--placement b1=2,b5=3"
POLICIES = "--relocation dmexclp --dispatch bandara"


@pytest.fixture(autouse=True)
def inputs(empty_folder):
    write_inputs()
    Path("own").mkdir()
    Path("more.toml").write_text('[scenarios.More]\nrate = "+50%"')


def stating(today):
    Path("own/today.toml").write_text(f'extends = "../model.toml"\n[today]\n{today}\n')
    return "--model own/today.toml"


@pytest.mark.parametrize(
    ("today", "line", "in_full"),
    [
        (CONSTANT, "simulate --calls 100", STAFF),
        (BY_SHIFTS, "simulate --calls 100", "--roster roster.csv"),
        (CONSTANT, "road", f"{FLEET} {POLICIES}"),
        (BY_SHIFTS, "road", "--shifts shifts.csv"),
        (CONSTANT, "road --ambulances 4 --relocation static", "--dispatch bandara"),
        (CONSTANT, "ems", f"{STAFF} {FLEET} {POLICIES}"),
        (CONSTANT, "ems --staff 2 --dispatch closest", f"{FLEET} --relocation dmexclp"),
        (CONSTANT, "tournament --relocation static,nearest", FLEET),
        (BY_SHIFTS, "what-if more.toml", "--roster roster.csv --shifts shifts.csv"),
        (CONSTANT, "validate log.csv --replications 2", f"{STAFF} {POLICIES}"),
    ],
)
def test_it_gives_what_the_same_options_would_says_so_and_repeats(cli, today, line, in_full):
    if line.startswith("validate"):
        today = today.replace("placement = { b1 = 2, b5 = 3 }", "")
    results = cli.results(f"{line} {stating(today)}")
    run = dcsim.load_run()
    assert any("what today's service is" in text for text in run.warnings)
    assert results == cli.results(f"{line} --model model.toml {in_full}")
    assert results == cli.results(shlex.join(shlex.split(command_line(run))[1:]))


def test_the_advice_follows_todays_policy(cli):
    line = "advise state.csv --now '2026-03-02 14:05'"
    taken = cli.results(f"{line} {stating('relocation = ' + repr('nearest'))}")
    assert taken == cli.results(f"{line} --model model.toml --relocation nearest")
    assert taken != cli.results(f"{line} --model model.toml")


@pytest.mark.parametrize(
    ("line", "cost_key", "sides"),
    [
        ("staffing --calls 300 --log 0", "payroll", "center"),
        ("schedule --replications 2", "cost", "center"),
        ("schedule --fleet --replications 2", "cost", "road"),
        ("plan --relocation static --log 0", "cost", "center and road"),
    ],
)
def test_a_search_says_what_it_gains(cli, monkeypatch, line, cost_key, sides):
    monkeypatch.setattr("dcsim.ems.search._SIZES", (50, 100, 100))
    monkeypatch.setattr(IncidentBatches.__init__, "__defaults__", (200,))
    done = cli(f"{line} {stating(CONSTANT)}")
    [result] = dcsim.load_run().results
    payroll = dcsim.simulate([3], model="model.toml", calls=50, log=0).results[0]["payroll"]
    cost = payroll * ("center" in sides) + 5 * 500_000 * ("road" in sides)
    assert (result["today"]["cost"], result["today"]["saving"]) == (cost, cost - result[cost_key])
    assert "a year less than today." in done.stdout


def test_a_placement_is_for_todays_number_of_ambulances_and_is_set_beside_todays(cli):
    [result] = cli.results(f"locate {stating(CONSTANT)}")
    [today] = cli.results(f"road {stating(CONSTANT)}")
    assert (result["ambulances"], result["today"]["saving"]) == (5, 0)
    assert result["today"]["targets"][0]["value"] == today["kpis"]["late.high"]["value"]


def test_a_plan_and_today_pay_the_same_for_an_ambulance(cli, monkeypatch):
    monkeypatch.setattr("dcsim.ems.search._SIZES", (50, 100, 100))
    monkeypatch.setattr(IncidentBatches.__init__, "__defaults__", (200,))
    line = "plan --relocation static --log 0 --set road.unit_hour_cost=100"
    [result] = cli.results(f"{line} {stating(CONSTANT)}")
    payroll = dcsim.simulate([3], model="model.toml", calls=50, log=0).results[0]["payroll"]
    assert result["today"]["cost"] == payroll + 5 * 500_000
    assert "no today.placement or today.shifts" in cli(f"{line} {stating('staff = 3')}").stderr


def test_a_new_base_is_paid_for(cli):
    [result] = cli.results(f"locate mexclp --add 1 --set road.base_cost=150k {stating(CONSTANT)}")
    assert (len(result["new_bases"]), result["today"]["saving"]) == (1, -150_000)


def test_a_given_placement_is_today_in_the_comparison_too(cli):
    [result] = cli.results(f"locate mexclp --placement b1=2 --add 1 {stating(CONSTANT)}")
    assert (result["today"]["on_duty"], result["today"]["saving"]) == (2, -500_000)


def test_the_hours_that_today_misses_are_named_though_its_week_holds(cli):
    Path("thin.csv").write_text("role,start,end,count\nagent,05:00,03:00,6\nagent,03:00,05:00,1\n")
    line = stating('roster = "../thin.csv"') + " --rate 300 --set targets.answer.share=90%"
    done = cli(f"schedule --replications 4 {line}")
    hours = dcsim.load_run().results[0]["today"]["missed_hours"]
    assert {hour.split()[1] for hour in hours} == {"03:00", "04:00"}
    assert f"a target in {len(hours)} of the week's 168" in " ".join(done.stdout.split())


@pytest.mark.parametrize("command", ["road", "locate mexclp"])
def test_an_override_of_the_fleet_goes_before_today(cli, command):
    [result] = cli.results(f"{command} --set road.ambulances=7 {stating(CONSTANT)}")
    assert result["ambulances"] == 7


def test_a_center_that_merges_brings_its_own_staff(cli):
    stating("staff = 7")
    Path("merge.toml").write_text('[scenarios.One]\nmerge = "own/today.toml"')
    _, merged = cli.results("what-if merge.toml --model model.toml --staff 3 --only center")
    assert merged["staff"] == {"agent": 10}


@pytest.mark.parametrize(
    ("overrides", "stated"),
    [
        ({"today.shifts": "/crews.csv"}, {"shifts": "/crews.csv"}),
        ({"today.placement": {"b3": 1}}, {"placement": {"b3": 1}}),
        ({"today.placement.b5": 1}, {"placement": {"b1": 2, "b5": 1}}),
    ],
)
def test_a_fleet_is_replaced_whole_unless_one_base_is_named(overrides, stated):
    stating("placement = { b1 = 2, b5 = 3 }")
    assert read_model("own/today.toml", overrides).today.model_dump(exclude_none=True) == stated


@pytest.mark.parametrize(
    ("today", "cause"),
    [
        ('staff = "3"\nroster = "roster.csv"', "both `staff` and `roster`"),
        ('relocation = "os:system"', "and no code"),
        ("placement = { nowhere = 2 }", "no base or zone 'nowhere'"),
    ],
)
def test_what_cannot_be_today_is_refused(cli, today, cause):
    assert cause in cli.error(f"road {stating(today)}")


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ('staff=[1, "a"]', "today.staff[2]: should be a whole number"),
        ('placement={ North = "x" }', "today.placement.North: should be a whole number"),
    ],
)
def test_a_wrong_count_is_named_once(cli, value, said):
    [line] = cli.error("ems --set", f"today.{value}").splitlines()
    assert said in line
