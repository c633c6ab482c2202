"""Rosters and ambulance shifts mean what their columns say."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

import dcsim
from dcsim import InputError
from dcsim.center.roster_file import read_roster
from tests.files.exports import MONDAY, after, write


def roster(header, *rows):
    return read_roster(Path(write(header, [[row] for row in rows], "roster.csv")), ["agent"])


def dated(days, first=date(2026, 3, 11), form="%F"):
    return [f"{first + timedelta(day):{form}}" for day in range(days)]


@pytest.mark.parametrize(
    ("header", "rows", "hours", "weeks"),
    [
        ("start,hours,count", ["00:00,8,2", "0800,7:30,1", "2200,0.5,2"], 7 * 24.5, 1),
        ("Wochentag,von,bis,Anzahl", ["Mo-Fr,7:00,15:00,2", "So,22:00,6:00,1"], 88, 1),
        ("x,start,end", ["ma t/m vr,9,17", "zo,9,10"], 41, 1),
        ("start,end,RDO", ["9,17,Sat/Sun", "9,10,"], 47, 1),
        ("days,start,end,hours", ["Mon-Thu,9,17,32"], 32, 1),
        ("start date,end date,start,end", [f"{day},{day},7,19" for day in dated(7)], 84, 1),
        ("days,start,end,hours", ["Fri,08:00,08:00,48"], 48, 1),
        ("week,days,start,end,count", ["1,,0,24,1", "2,,0,24,3"], 336, 2),
        ("week,days,start,end", ["A,Mon,0,12", "B,Mon,0,6", "C,Mon,0,3", ",Sun,0,1"], 8, 3),
        ("date,start,end", [f"{day},7,19" for day in dated(14)], 84, 2),
        ("when,start,end", [f"{day},7,19" for day in dated(31, form="%d/%m/%Y")], 84, 4),
        ("start,end", [f"{day} 07:00,{day} 09:00" for day in dated(7)], 14, 1),
        ("date,start,end", [f"{day},7,19" for day in dated(5, date(2026, 3, 9))], 60, 1),
    ],
)
def test_a_week_has_the_hours_that_the_rows_add_up_to(header, rows, hours, weeks):
    found = roster(header, *rows)
    assert (found.hours.tolist(), found.cycle.weeks) == ([hours], weeks)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("start,end,FTE", ["7,19,3"], "'FTE' may hold how many"),
        ("week,start,end", ["1,7,19", "3,7,19"], "no row for week 2"),
        ("date,start,end", ["2026-03-09,7,19"], "only 1 days"),
        ("date,day,start,end", ["2026-03-09,Tue,7,19"], "its date is a Monday"),
        ("days,start,hours", ["Mon-Fri,9,40"], "those of one shift"),
        ("number,start,end", ["1,7,19", "2,7,19", "3,7,19"], "looks like an id"),
        ("day,start,end", [f"{d},0,12\n,12,24" for d in ("Mo", "Tu", "We", "Th", "Fr")], "no day"),
        ("date,end date,start,end", [f"{day},2026-04-01,7,19" for day in dated(7)], "its end date"),
        ("day,start,end", ["ma,7,19"], "could be Monday or Tuesday"),
    ],
)
def test_what_could_change_the_meaning_is_refused(header, rows, message):
    with pytest.raises(InputError, match=message):
        roster(header, *rows)


def test_any_other_column_is_named(notes):
    roster("start,end,desk,notes", "7,19,red,none")
    assert notes == ["roster.csv: 'desk' is not read."]


def test_a_rotation_is_simulated_week_by_week():
    weeks = pd.DataFrame({"week": [1, 2], "start": "0:00", "end": "24:00", "generalist": [1, 9]})
    options = {"rate": 150, "calls": 1000, "replications": 8, "log": 0}
    waits = [
        run.results[0]["kpis"]["answer_mean_s.all"]["value"]
        for run in (dcsim.simulate(roster=weeks, **options), dcsim.simulate([0, 0, 1], **options))
    ]
    assert waits[0] == pytest.approx(waits[1] / 2, rel=0.25)


def test_a_replay_meets_each_shift_on_its_own_date():
    rows = [
        (day, "0:00", "24:00", 1 + 2 * (n > 6)) for n, day in enumerate(dated(14, date(2026, 3, 2)))
    ]
    write("date,start,end,generalist", rows, "roster.csv")
    write("received,talk", [(after(MONDAY, 3600 + second), 600) for second in range(3)])
    run = dcsim.simulate(roster="roster.csv", replay="log.csv", replications=1)
    assert (run.calls["answered_s"] == run.calls["arrived_s"]).all()


@pytest.mark.parametrize(
    ("columns", "on_duty"),
    [
        ({"start": ["7:00", "19:00"], "hours": 12, "count": 15}, 15),
        ({"day of week": ["daily", "Sat"], "start": "7", "end": "7", "count": [15, 7]}, 16),
        ({"week": [1, 2], "start": "0", "end": "0", "count": [14, 18]}, 16),
        ({"date": dated(7), "start": "0", "end": "0", "count": 15}, 15),
    ],
)
def test_ambulance_shifts_have_the_same_columns(columns, on_duty):
    shifts = pd.DataFrame({"base": "Zeist", **columns})
    run = dcsim.simulate_road(shifts=shifts, rate=20, hours=168, replications=1)
    assert run.results[0]["on_duty"] == on_duty
    is_whole = run.incidents["received_s"].max() > 168 * 3600 * 1.5
    assert is_whole == ("week" in columns)


def test_a_placement_may_not_name_a_base_that_is_gone():
    placement = pd.DataFrame(
        {"base": ["Zeist", "Gone"], "zone": ["", "Utrecht 3"], "ambulances": 5}
    )
    options = {"placement": placement, "rate": 20, "hours": 5, "replications": 1}
    with pytest.raises(InputError, match="no base 'Gone'"):
        dcsim.simulate_road(**options)
    assert dcsim.simulate_road(free_bases=True, **options).results[0]["allocation"]["Gone"] == 5


@pytest.mark.parametrize(
    ("updated", "now"),
    [
        ("2026-03-29T01:59:30+01:00", "2026-03-29 03:01"),
        ("2026-10-25 02:59:30", "2026-10-25 02:01+01:00"),
    ],
)
def test_a_state_is_as_old_as_it_is_across_a_change_of_the_clock(updated, now):
    state = pd.DataFrame([{"id": "A1", "status": "free", "zone": "Utrecht 3", "updated": updated}])
    fresh, stale = (
        dcsim.advise(state, now=now, timezone="Europe/Amsterdam", max_age=age) for age in (90, 89)
    )
    assert (len(fresh.moves), fresh.warnings, stale.moves) == (1, [], [])
