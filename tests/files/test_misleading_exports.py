"""Exports whose plainest reading is wrong."""

import pytest
from pytest import approx

from dcsim import InputError
from tests.files.exports import MONDAY, Fitted, after, times

CALLS = times()
HOURS = [after(MONDAY, 3600 * n) for n in range(14 * 24)]


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ("Incident", lambda call, unit: f"F{call}"),
        ("Xyz", lambda call, unit: call + 7000),
        ("Call ID,Master Incident Number", lambda call, unit: f"{2 * call + unit},{call}"),
        ("Incident Number", lambda call, unit: f"{call}-{unit}"),
        ("Unit", lambda call, unit: unit),
    ],
)
def test_the_units_of_one_call_are_joined_however_it_is_named(header, ids):
    rows = [
        (ids(call, unit), at, after(at, 60 + 100 * unit))
        for call, at in enumerate(CALLS)
        for unit in range(1 + call % 2)
    ]
    fit = Fitted(f"{header},received,dispatched", rows)
    assert (fit["calls"], fit["cct_mean_s"]) == (300, 60)


def test_rows_that_were_exported_twice_are_noted_with_a_cure():
    rows = [(at, 60) for at in CALLS + CALLS[:100]]
    assert "100 calls came in the same second" in Fitted("start,talk", rows).said
    fit = Fitted("start,talk", rows, columns={"call_id": "start"})
    assert (fit["calls"], fit["handling_mean_s"]) == (300, 60)


@pytest.mark.parametrize(
    ("header", "inbound", "outbound"),
    [("x", "kommend", "gehend"), ("Outbound", "FALSE", "TRUE"), ("Incoming", 1, 0)],
)
def test_outgoing_calls_are_known_by_a_word_or_a_flag(header, inbound, outbound):
    rows = [(at, 60, inbound if n % 3 else outbound) for n, at in enumerate(CALLS)]
    assert Fitted(f"start,talk,{header}", rows)["calls"] == 200


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Talk Time (HHMMSS),Wait", lambda n: "000320,20"),
        ("Connected Time,Ring Time", lambda n: f"00:03:20,{130 if n % 11 == 0 else 9}"),
        ("Talk Time,Work Time,Wait", lambda n: "150,50,20"),
    ],
)
def test_lengths_are_read_as_telephone_systems_mean_them(header, cells):
    fit = Fitted(f"Call Start,{header}", [(at, cells(n)) for n, at in enumerate(CALLS)])
    assert fit["columns"]["received"] == "Call Start"
    assert (fit["handling_mean_s"], fit["answer_mean_s"]) == approx((200, 20), abs=0.5)


def test_milliseconds_are_refused_with_a_cure_for_every_length():
    with pytest.raises(InputError, match="unreadable talk time") as refusal:
        Fitted("start,wait,talk", [(at, 9000, 200_000) for at in CALLS])
    assert refusal.value.cures[0][1::2] == ["handling_time=talk/1000", "wait=wait/1000"]


def test_voicemail_is_no_answer():
    kinds = ["5,100,Answered", "5,100,Answered", "30,20,Voicemail"]
    fit = Fitted("start,wait,talk,result", [(at, kinds[n % 3]) for n, at in enumerate(CALLS)])
    assert (fit["handling_mean_s"], fit["abandoned"]) == approx((100, 1 / 3))


def test_a_unit_that_leaves_the_scene_has_not_always_a_patient():
    rows = [
        (at, *(after(at, s) for s in (60, 400, 1500)), after(at, 2000) if n % 3 else "")
        for n, at in enumerate(CALLS)
    ]
    fit = Fitted("received,dispatched,on scene,left scene,at hospital", rows)
    assert fit.model["road"]["transported"] == approx({"any": 2 / 3}, abs=1e-3)


def test_the_station_s_place_is_not_the_call_s():
    rows = [(at, 52, 5.1, 52 + n / 3000, 5 + n % 17 / 100) for n, at in enumerate(CALLS)]
    fit = Fitted("received,Base Lat,Base Lon,Xy Lat,Xy Lon", rows)
    assert fit["columns"]["lat"] == "Xy Lat"


@pytest.mark.parametrize("total", ["", "Region North"])
def test_a_queue_that_is_the_sum_of_the_others_is_left_out(total):
    rows = [
        (at, *own)
        for n, at in enumerate(HOURS)
        for own in (("a", 10 + n % 2), ("b", 5), (total, 15 + n % 2))
    ]
    assert Fitted("interval,queue,offered", rows)["rate"] == approx(24 * 15.5)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Answered,Short Abandons,Long Abandons", "7,1,2"), ("Forecast Calls,Actual", "30,10")],
)
def test_the_demand_is_all_calls_that_came(header, cells):
    assert Fitted(f"interval,{header}", [(at, cells) for at in HOURS])["rate"] == approx(240)


