"""Shifts and meal breaks of ambulances."""

import pandas as pd
import pytest

from tests.line import Job, crew, line, play, scenario, write_region

DAY = "--set demand.hourly=[1,1,1,1,1,1,1,1,5,5,5,5,5,5,5,5,5,5,5,5,1,1,1,1]"


@pytest.fixture
def case():
    return (
        f"--model utrecht-urgent --region {write_region('r')} --rate 60 --set "
        "road.unit_hour_cost=100"
    )


def test_an_idle_crew_takes_its_break_at_once_and_a_busy_one_after_its_job():
    setting = line([0])
    service = scenario(setting, [crew(setting, 0, shifts=((0, 9000),), breaks=((1000, 1800),))])
    assert play(service, Job(1100, 0)).marks["assigned"] == [2800]
    assert play(service, Job(900, 0), Job(1100, 0)).marks["assigned"] == [900, 1500 + 1800]


def test_shifts_beat_the_constant_fleet_and_read_back(cli, case):
    [result] = cli.results(f"schedule --fleet {case} {DAY} --lengths 8h,12h --out shifts.csv")
    assert result["unit_hours"] < 0.9 * result["constant"]["unit_hours"]
    assert result["cost"] == round(result["unit_hours"] * 100 * 365 / 7)
    assert result["lower_bound"] < result["cost"]
    assert all(one["break_start"] and one["hours"] in (8, 12) for one in result["shifts"])
    [again] = cli.results(f"road {case} {DAY} --shifts shifts.csv --seed 5 --hours 8400 --log 0")
    assert again["on_duty"] == result["on_duty"]
    assert result["kpis"]["late.high"]["value"] <= 0.1
    assert again["kpis"]["late.high"]["value"] == pytest.approx(
        result["kpis"]["late.high"]["value"], abs=0.005
    )
    assert max(one["kpis"]["late.high"]["value"] for one in again["by_hour"]) < 0.23


@pytest.mark.parametrize(
    ("options", "reason"),
    [("--starts 07:00 --lengths 8h", "no allowed shift"), ("--set road.target.high=4min", "even")],
)
def test_shifts_that_cannot_exist_have_a_reason(cli, case, options, reason):
    [result] = cli.results(f"schedule --fleet {case} {options}", status=1)
    assert reason in result["reason"]


def test_shifts_that_overlap_keep_to_the_capacity_of_each_base(cli, case):
    bases = pd.read_csv("r/bases.csv")
    bases.assign(capacity=[1, *[20] * (len(bases) - 1)]).to_csv("r/bases.csv", index=False)
    loose = f"{case} --set road.on_time=50%"
    [result] = cli.results(f"schedule --fleet {loose} --lengths 10h --out shifts.csv")
    [again] = cli.results(f"road {loose} --shifts shifts.csv --log 0")
    assert again["on_duty"] == result["on_duty"]
