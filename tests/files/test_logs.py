"""However a log was saved, it reads like the clean one, or is refused with the reason."""

import gzip
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsim import InputError
from dcsim.files.dates import read_clock, read_date, split_stamp
from dcsim.files.logs.loading import read_log
from dcsim.files.logs.options import LogOptions

CALLS = [
    (datetime(2026, 3, 2, 0, 5, 7), 75.5, "café"),
    (datetime(2026, 3, 2, 12, 30, 0), 3700, "112"),
    (datetime(2026, 3, 14, 23, 59, 59), 5, "café"),
]
EPOCH = datetime(1970, 1, 1)


def text(stamp=str, length=str, mark=",", header=("received", "talk time", "line")):
    rows = [header, *((stamp(at), length(talk), line) for at, talk, line in CALLS)]
    return "".join(mark.join(row) + "\n" for row in rows)


def dated(form):
    return text(lambda at: at.strftime(form))


def read(content, **options):
    Path("log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log(Path("log.csv"), LogOptions(**options))


def assert_clean(log):
    assert log.local_s == pytest.approx(
        [(at - EPOCH).total_seconds() for at, *_ in CALLS], abs=0.01
    )
    assert log.seconds["handling"].tolist() == [talk for _, talk, _ in CALLS]
    names, of_call = log.labels["stream"]
    assert [names[number] for number in of_call] == [line for *_, line in CALLS]


HEADER, *LINES = text().splitlines()
SAVED = {
    "tabs": text(mark="\t"),
    "decimal commas": text(length=lambda talk: str(talk).replace(".", ","), mark=";"),
    "gzip": gzip.compress(text().encode(), mtime=0),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "windows lines": text().replace("\n", "\r\n"),
    "title rows": "Calls of March\n\nPrinted by,the center\n" + text(),
    "blank rows": text().replace("\n", "\n,,\n\n"),
    "header again": "\n".join([HEADER, LINES[0], HEADER, *LINES[1:]]),
    "odd case": text(header=(" RECEIVED ", "Talk_Time", "LiNe")),
    "unsorted": "\n".join([HEADER, *LINES[::-1]]),
    "iso": dated("%Y-%m-%dT%H:%M:%S.000"),
    "offset": dated("%Y-%m-%dT%H:%M:%S+01:00"),
    "us": dated("%m/%d/%Y %I:%M:%S %p"),
    "european": dated("%d.%m.%Y %H:%M:%S"),
    "month names": dated("%d-%b-%y %H:%M:%S"),
    "excel": text(lambda at: f"{(at - datetime(1899, 12, 30)) / timedelta(days=1):.9f}"),
    "two columns": text(
        lambda at: f"{at:%d/%m/%Y,%H:%M:%S}", header=("date", "time", "talk", "line")
    ),
    "oracle": dated("%d-%b-%y %I.%M.%S.000000 %p"),
    "sas": dated("%d%b%Y:%H:%M:%S"),
    "db2": dated("%Y-%m-%d-%H.%M.%S.000000"),
    "ctime": dated("%a %b %d %H:%M:%S CET %Y"),
    "digits": dated("%Y%m%d%H%M%S"),
    "basic iso": dated("%Y%m%dT%H%M%S"),
    "zone": dated("%Y-%m-%d %H:%M:%S CET"),
    "zone name": dated("%Y-%m-%d %H:%M:%S Europe/Amsterdam"),
    "time first": dated("%H:%M:%S %d/%m/%Y"),
    "french": dated("%d mars %Y à %H:%M:%S"),
    "german": dated("Mo. %d. März %Y %H:%M:%S Uhr"),
    "spanish": text(lambda at: f"{at:%d/%m/%Y %I:%M:%S} {'ap'[at.hour > 11]}. m."),
    **{
        header: text(lambda at, form=form: at.strftime(form), header=(header, "talk", "line"))
        for header, form in {
            "date,time": "%y%m%d,%H%M%S",
            "Datum,Uhrzeit": "%d%m%Y,%H.%M.%S",
            "year,month,day,hour,minute,second": "%Y,%m,%d,%H,%M,%S",
            "Year,Month,Day,Time": "%Y,%B,%d,%H:%M:%S",
            "Date,Time,AM/PM": "%m/%d/%Y,%I:%M:%S,%p",
            "fecha,hora_llamada": "%Y-%m-%d 00:00:00,1899-12-30 %H:%M:%S",
            "CallDateandTime": "%c",
            "timecreate": "%c",
            "Meldingstijdstip": "%c",
        }.items()
    },
    "row numbers": "\n".join(["," + HEADER, *(f"{n},{line}" for n, line in enumerate(LINES))]),
    "m:ss": text(length=lambda talk: f"{talk // 60:.0f}:{talk % 60:04.1f}"),
    "h:mm:ss": text(length=lambda t: f"{t // 3600:.0f}:{t % 3600 // 60:02.0f}:{t % 60:04.1f}"),
}


@pytest.mark.parametrize("way", SAVED)
def test_it_reads_like_the_clean_one(way):
    assert_clean(read(SAVED[way]))


def test_so_does_a_workbook_with_real_dates():
    with xlsxwriter.Workbook("log.xlsx", {"default_date_format": "d/m/yy h:mm"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Exported on Monday")
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEADER.split(","), *CALLS], 2):
            sheet.write_row(row, 1, cells)
    assert_clean(read_log(Path("log.xlsx")))


def test_day_and_month_that_cannot_be_told_apart_are_refused_until_the_user_says():
    unclear = "received\n02/03/2026 10:00\n03/03/2026 10:00"
    with pytest.raises(InputError, match="date_order="):
        read(unclear)
    days = [np.diff(read(unclear, date_order=order).local_s) / 86_400 for order in ("dmy", "mdy")]
    assert days == [1, 28]


def test_a_change_of_the_clock_does_not_bend_a_duration():
    rows = ["2026-03-29 01:59:00,2026-03-29 03:01:00", "2026-10-25 02:59:00,2026-10-25 02:01:00"]
    log = read("\n".join(["received,ended", *rows]), timezone="Europe/Amsterdam")
    assert log.seconds["handling"].tolist() == [120, 120]


def test_every_row_left_out_is_counted_by_reason():
    more = [HEADER, ",5,x", "soon,5,x", "2026-03-03 10:00,,x", "2026-03-03 10:00,long,x"]
    log = read(text() + "\n".join(more))
    assert_clean(log)
    reasons = ["repeats the header", "no time received", "unreadable time received"]
    assert log.skipped == dict.fromkeys([*reasons, "no talk time", "unreadable talk time"], 1)
    assert log.rows == 8


@pytest.mark.parametrize(
    "place", ["lat,lon\n{},52.1,5.2", 'location\n{},"(52.1, 5.2)"', "location\n{},POINT (5.2 52.1)"]
)
def test_a_place_is_two_columns_or_one(place):
    assert read("received," + place.format(CALLS[0][0])).locations.tolist() == [[52.1, 5.2]]


def test_the_units_of_one_call_become_one_call():
    log = read(
        "call id,received,dispatched,on scene,transport,available\n"
        "7,2026-03-02 10:00,10:01:00,10:05:00,,10:20:00\n"
        "7,2026-03-02 10:00,10:02:00,10:08:00,10:30:00,11:00:00\n"
        "8,2026-03-02 11:00,,,,\n"
    )
    first = {name: seconds[0] for name, seconds in log.seconds.items()}
    of_the_first_unit = {"cct": 60, "sent": 60, "drive": 240, "response": 300, "second_stay": 900}
    assert first == of_the_first_unit | {"treatment": 1320, "away": 1800}
    assert log.flags["dispatched"].tolist() == [True, False]


@pytest.mark.parametrize("name", ["pickup", "#1"])
def test_a_column_can_be_named_or_numbered(name):
    assert_clean(read(text(header=("Pickup", "talk time", "line")), columns={"received": name}))


@settings(max_examples=400)
@given(st.text("0123456789-/.:, TZ+apm", max_size=26) | st.text(max_size=12))
def test_any_cell_is_a_date_and_a_time_or_is_not(cell):
    day, time = split_stamp(cell)
    clock = read_clock(time)
    assert all(np.isnan(days) or -8000 < days < 90_000 for days in read_date(day))
    assert clock is None or 0 <= clock.seconds <= 86_400


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAVED.values())),
    st.integers(0, 160),
    st.integers(0, 40),
    st.binary(max_size=6) | st.text(',;"\n-:09e', max_size=6).map(str.encode),
)
def test_any_damage_gives_a_log_or_our_own_error(content, at, cut, junk):
    whole = content.encode() if isinstance(content, str) else content
    with suppress(InputError):
        log = read(whole[:at] + junk + whole[at + cut :])
        assert 0 < log.calls <= log.rows - sum(log.skipped.values())
        assert (np.diff(log.true_s) >= 0).all()


