"""Head counts, rotations, mending, breaks, the simulation and the files."""

import zipfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import icalendar
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dcsim
from dcsim.api.repeating import as_toml
from dcsim.rostering.period import KINDS, RosterPeriod
from dcsim.rostering.wishes import parse_days, parse_leave, parse_wishes
from dcsim.staffing.erlang import answered_within
from tests.rostering.checker import faults
from tests.rostering.support import MONDAY, THREE, agents, rostered, shifts_of, table_of
from tests.support import exponential, telephone_table


def write_center(**more):
    table = telephone_table({"any": (1, exponential(180))}, rate=960, **more)
    table["targets"] = {"fast": {"measure": "answer_time", "within": 20, "share": 0.8}}
    Path("m.toml").write_text("\n".join(f"{key} = {as_toml(own)}" for key, own in table.items()))
    return next(iter(table["roles"]))


def test_one_seat_takes_five_people_and_seven_with_absence():
    result = rostered(THREE, weeks=4)
    # 672 hours at 144 each; and 5 over 0.7 / (15 / 16), as a sixteenth of the time is breaks.
    assert result["fewest"] | {"by_role": 0} == {
        "people": 5,
        "by_role": 0,
        "lower_bound": 5,
        "contract_hours": 36,
        "with_absence": 7,
        "estimate": 7,
        "shrinkage": 0.3,
        "break_share": 0.0625,
    }
    assert not result["uncovered"] and not faults(result, agents(5))


def test_a_limit_on_nights_takes_more_people_than_the_hours_do():
    result = rostered(THREE, weeks=2, rule={"max_nights": 2})
    assert (result["people"], result["fewest"]["lower_bound"]) == (7, 7)


@pytest.mark.parametrize("pattern", ["2-2-3", "4-on-4-off", "DDNN----"])
def test_a_pattern_of_twelve_hour_shifts_takes_four_teams(pattern):
    result = rostered(
        THREE.assign(count=2), weeks=4, pattern=pattern, model="utrecht", replications=2
    )
    rotation = result["rotation"]
    assert [(one["sizes"], one["hours"]) for one in rotation["teams"]] == [
        ({"call_taker": 2}, 42)
    ] * 4
    assert (rotation["fixed"]["paid_hours"], rotation["free"]["paid_hours"]) == (336, 360)
    assert rotation["fixed"]["cost"] / rotation["free"]["cost"] == pytest.approx(336 / 360)
    assert not result["uncovered"] and not faults(result, agents(8, hours=48))


def test_named_people_keep_to_one_team():
    result = rostered(THREE, agents(4, hours=42), weeks=2, pattern="2-2-3")
    assert len({(one["person"], one["team"]) for one in result["assignments"]}) == 4
    assert not result["uncovered"]


def test_a_sick_call_is_mended_with_the_fewest_changes():
    people = table_of(agents(7))
    published = dcsim.roster(THREE, people=people, from_=MONDAY, weeks=2)
    missed = published.results[0]["assignments"][20]
    sick = {missed["person"]: missed["start"][:10]}
    result = rostered(THREE, agents(7), weeks=2, mend=published, sick=sick, rule={"overtime": 8})
    before, after = (
        {(one["person"], one["start"]) for one in own["assignments"]}
        for own in (published.results[0], result)
    )
    assert not result["uncovered"] and result["ended"] == "optimal"
    assert (missed["person"], missed["start"]) in before - after
    assert len(before ^ after) == len(result["changes"]) <= 4
    assert min(start for _, start in before ^ after) >= missed["start"][:10]


