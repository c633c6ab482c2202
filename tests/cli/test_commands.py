import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import dcsim
from dcsim.cli import COMMANDS

SMALL = "--calls 500 --replications 4"
SIMULATE = f"simulate --rate 2000 --staff 3,3,2 {SMALL}"


def test_the_main_job_prints_the_winner_each_layout_and_the_nearest_miss(cli):
    printed = cli("staffing --rate 2000").stdout
    assert "3 call takers, 3 dispatchers and 2 generalists on duty at all times" in printed
    for expected in ("5,4,0", "€570k", "0,0,8", "€720k", "Headroom", "must be at most 300 s"):
        assert expected in printed
    assert len(dcsim.load_run().calls) == 10_000
    assert cli("show").stdout.startswith(printed.rpartition("Stored as")[0])


def test_json_is_one_object_with_the_promised_keys(cli):
    printed = json.loads(cli(SIMULATE, "--json").stdout)
    [result] = printed["results"]
    assert printed["run_id"] == 1
    assert result["staff"] == {"call_taker": 3, "dispatcher": 3, "generalist": 2}
    assert (result["cost"], result["stable"]) == (555_000, True)
    for kpi in ("answered_within_6s.high", "cct_p90_s.high", "call_taking_share.generalist"):
        assert (
            result["kpis"][kpi]["ci"][0]
            <= result["kpis"][kpi]["value"]
            <= result["kpis"][kpi]["ci"][1]
        )


def test_neither_the_engine_nor_the_workers_nor_logging_change_a_figure(cli):
    ways = ["--engine salabim --workers 2", "--engine kernel --workers 1", "--log 0", "--log 3"]
    first, *others = (cli.results(f"{SIMULATE} {way}") for way in ways)
    assert all(other == first for other in others)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate --rate 2000 --staff 2,4,1", "unstable"),
        ("staffing --rate 2000 --set targets.cct.mean=60", "out of reach"),
        ("staffing --rate 2000 --budget 100k", "buys no stable staff"),
    ],
)
def test_without_an_answer_it_says_why_and_exits_with_1(cli, line, words):
    assert words in cli(line, status=1).stdout
    assert all(not result["kpis"] for result in cli.results(line, status=1))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate --staff 3,3", "call_taker, dispatcher and generalist"),
        ("simulate --staff generalists=3", "Did you mean 'generalist'"),
        ("simulate --staff 3,-1,2", "from 0 to"),
        ("simulate --staff 3,3,2 --rate nan", "not a number"),
        ("simulate --staff 3,3,2 --rate 100:300:100", "one rate"),
        ("simulate --staff 3,3,2 --calls 99999999999", "from 1 to 2,000,000"),
        ("simulate --staff 3,3,2 --log 30", "from 0 to 20"),
        ("simulate --staff 3,3,2 --workers 0", "workers"),
        ("staffing --rate 0", "The rate must be"),
        ("staffing --rate 2,000", "write 2000"),
        ("staffing --layout mix", "Did you mean 'mixed'"),
        ("staffing --model nowhere.toml", "no model file"),
        ("staffing --set cost", "KEY=VALUE"),
        ("staffing --set remove=targets", "no targets"),
        ("show 3", "There is no database"),
    ],
)
def test_bad_input_is_named_and_exits_with_2(cli, line, words):
    assert words in cli.error(line)


@pytest.mark.parametrize(
    "line",
    [
        f"{SIMULATE} --seed 3 --warm-up 1h --set 'name=My center' --trace 2",
        "staffing --rate 100:300:100 --layout generalists --calls 500 --workers 1",
        f"staffing --rate 300 --budget 200k {SMALL}",
    ],
)
def test_the_command_that_show_prints_repeats_the_run(cli, line):
    first = cli.results(line)
    assert cli.results(cli("show 1").stdout.splitlines()[-1].removeprefix("dcsim ")) == first


def test_a_run_can_be_repeated_after_its_model_file_has_changed(cli):
    cli("init mine.toml")
    first = cli.results(SIMULATE, "--model", "mine.toml")
    Path("mine.toml").write_text('extends = "utrecht-calibrated"')
    repeat = cli("show 1").stdout.splitlines()[-1]
    assert "--model run:1" in repeat
    assert cli.results(repeat.removeprefix("dcsim ")) == first