@pytest.mark.parametrize(
    ("outcome", "talk", "hung_up"),
    [
        ("Abandoned", "", True),
        ("Dropped call", "0", True),
        ("Lost person", "60", False),
        ("Caller hung up", "60", False),
    ],
)
def test_only_a_caller_who_was_not_answered_has_hung_up(outcome, talk, hung_up):
    log = read(
        f"received,wait,talk,outcome\n{CALLS[0][0]},9,{talk},{outcome}\n{CALLS[1][0]},1,5,ok"
    )
    assert ("hung_up" in log.flags) == hung_up


def test_an_interval_is_read_by_its_start():
    log = read(
        "Date,Interval,Offered,Abandoned\n1970-01-02,04:00-05:00,7,1\n1970-01-02,23:00-24:00,2,0"
    )
    assert ((log.true_s / 3600).tolist(), log.calls, log.flags) == ([28, 47], 9, {})


def test_a_header_may_say_that_times_are_in_utc():
    assert read("Time UTC\n1970-01-02 00:00", timezone="Asia/Tokyo").local_s == [33 * 3600]


@pytest.mark.parametrize(
    ("name", "saved"),
    [("Faë Lâbä-Voçfävô", "cp1252"), ("скорая помощь", "cp1251"), ("a\xa0b", "utf-8")],
)
def test_a_name_reads_as_it_looks(name, saved):
    log = read(f"received,line\n{CALLS[0][0]},{name}".encode(saved))
    assert log.labels["stream"].names == [name.replace("\xa0", " ")]