def test_a_second_sick_call_remembers_the_first(cli):
    THREE.to_csv("shifts.csv", index=False)
    line = "roster shifts.csv --from 2026-01-05 --weeks 1 --rule overtime=12 --time-limit 3s"
    cli(f"{line} --out 0.csv")
    cli(f"{line} --mend 0.csv --out 1.xlsx --sick 'Agent 01=2026-01-07..2026-01-11'")
    [result] = cli.results(f"{line} --mend 1.xlsx --sick 'Agent 02=2026-01-08..2026-01-11'")
    own = [one["start"] for one in result["assignments"] if one["person"] == "Agent 01"]
    assert max(own, default="") < "2026-01-07" and len(result["by_person"][0]["sick"]) == 5


@pytest.mark.parametrize(
    ("leave", "hours"),
    [
        ("Wed", 80),
        ("Sat; Sun", 80),
        ("Wed 2026-01-07", 72),
        ("2026-01-05..2026-01-09", 40),
        ("Mon 2026-01-05 to Sun 2026-01-11", 40),
    ],
)
def test_dates_of_leave_take_hours_and_fixed_days_off_do_not(leave, hours):
    [part] = rostered(THREE.iloc[:1], agents(1, hours=40, leave=[leave]), weeks=2)["by_person"]
    assert (part["contract_hours"], part["hours"]["worked"]) == (hours, hours)


def test_breaks_go_to_the_quiet_hour_and_not_all_at_once():
    role = write_center(demand={"hourly": [9] * 12 + [1] + [9] * 11})
    result = rostered(
        shifts_of([("08:00", "16:00", role, 4), ("16:00", "08:00", role, 0)]),
        model="m.toml",
        replications=2,
    )
    assert Counter(one["break_start"][11:16] for one in result["assignments"]) == {
        "12:00": 14,
        "12:30": 14,
    }


def test_the_simulation_has_the_open_shifts_and_agrees_with_erlang():
    role = write_center()
    shifts = THREE.assign(role=role, count=4)
    whole = rostered(shifts, model="m.toml", rule={"break_length": 0}, replications=30)
    assert whole["targets"][0]["value"] == pytest.approx(answered_within(4, 2, 180, 20), abs=0.012)
    short = rostered(shifts, agents(16, hours=32), model="m.toml", replications=5)
    assert short["uncovered"] and short["targets"][0]["met"] is False


def test_the_files_read_back_and_names_stay_text(cli):
    role = write_center()
    names = ["=SUM(A1)", "<b>Agent; 02</b>", "../x", "CON", *(f"Agent {n}" for n in range(20))]
    pd.DataFrame({"Name": names}).to_csv("people.csv", index=False)
    THREE.assign(role=role, count=4).to_csv("shifts.csv", index=False)
    line = (
        "roster shifts.csv --people people.csv --from 2026-03-25 --weeks 1 --timezone "
        "Europe/Amsterdam"
    )
    [result] = cli.results(f"{line} --model m.toml --replications 5 --out all")
    for name in ("roster.csv", "roster.xlsx"):
        [again] = cli.results(
            f"simulate --model m.toml --roster all/{name} --replications 5 --calls 6000 --log 0"
        )
        assert again["agent_hours"] == 4 * 21 * 7.5
        assert again["targets"][0]["value"] == pytest.approx(
            result["targets"][0]["value"], abs=1e-9
        )
    grid = pd.read_excel("all/roster.xlsx", engine="calamine")
    assert (grid.iloc[:, 0].tolist(), grid.columns[1]) == (names, "Wed 2026-03-25")
    assert "<b>Agent" not in Path("all/roster.html").read_text()
    assert "\n=SUM" not in Path("all/roster.csv").read_text()
    events = [
        event
        for path in Path("all/calendars").iterdir()
        for event in icalendar.Calendar.from_ical(path.read_bytes()).events
    ]
    assert sorted(event.start for event in events) == sorted(
        datetime.fromisoformat(one["start"]).astimezone(UTC) for one in result["assignments"]
    )
    assert any("<b>Agent; 02</b>" in event["description"] for event in events)
    cli("export 1 --out all.zip")
    assert sum(name.endswith(".ics") for name in zipfile.ZipFile("all.zip").namelist()) == len(
        names
    )
    for name in ("all/roster.xlsx", "all/roster.csv", "run:1"):
        assert cli.results(f"{line} --mend {name}")[0]["changes"] == []