def test_an_interval_may_be_known_by_its_end():
    rows = [(after(at, 3600), 50 if at.hour == 8 else 5) for at in HOURS]
    assert Fitted("Interval Ending,Offered", rows)["observed_hourly"][7:10] == [5, 50, 5]


def test_a_running_total_is_refused():
    with pytest.raises(InputError, match="running total"):
        Fitted("interval,offered", [(at, at.hour**2 + at.hour) for at in HOURS])


def test_an_office_that_closes_at_night_closes_on_its_empty_weekend():
    rows = [(at, 10) for at in HOURS if at.weekday() < 5 and 8 <= at.hour < 18]
    assert Fitted("interval,offered", rows)["rate"] == approx(500 / 7, rel=1e-3)


def test_calls_may_be_a_prefix_of_every_header():
    rows = [(at, "03:05", 4, 1, 2, "00:48") for at in HOURS]
    found = Fitted("CallsTime,CallsAHT,CallsOffered,CallsAbandoned,CallsHeld,CallsASA", rows)
    assert (found["handling_mean_s"], found["answer_mean_s"]) == approx((185, 48))


def test_the_legs_of_asterisk_are_joined_without_a_header():
    rows = []
    for n, at in enumerate(CALLS):
        ids, end = [f"{1706368044 + n}.{2 * n + leg}" for leg in (0, 1)], after(at, 20)
        talk = 100 * bool(n % 4)
        rows += [(at, "", end, 20, 0, "NO ANSWER", ids[1], ids[0])]
        rows += [(at, end, after(end, talk), 20 + talk, talk, "ANSWERED", ids[0], ids[0])]
    found = Fitted("", rows)
    assert (found["calls"], found["abandoned"]) == approx((300, 0.25))


@pytest.mark.parametrize(
    ("first", "transfer", "mean"),
    [
        (lambda n: 5 + n % 3, 0, 6),
        (lambda n: 5 + n % 3, 30, 6),
        (lambda n: 18 * (n % 3 == 1), 30, 6),
        (lambda n: 0, 30, 0),
    ],
)
def test_a_transfer_with_the_start_of_its_call_leaves_the_callers_wait(first, transfer, mean):
    rows = [
        (n, at, talk, ring)
        for n, at in enumerate(CALLS)
        for talk, ring in [(100, first(n)), (50, transfer)][: 1 + (n % 5 == 0)]
    ]
    fit = Fitted("Call ID,Call Start,Talk Time,Ring Time", rows)
    assert (fit["calls"], fit["handling_mean_s"], fit["answer_mean_s"]) == approx((300, 110, mean))
    assert "60 calls have several answered legs" in fit.said


@pytest.mark.parametrize("header", ["SelfInitiated", "officer_initiated", "On View"])
def test_what_a_unit_came_upon_by_itself_is_no_call(header):
    rows = [(at, after(at, 60), "YN"[n % 3 > 0]) for n, at in enumerate(CALLS)]
    assert Fitted(f"received,dispatched,{header}", rows)["calls"] == 200


def test_one_odd_priority_does_not_put_the_others_in_alphabetical_order():
    order = ["Emergency", "High", "Medium", "Low", "Non-Emergency", "Admin"]
    fit = Fitted("received,priority", [(at, order[n % 6]) for n, at in enumerate(CALLS)])
    assert list(fit.model["priorities"]) == order


def test_priorities_that_are_taken_together_are_named():
    rows = [(at, f"P{n % 10 if n else 99}") for n, at in enumerate(CALLS)]
    assert "together as 'other': 'P99'" in Fitted("received,priority", rows).said


def test_degrees_are_found_under_a_header_with_an_x():
    rows = [(at, 39.1 + n / 9000, -84.5 - n % 17 / 900) for n, at in enumerate(CALLS)]
    columns = Fitted("received,LATITUDE_X,LONGITUDE_X", rows)["columns"]
    assert (columns["lat"], columns["lon"]) == ("LATITUDE_X", "LONGITUDE_X")


def test_the_time_to_answer_in_a_queue_is_the_wait():
    header = "Interval,Offered,Average queue abandon time,Average queue answer time,AHT"
    fit = Fitted(header, [(at, 10 + n % 7, 40, 14, 180) for n, at in enumerate(HOURS)])
    assert fit["answer_mean_s"] == approx(14)


def test_a_stage_cannot_be_a_number_of_seconds():
    rows = [(at, 170 + n) for n, at in enumerate(CALLS)]
    with pytest.raises(InputError, match="holds no dates or times of day"):
        Fitted("received,Attendance", rows, columns={"on_scene": "Attendance"})


def test_a_log_whose_units_never_come_free_says_that_it_gives_no_road():
    rows = [(at, after(at, 60), after(at, 400)) for at in CALLS]
    fit = Fitted("received,dispatched,on scene", rows)
    assert "road" not in fit.model
    assert "The model has no ambulances" in fit.said
