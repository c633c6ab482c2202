"""Rosters, shifts and regions go through the same reader as logs."""

from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim import InputError
from dcsim.center.roster_file import read_roster
from dcsim.files.table import read_table
from dcsim.fleet.crews import read_shifts
from dcsim.model.loading import read_model
from dcsim.model.road import Driving
from dcsim.notes import collecting
from dcsim.region.loading import load_region
from tests.line import line
from tests.region.test_regions import MATRIX, SITES, ZONES

ROSTER = "days,start,end,role,count\nMon-Fri,22:00,06:00,dispatcher,2\nSun,23:00,01:00,Call taker,1"
SHIFTS = "crew,base,days,start,end,sleep start,sleep end\nA,b0,weekend,08:00,08:00,23:00,06:00"
ROLES = ["call_taker", "dispatcher"]


def written(text, name="table.csv"):
    Path(name).write_text(text, "utf-8")
    return Path(name)


def test_shifts_run_over_midnight_and_over_the_end_of_the_week():
    roster = read_roster(written(ROSTER), ROLES)
    assert roster.hours.tolist() == [2, 80]
    assert roster.on_duty()[[0, 1, 22, 29, 30]].tolist() == [[1, 0], [0, 0], [0, 2], [0, 2], [0, 0]]


def test_a_roster_may_be_counts_by_hour():
    roster = read_roster(written("Hour;Call takers;Dispatchers\n7;3;2\n19;1;1"), ROLES)
    assert roster.hours.tolist() == [7 * 48, 7 * 36]


def test_a_crews_sleep_lies_in_its_shift():
    [crew] = read_shifts(written(SHIFTS), line([0]))
    assert crew.sleeps == ((143 * 3600, 7 * 3600), (167 * 3600, 7 * 3600))
    with pytest.raises(InputError, match="row 2: sleep needs"):
        read_shifts(written(SHIFTS.replace("06:00", "09:00")), line([0]))


def test_a_number_that_could_have_decimals_or_thousands_is_refused():
    for stem, text in (SITES | {"zones": "id;lat;lon;demand\n007;52;5;1.250"}).items():
        written(text, f"{stem}.csv")
    with pytest.raises(InputError, match="decimals or thousands"):
        load_region(Path(), None, Driving())


MODEL = 'extends = "utrecht"\nrate = 900\n[roles.dispatcher]\ncost = "60k"\n[road]\ncct = "2:30"'
FILES = {"zones.csv": ZONES, "travel_s.csv": MATRIX, "roster.csv": ROSTER, "shifts.csv": SHIFTS}
FILES |= {f"{stem}.csv": text for stem, text in SITES.items()} | {"model.toml": MODEL}
READERS = {
    "roster.csv": lambda path: read_roster(path, ROLES).hours.min(),
    "shifts.csv": lambda path: read_shifts(path, line([0]))[0].duty_share,
    "model.toml": lambda path: read_model(path).rate,
}


@settings(max_examples=400)
@given(
    st.sampled_from(list(FILES)),
    st.integers(0, 90),
    st.integers(0, 12),
    st.text(',;"\n-:.09e[=', max_size=5) | st.sampled_from(["nan", "inf", "1e999", "\0"]),
)
def test_any_damage_gives_a_result_or_our_own_error(name, at, cut, junk):
    for other, text in FILES.items():
        written(text, other)
    path = written(FILES[name][:at] + junk + FILES[name][at + cut :], name)
    with suppress(InputError):
        assert (
            READERS.get(name, lambda _: load_region(Path(), None, Driving())[1].siren_s.min())(path)
            >= 0
        )


def test_a_roles_count_holds_until_its_own_next_row():
    rows = "start,role,count\n07:00,call_taker,5\n07:00,dispatcher,4\n23:00,call_taker,2"
    assert read_roster(written(rows), ROLES).on_duty()[[3, 8]].tolist() == [[2, 4], [5, 4]]


@pytest.mark.parametrize("more", ["FTE", "Mon", "dispatchers,Call takrs"])
def test_agents_under_an_unknown_header_are_not_dropped(more):
    rows = f"start,end,role,{more}\n07:00,15:00,dispatcher,3" + ",2" * more.count(",")
    with pytest.raises(InputError, match="may hold"):
        read_roster(written(rows), ROLES)


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("a;1,5|b;2|Total;3,5", ["a", "b"]),
        ("Gesamt;100|a;33,3|b;33,3|c;33,3", ["a", "b", "c"]),
        ("a;1|b;2|Total;2", ["a", "b", "Total"]),
        ("a;1|b;2|c;3", ["a", "b", "c"]),
        ("a;1|ALL;1", ["a", "ALL"]),
    ],
)
def test_a_row_of_totals_is_no_zone(rows, kept):
    path = written("id;demand\n" + rows.replace("|", "\n"))
    with collecting() as notes:
        assert read_table(path, {"id": [], "demand": []}, ["id"], 10).ids() == kept
    assert len(notes) == rows.count("|") + 1 - len(kept)