def test_ambulances_get_whole_crews_and_are_simulated(cli):
    [located] = dcsim.locate("mexclp", ambulances=2, rate=8).results
    rows = [
        (base, *times)
        for base in [b for b, n in located["allocation"].items() if n][:1] * 2
        for times in (("07:00", "19:00"), ("19:00", "07:00"))
    ]
    pd.DataFrame(rows, columns=["base", "start", "end"]).to_csv("fleet.csv", index=False)
    line = (
        "roster fleet.csv --from 2026-01-05 --weeks 1 --model utrecht --rate 8 --replications 2 "
        "--out r.csv"
    )
    [result] = cli.results(line, "--rule", "crew=medic=1; driver=1")
    crews = Counter(
        (one["ambulance"], one["start"], one["break_start"]) for one in result["assignments"]
    )
    assert list(crews.values()) == [2] * 28 and result["targets"]
    [road] = cli.results("road --shifts r.csv --rate 8 --replications 2 --log 0")
    assert road["on_duty"] == pytest.approx(2 * 11.5 / 12, abs=0.01)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("leave", "Tue 2026-01-07", "is no Tuesday"),
        ("name", "Total", "looks like a total"),
        ("hours", "0.8", "hours of one week"),
        ("hours", "160", "hours of one week"),
        ("FTE", "0.8", "looks like the hours"),
        ("max_night", "2", "looks like the max_nights"),
        ("roles", "call takr", "Did you mean"),
        ("leave", "01/02/2026", "reads in one way"),
        ("leave", "2026-01-09..2026-01-07", "ends before it starts"),
        ("wishes", "Saturdays", "not a wish"),
        ("max_shifts", "evening=2", "no kind of shift"),
    ],
)
def test_a_doubtful_cell_of_the_people_is_refused(column, cell, cause):
    with pytest.raises(dcsim.InputError, match=cause):
        dcsim.roster(
            THREE,
            people=pd.DataFrame({"name": ["A"], column: [cell]}),
            from_=MONDAY,
            model="utrecht",
        )


@given(
    st.lists(
        st.sampled_from(
            [
                *KINDS,
                "on",
                "off",
                "Sat",
                "2026-01-07",
                "31/02/26",
                "..",
                ";",
                "(5)",
                "-",
                "9",
                "é",
                "\n",
            ]
        )
    ).map(" ".join)
)
def test_any_leave_or_wish_is_read_or_refused(text):
    calendar = RosterPeriod(datetime.fromisoformat(MONDAY).date(), 14, None)
    for read in (
        lambda: parse_days(text, calendar),
        lambda: {day for one in parse_wishes(text, calendar, KINDS) for day in one.days},
    ):
        try:
            assert read() <= set(range(-1, 22))
        except dcsim.InputError as error:
            assert str(error)


def test_seattle_goes_from_its_log_to_named_shifts_that_meet_nena(real_data):
    dcsim.fit(real_data / "seattle-911" / "calls.csv", "m.toml")
    shifts = dcsim.schedule(
        model="m.toml", lengths="8h", starts="03:00,07:00,11:00,15:00,19:00,23:00", replications=8
    )
    [result] = dcsim.roster(shifts, from_=MONDAY, weeks=4, time_limit=15).results
    assert not result["uncovered"] and not faults(result, agents(result["people"]))
    assert [one["met"] for one in result["targets"]] == [True, True]


@pytest.mark.parametrize(
    "text",
    ["6 Jan 2026..7 Jan 2026", "06-Jan-2026; January 7, 2026", "Tue 6 januari 2026 to 2026-01-07"],
)
def test_leave_may_name_its_month(text):
    assert parse_leave(text, RosterPeriod(datetime(2026, 1, 5).date(), 14, None)) == ({1, 2}, set())