def test_runs_are_listed_from_the_database_that_is_named(cli, monkeypatch):
    monkeypatch.setenv("DCSIM_DB", "elsewhere/my.db")
    assert cli.results("runs") == []
    cli(SIMULATE)
    assert [run["labels"] for run in cli.results("runs")] == [["3,3,2"]]
    assert "Utrecht" in cli("runs --db elsewhere/my.db").stdout


def test_a_comparison_is_paired_and_so_narrower_than_either_run(cli):
    [first] = cli.results("simulate --rate 2000 --staff 5,4,0 --log 0")
    [second] = cli.results("simulate --rate 2020 --staff 5,4,0 --log 0")
    [pair], kpi = cli.results("compare 1 2"), "cct_mean_s.low"
    low, high = pair["difference"][kpi]["ci"]
    assert (low + high) / 2 == pytest.approx(
        second["kpis"][kpi]["value"] - first["kpis"][kpi]["value"]
    )
    assert 0 < low < high < low + (first["kpis"][kpi]["ci"][1] - first["kpis"][kpi]["ci"][0]) / 4
    assert "Mean call-center time, low urgency" in cli("compare 1 2").stdout
    frame = dcsim.compare(dcsim.load_run(1), dcsim.load_run(2)).set_index("kpi")
    assert frame.ci_low[kpi] == low


def test_exports_hold_the_runs_figures_and_keep_text_as_text(cli):
    stream = '{share = 1, priority = "low", urgency = {low = 1}, triage = 1}'
    Path("m.toml").write_text(
        f'extends = "utrecht"\nname = "[red]Zürich"\nstreams."=1+1" = {stream}', "utf-8"
    )
    assert "[red]Zürich" in cli(SIMULATE, "--model", "m.toml").stdout
    run = dcsim.load_run()
    for options in (
        "a.csv",
        "a.xlsx",
        "a.json",
        "calls.csv --table calls",
        "calls.json --table calls",
    ):
        cli(f"export 1 --out {options}")
    assert pd.read_csv("a.csv").value.tolist() == pytest.approx(run.estimates.value.tolist())
    assert json.loads(Path("a.json").read_text("utf-8"))["results"] == run.results
    assert "'=1+1" in set(pd.read_csv("calls.csv").stream)
    assert "=1+1" in set(pd.read_json("calls.json").stream)
    header, *rows = CalamineWorkbook.from_path("a.xlsx").get_sheet_by_name("calls").to_python()
    assert [row[header.index("stream")] for row in rows] == run.calls.stream.tolist()


@pytest.mark.parametrize("line", ["init mine.toml", "export --out mine.csv"])
def test_no_file_is_replaced_unasked(cli, line):
    cli(SIMULATE)
    path = Path(line.split()[-1])
    path.write_text("precious")
    assert "--force" in cli.error(line)
    assert path.read_text() == "precious"
    cli(line, "--force")
    assert path.read_text("utf-8") != "precious"


@pytest.mark.parametrize("command", ["", *(command.name for command in COMMANDS)])
def test_help_has_an_example(cli, command):
    assert f"  dcsim {command}" in cli(f"{command} --help").stdout.partition("Example")[2]


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "dcsim", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "click" in imported
    assert not imported & {"numba", "numpy", "optuna", "pandas", "pydantic", "rich", "salabim"}


def test_version(cli):
    assert cli("--version").stdout == f"dcsim {dcsim.__version__}\n"


def test_a_staffing_search_does_not_wait_for_pandas():
    code = "import sys, atexit; from dcsim.cli import main; "
    code += "atexit.register(lambda: print('pandas' in sys.modules)); main()"
    words = ["staffing", "--rate", "100", "--calls", "200", "--log", "0"]
    done = subprocess.run(
        [sys.executable, "-c", code, *words], capture_output=True, text=True, check=True
    )
    assert done.stdout.split()[-1] == "False"
