"""Each kind of export gives the figures of the calls that it was written from."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import dcsim
from dcsim import InputError
from tests.files.exports import MONDAY, Fitted, after, times, write

CALLS = times()


def in_hours(moments):
    return np.bincount([24 * at.weekday() + at.hour for at in moments], minlength=168).tolist()


@pytest.mark.parametrize(
    ("header", "clock"),
    [
        ("Date,Time of Call", lambda at: f"{at:%T}"),
        ("Date,Xyz", lambda at: f"{at:%T}"),
        ("Date,time", lambda at: 100 * at.hour + at.minute),
        ("Date,Xyz", lambda at: f"{at:%H%M}"),
        ("Date,time", lambda at: at.hour + at.minute / 100),
        ("Date,hour", lambda at: at.hour),
    ],
)
def test_a_time_apart_from_its_date_puts_each_call_in_its_hour(header, clock):
    fit = Fitted(header, [(at.date(), clock(at)) for at in CALLS])
    assert fit["observed_hourly"] == in_hours(CALLS)


def test_of_unnamed_stamps_the_first_is_the_call_and_the_rest_are_named_in_order():
    rows = [(at.date(), *(f"{after(at, s):%T}" for s in (2400, 0, 90))) for at in CALLS]
    fit = Fitted("Date,AA,CC,BB", rows)
    assert fit["observed_hourly"] == in_hours(CALLS)
    assert fit["unused"] == ["AA", "BB"]
    assert "'BB' (90 s) and 'AA' (2,400 s)" in fit.said


@pytest.mark.parametrize(
    "header",
    [
        "incident_datetime,first_assignment_datetime,first_on_scene_datetime,incident_close_datetime",
        "timecreate,timedispatch,timearrive,timeclosed",
        "Notrufeingang,Alarmierungszeit,Eintreffen,Einsatzende",
        "tijdstip_melding,tijd_opdracht,ter_plaatse,tijd_vrij",
        "hora_llamada,hora_despacho,hora_llegada,hora_cierre",
    ],
)
def test_stages_are_known_by_their_words(header):
    fit = Fitted(header, [[after(at, s) for s in (0, 80, 500, 2000)] for at in CALLS])
    assert (fit["cct_mean_s"], fit["response_mean_s"], fit["unused"]) == (80, 500, [])
    assert "handling_mean_s" not in fit


def test_a_response_time_that_is_a_length_is_no_stage():
    fit = Fitted(
        "received,dispatched,response time", [(at, after(at, 80), "00:06:10") for at in CALLS]
    )
    assert fit["unused"] == ["response time"]
    assert "'response time' (like 00:06:10)" in fit.said


@pytest.mark.parametrize(
    ("header", "answered", "hung_up"),
    [
        ("wait,talk,hold,wrap up", "30,120,20,60", "30,0,0,0"),
        ("Queue Time,Ring Time,Handle Time,Talk Time", "25,5,200,120", "30,0,,"),
        ("duration,billsec,disposition", "230,200,ANSWERED", "30,0,NO ANSWER"),
        ("wait,duration", "30,230", "30,30"),
        ("holdtime,calltime", "30,200", "30,0"),
        ("Wartezeit,Gesprächsdauer,Nachbearbeitung", "0:30,2:00,1:20", "0:30,,"),
        ("wait,talk (min),Answered?", "30,3.3333333,yes", "30,,no"),
        ("wait,talk,result", "30,200,7", "30,,9"),
        ("wait,talk,x", "30,200,AGENT", "30,0,HANG"),
    ],
)
def test_work_is_talk_and_hold_and_wrap_up_and_never_the_wait(header, answered, hung_up):
    rows = [(at, answered if n % 5 else hung_up) for n, at in enumerate(CALLS)]
    fit = Fitted(f"start,{header}", rows)
    figures = [fit[key] for key in ("calls", "answer_mean_s", "handling_mean_s", "abandoned")]
    assert figures == approx([300, 30, 200, 0.2])


def test_asterisk_s_own_file_has_no_header():
    rows = [("", 112, at, after(at, 9), after(at, 109), 109, 100, "ANSWERED") for at in CALLS[1:]]
    fit = Fitted("", [*rows, ("", 112, CALLS[0], "", after(CALLS[0], 9), 9, 0, "NO ANSWER")])
    figures = [fit[key] for key in ("calls", "answer_mean_s", "handling_mean_s", "abandoned")]
    assert figures == approx([300, 9, 100, 1 / 300])


def legs():
    """Every call rings in vain for 10 s elsewhere, and every fourth is transferred for 100 s."""
    for n, at in enumerate(CALLS):
        yield n + 1, at, "", after(at, 10), "NO ANSWER"
        yield n + 1, after(at, 10), after(at, 15), after(at, 75), "ANSWERED"
        if n % 4 == 0:
            yield n + 1, after(at, 75), after(at, 77), after(at, 177), "ANSWERED"


def test_a_transfer_adds_work_and_an_unanswered_leg_is_no_hang_up():
    fit = Fitted("call_id,start,answer,end,disposition", legs())
    assert (fit["calls"], fit["answer_mean_s"], fit["handling_mean_s"]) == approx((300, 15, 85))
    assert "abandoned" not in fit


@pytest.mark.parametrize("id_of", [lambda n, at: n % 40, lambda n, at: n // 2])
def test_an_id_that_is_used_again_joins_no_calls(id_of):
    spread = times(100)
    assert (
        Fitted("call id,received,talk", [(id_of(n, at), at, 20) for n, at in enumerate(spread)])[
            "calls"
        ]
        == 100
    )


def test_outgoing_calls_are_work_and_tests_are_no_demand():
    kinds = ["In,answered", "In,answered", "Out,answered", "In,TEST"]
    fit = Fitted("start,talk,x,status", [(at, 60, kinds[n % 4]) for n, at in enumerate(CALLS)])
    assert (fit["calls"], fit["outgoing"]) == (150, 75)
    assert fit["skipped"] == {"a test or phantom call": 75}


HALF_HOURS = [after(MONDAY, 1800 * n) for n in range(14 * 48)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Offered,Answered,Abandoned,Avg Handle", lambda k: (10 * k, 9 * k, k, "00:04:00")),
        ("ACD Calls,Aban Calls,Avg ACD Time,Avg ACW Time", lambda k: (9 * k, k, "3:15", ":45")),
        ("Calls,Answered,Abandoned,Talk Time", lambda k: (10 * k, 9 * k, k, 9 * k * 240)),
        ("% Abandoned,Abandoned,Aangeboden,AHT", lambda k: (10, k, 10 * k, 240)),
    ],
)
def test_an_interval_report_gives_the_offered_calls_and_their_work(header, cells):
    fit = Fitted(f"Interval,{header}", [(at, *cells(1 + n % 3)) for n, at in enumerate(HALF_HOURS)])
    assert (fit["rate"], fit["handling_mean_s"], fit["abandoned"]) == approx((960, 240, 0.1))


def test_a_report_s_queues_are_added_and_its_totals_are_not():
    queues = [("911", 6, 100), ("Admin", 2, 300), ("Total", 8, 150)]
    fit = Fitted("Time,Group,Calls,AHT", [(at, *one) for at in HALF_HOURS for one in queues])
    means = {name: own["triage"]["mean"] for name, own in fit.model["streams"].items()}
    assert (fit["rate"], means) == (384, {"911": 100, "Admin": 300})


def test_a_night_without_rows_is_closed_and_one_missing_row_is_a_hole():
    opened = [at for at in HALF_HOURS if 8 <= at.hour < 18]
    fit = Fitted("Interval,Offered", [(at, 20) for at in opened[:45] + opened[46:]])
    assert fit["hourly"] == ([0] * 8 + [40] * 10 + [0] * 6) * 7


def test_a_quiet_report_may_leave_out_its_zeros():
    assert (
        Fitted("Interval,Offered", [(at, 1) for at in HALF_HOURS[::2] + HALF_HOURS[1::10]])["calls"]
        == 404
    )


def test_patience_is_the_waiting_over_the_hang_ups():
    fit = Fitted("Interval,Offered,Abandoned,ASA", [(at, 20, 2, 9) for at in HALF_HOURS])
    assert fit.model["hang_ups"]["patience"]["mean"] == 90


def pasted(cli, refusal):
    [result] = cli.results(re.search("Try:\n  dcsim (.*)", refusal)[1])
    return result


def test_a_refusal_shows_samples_and_a_command_that_works(cli):
    write("Hour,911 calls,Admin calls", [(at, 7, 3) for at in HALF_HOURS])
    refusal = cli.error("fit log.csv --out 'my model.toml'")
    assert "'911 calls' (like 7)" in refusal
    assert pasted(cli, refusal)["rate"] == 480


def test_so_does_that_of_lengths_in_minutes_and_of_unclear_dates(cli):
    write("start,talk", [(f"{at:%d/%m/%Y %T}", 2.5) for at in times(days=3)])
    first = re.search("Try:\n  dcsim (.*)", cli.error("fit log.csv --out m.toml"))[1]
    assert shlex.split(first)[-2:] == ["--date-order", "dmy"]
    assert pasted(cli, cli.error(first))["kpis"]["handling_mean_s.all"]["value"] == 150


def test_a_call_that_runs_past_midnight_shows_which_number_is_the_day():
    calls = [*times(days=3), after(MONDAY, 86_390)]
    rows = [(f"{at:%m/%d/%Y %T}", f"{after(at, 80):%m/%d/%Y %T}") for at in calls]
    assert Fitted("received,dispatched", rows)["date_order"] == "mdy"


MISREAD = {
    "one time of day": ("date", [(at.date(),) for at in CALLS]),
    "evenly spaced": ("time", [(at,) for at in HALF_HOURS]),
    "50% of the rows": ("time,talk", [(at if n % 2 else "?", 60) for n, at in enumerate(CALLS)]),
    "AM and PM": ("time", [(f"{at:%F %I:%M:%S}",) for at in CALLS]),
    "continent": (
        "time,lat,lon",
        [(at, 20.5 + n % 30, n % 50 + 0.1) for n, at in enumerate(CALLS)],
    ),
}


@pytest.mark.parametrize("sign", MISREAD)
def test_a_misreading_is_refused_unless_trusted_and_a_replay_only_notes_it(sign):
    with pytest.raises(InputError, match=sign):
        Fitted(*MISREAD[sign])
    assert sign in Fitted(*MISREAD[sign], trust=True).said
    replayed = dcsim.simulate([9], model="model.toml", replay="log.csv", replications=1, log=0)
    assert sign in " ".join(replayed.warnings)


def test_a_stamp_a_little_before_its_call_is_not_one_on_the_next_day():
    rows = [
        (at.date(), f"{at:%T}", f"{after(at, 90 if n else -200):%T}") for n, at in enumerate(CALLS)
    ]
    fit = Fitted("date,received,dispatched", rows)
    assert fit["cct_mean_s"] == 90
    assert "In 1 of the calls a stamp precedes" in fit.said


def test_a_few_late_rows_make_no_full_days():
    late = [after(MONDAY, days * 86_400) for days in (8.4, 11.2, -3.3)]
    fit = Fitted("received", [(at,) for at in [*times(700), *late]])
    assert (fit["rate"], fit["skipped"]) == (100, {"date far from the others": 3})


@pytest.mark.parametrize("nowhere", ["-1,-1", "0,0", "39.83,-98.58", "0,5.1"])
def test_a_placeholder_is_no_place(nowhere):
    rows = [
        (at, f"{52 + n / 3000},{5 + n % 9 / 90}" if n % 3 else nowhere)
        for n, at in enumerate(CALLS)
    ]
    Fitted("time,lat,lon", rows)
    zones = pd.read_csv("model-region/zones.csv")
    assert zones["demand"].sum() == 200 and zones["lat"].between(52, 52.1).all()


def test_a_national_grid_needs_its_name():
    rows = [(at, 155_000, 463_000) for at in CALLS]
    assert "crs=" in Fitted("time,X,Y", rows).said
    with pytest.raises(InputError, match="outside the area"):
        Fitted("time,X,Y", [(at, 9e6, 463_000) for at in CALLS], crs=28992)
    Fitted("time,X,Y", rows, crs="EPSG:28992")
    # The origin of the Dutch grid is a church tower in Amersfoort.
    place = pd.read_csv("model-region/zones.csv")[["lat", "lon"]].iloc[0].tolist()
    assert place == approx([52.15517, 5.38720], abs=1e-4)


def test_priorities_are_ranked_by_their_words_or_as_given():
    rows = [(at, ["BAJA", "CRÍTICA", "MEDIA", "ALTA"][n % 4]) for n, at in enumerate(CALLS)]
    assert [*Fitted("hora,prioridad", rows).model["priorities"]] == [
        "CRÍTICA",
        "ALTA",
        "MEDIA",
        "BAJA",
    ]
    given = Fitted("hora,prioridad", rows, priorities="baja,media,alta")
    assert [*given.model["priorities"]] == ["BAJA", "MEDIA", "ALTA", "CRÍTICA"]
    with pytest.raises(InputError, match="has 'BAJO'"):
        Fitted("hora,prioridad", rows, priorities=["BAJO"])


def test_rows_are_chosen_by_value_and_by_date():
    rows = [(at, "abc"[n % 3], n % 2) for n, at in enumerate(CALLS)]
    wanted = [at for at, one, two in rows if one != "c" and two != 1 and 10 <= at.day <= 12]
    fit = Fitted(
        "time,one,two", rows, where=["one=A,b,z", "two!=1"], from_="2026-03-10", to="2026-03-12"
    )
    assert fit["calls"] == len(wanted) == fit["rows"] - sum(fit["skipped"].values())
    assert "no row has 'z'" in fit.said


def test_a_like_file_is_replayed_without_the_options():
    header, columns = "p,q,r,site", {"received": "#1", "handling_time": "q+r"}
    Fitted(
        header,
        [(at, 40, 20, "ab"[n % 2]) for n, at in enumerate(CALLS)],
        columns=columns,
        where="site=a",
    )
    write("site,r,q,p", [("ab"[n > 9], 1, 99, at) for n, at in enumerate(times(50, seed=2))])
    run = dcsim.simulate([5], model="model.toml", replay="log.csv", engine="kernel")
    assert (run.contacts["ended_s"] - run.contacts["started_s"]).tolist() == approx([100] * 10)
    assert "with where=['site=a']" in " ".join(run.warnings)


def test_a_frame_and_a_parquet_file_read_like_the_csv():
    frame = pd.DataFrame({"start": CALLS, "talk": pd.to_timedelta(np.arange(300) + 20, "s")})
    frame.to_parquet("log.parquet")
    expected = Fitted("start,talk", [(at, n + 20) for n, at in enumerate(CALLS)])
    for log in (frame, frame.set_index("start"), Path("log.parquet")):
        [result] = dcsim.fit(log, "other.toml", force=True).results
        assert (result["hourly"], result["kpis"]) == (expected["hourly"], expected["kpis"])


SHUFFLED = {
    "call_id,start,answer,end,disposition": list(legs())[:200],
    "incident no,priority,call type,received,dispatched,on scene,clear,lat,lon": [
        (
            n,
            n % 2 + unit,
            "ab"[unit],
            at,
            *(after(at, s + n * unit) for s in (50, 400, 900)),
            52 + n / 99,
            5.1 + unit / 9,
        )
        for n, at in enumerate(CALLS[:60], 1)
        for unit in range(2)
    ],
    "Interval,Queue,Offered,Abandoned,AHT": [
        (at, queue, n % 7, n % 2, 100 + n) for n, at in enumerate(HALF_HOURS[:60]) for queue in "ab"
    ],
}


@settings(max_examples=15)
@given(st.sampled_from(list(SHUFFLED)), st.randoms(use_true_random=True))
def test_shuffling_rows_and_columns_changes_no_figure(header, random):
    rows, names = SHUFFLED[header], header.split(",")
    order = random.sample(range(len(names)), len(names))
    shuffled = [[row[place] for place in order] for row in random.sample(rows, len(rows))]
    one, other = Fitted(header, rows), Fitted(",".join(names[place] for place in order), shuffled)
    assert (one | {"unused": []}, one.model) == (other | {"unused": []}, other.model)


@pytest.mark.parametrize(
    ("name", "calls", "check"),
    [
        (
            "dublin-fire.csv",
            5210,
            lambda r: set(np.reshape(r["hourly"], (7, 24)).sum(0).argsort()[-2:]) == {19, 20},
        ),
        (
            "virginia-beach-ems.csv",
            965,
            lambda r: round(r["kpis"]["cct_mean_s.all"]["value"]) == 128,
        ),
        ("new-york-hourly.csv", 7_023_225, lambda r: abs(r["rate"] - 3846) < 10),
        ("anonymous-bank.txt", 31_094, lambda r: r["columns"]["wait"] == "q_time"),
    ],
)
def test_public_exports_read_with_no_options(real_data, name, calls, check):
    [result] = dcsim.fit(real_data / "exports" / name, "model.toml").results
    assert result["calls"] == calls and check(result)
