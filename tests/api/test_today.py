"""A model states today's service once, and every command that is given none takes it."""

import shlex
from pathlib import Path

import pytest

import dcsim
from dcsim.api.repeating import command_line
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
    assert any("The service is today's" in text for text in run.warnings)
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
