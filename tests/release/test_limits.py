"""What is past a limit is refused with our own message, and no file runs any code."""

import gzip
import sys
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import dcsim
from tests.release.test_faults import finished, resource

ROAD = "road --model utrecht-urgent"


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"{command} --rate {rate}"
            for command in ("staffing", ROAD)
            for rate in ("nan", "inf", "-1", "0", "999M")
        ),
        *(f"{ROAD} --hours {hours}" for hours in ("nan", "inf", "-1", "1e9")),
        *(f"{ROAD} --ambulances {size}" for size in ("0", "1.5", "99999", "1:1900")),
        *(
            f"{ROAD} --set road.{key}=nan"
            for key in ("cct", "hours", "driving.spread", "transported")
        ),
        f"{ROAD} --rate 200000 --hours 80000",
        f"{ROAD} --relocation penalty --set road.policies.penalty.survival_odds=nan",
        f"{ROAD} --relocation voronoi --set road.policies.voronoi.threshold_m=nan",
        "staffing --rate 1:100000",
        "staffing --budget 999999M",
        "simulate --staff 99999,1,1",
        "simulate --staff 1,1,1 --calls 999999999",
        "simulate --staff 1,1,1 --replications 9999 --log 9999",
        "simulate --staff 1,1,1 --workers 0",
        "schedule --contract-hours inf",
        "schedule --shrinkage 100%",
        "locate --max-late nan",
        "plan --budget -1",
    ],
)
def test_a_number_past_its_limit_is_refused(cli, line):
    assert cli.error(line).startswith("Error: ")


def test_a_long_chain_of_models_is_refused(cli):
    for depth in range(12):
        Path(f"{depth}.toml").write_text(f'extends = "{depth + 1}.toml"')
    assert "more than 10 models deep" in cli.error("staffing --model 0.toml")


def packed_gigabytes():
    Path("big.csv.gz").write_bytes(gzip.compress(b"received\n" + b"1\n" * 10_000_000, 1) * 200)
    return "big.csv.gz"


def zipped_gigabyte():
    with (
        zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(60):
            part.write(bytes(10_000_000))
    return "big.xlsx"


def far_corner():
    with xlsxwriter.Workbook("wide.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "received")
        sheet.write(1_000_000, 16_000, 1)
    return "wide.xlsx"


@pytest.mark.parametrize("write", [packed_gigabytes, zipped_gigabyte, far_corner])
def test_a_file_that_unpacks_to_too_much_is_refused_within_2_gb(write):
    cap = (2 * 10**9,) * 2
    _, error, status = finished(
        f"fit {write()} --out m.toml", lambda: resource.setrlimit(resource.RLIMIT_AS, cap)
    )
    assert (status, "more than the limit" in error) == (2, True)


def test_only_the_command_line_makes_code_be_imported(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("planted.py").write_text(
        "from dcsim.policies.relocation.static import Static\nclass Own(Static): ..."
    )
    Path("m.toml").write_text('extends = "utrecht-urgent"\n[road.policies."planted:Own"]')
    short = "--hours 5 --replications 1"
    cli(f"road --model m.toml {short}")
    assert "planted" not in sys.modules
    cli(f"road --model m.toml {short} --relocation planted:Own")
    del sys.modules["planted"]
    for line in (
        "show 2",
        "report 2",
        "export 2 --out x.json",
        "compare 1 2",
        f"road --model run:2 {short}",
    ):
        cli(line)
    assert "planted" not in sys.modules


@pytest.mark.parametrize(
    ("line", "limit", "table"),
    [
        ("road --ambulances 30 --hours 24", "INCIDENTS", "incidents"),
        ("ems --staff 2,2,1 --ambulances 30 --hours 24", "INCIDENTS", "incidents"),
        ("simulate --staff 2,2,1 --calls 500", "CALLS", "calls"),
        ("staffing --rate 300 --calls 500", "CALLS", "calls"),
    ],
)
def test_a_long_replication_is_stored_only_if_that_is_asked(cli, monkeypatch, line, limit, table):
    monkeypatch.setattr(f"dcsim.limits.USUALLY_LOGGED_{limit}", 100)
    unasked, asked = (cli.results(f"{line} --replications 2 {log}") for log in ("", "--log 1"))
    first, second = dcsim.load_run(1), dcsim.load_run(2)
    assert unasked[0]["kpis"] == asked[0]["kpis"]
    assert (len(getattr(first, table)), len(getattr(second, table)) > 100) == (0, True)
    assert ["log=1 stores" in " ".join(run.warnings) for run in (first, second)] == [True, False]
