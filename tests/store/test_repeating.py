"""A stored run means one thing, whatever happens to the database and to its files afterwards."""

import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import dcsim
from dcsim.files import bundled
from dcsim.store import schema

QUICK = "simulate --staff 1,1,1 --calls 500 --replications 2 --engine kernel"
ROAD = "road --model m.toml --hours 30 --replications 2"


def sql(statement):
    with closing(sqlite3.connect("outputs/dcsim.sqlite")) as db, db:
        return db.execute(statement).fetchall()


def command_of(cli, line):
    return cli(line).stdout.partition("To repeat it:\ndcsim ")[2].splitlines()[0]


@pytest.fixture
def own_region():
    shutil.copytree(bundled.INPUTS / "utrecht", "my region")
    Path("m.toml").write_text('extends = "utrecht-urgent"\nroad.region = "my region"')


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_deleted_run_takes_its_rows_along_and_its_id_is_never_used_again(cli, by_hand):
    cli(QUICK)
    sql("DELETE FROM runs WHERE id = 1") if by_hand else cli("delete 1")
    assert not any(sql(f"SELECT 1 FROM {name}") for name in (*schema.TABLES, "inputs"))
    cli(f"{QUICK} --rate 100")
    assert [run["id"] for run in cli.results("runs")] == [2]
    assert "no run 1" in cli.error("show 1")


def test_with_one_unknown_id_nothing_is_deleted(cli):
    cli(QUICK)
    assert "no run 7" in cli.error("delete 1 7")
    assert len(dcsim.list_runs()) == 1


def test_a_deleted_runs_files_cannot_be_read_from_the_database_file(cli):
    Path("roster.csv").write_text("role,start,end,count,person\ngeneralist,0:00,24:00,3,Agent 4711")
    cli("simulate --roster roster.csv --rate 100 --replications 2")
    assert b"Agent 4711" in Path("outputs/dcsim.sqlite").read_bytes()
    cli("delete 1")
    assert b"Agent 4711" not in Path("outputs/dcsim.sqlite").read_bytes()


def test_the_command_repeats_the_run_from_another_folder(cli, own_region, monkeypatch):
    first = cli.results(f"{ROAD} --db my.sqlite")
    line = command_of(cli, "show 1 --db my.sqlite")
    cli("export 1 --db my.sqlite --out run.xlsx")
    about = pd.read_excel("run.xlsx", "about", engine="calamine").set_index("what")["value"]
    assert about["Command"] == f"dcsim {line}"
    home = Path.cwd()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert cli.results(line)[0]["kpis"] == first[0]["kpis"]
    assert len(dcsim.list_runs(db=home / "my.sqlite")) == 2


@pytest.mark.parametrize("change", ["bases", "model", "all gone"])
def test_a_run_repeats_after_its_files_have_changed(cli, own_region, change):
    [first] = cli.results(ROAD)
    if change == "all gone":
        shutil.rmtree("my region")
        Path("m.toml").unlink()
    elif change == "model":
        Path("m.toml").write_text(Path("m.toml").read_text() + "\nroad.ambulances = 25")
    else:
        pd.read_csv(path := "my region/bases.csv")[:-3].to_csv(path, index=False)
        assert "bases.csv" in cli("show 1").output
    if change != "all gone":
        assert cli.results(ROAD)[0]["kpis"] != first["kpis"]
    assert cli.results(command_of(cli, "show 1"))[0]["kpis"] == first["kpis"]


def test_a_call_log_is_not_kept_so_a_change_to_it_is_said(cli):
    shutil.copy(bundled.EXAMPLE_LOG, "calls.csv")
    cli("fit calls.csv --out m.toml --to 2099-01-01")
    assert sql("SELECT content FROM inputs WHERE path LIKE '%calls.csv'") == [(None,)]
    assert "Changed" not in cli("show 1").output
    Path("calls.csv").write_text(Path("calls.csv").read_text()[:-500])
    assert "may give another answer" in cli("show 1").output
    assert "calls.csv" in cli.error("repeat 1")


@pytest.mark.parametrize("is_whole_path", [False, True])
def test_a_scenarios_own_region_is_never_read_as_it_has_become(
    cli, own_region, monkeypatch, is_whole_path
):
    region = Path("my region").absolute().as_posix() if is_whole_path else "my region"
    Path("s.toml").write_text(f'scenarios.Other.set = {{ "road.region" = "{region}" }}')
    first = cli.results("what-if s.toml --model utrecht-urgent --hours 30 --replications 2")
    pd.read_csv(path := "my region/bases.csv").assign(lat=52.1).to_csv(path, index=False)
    line = command_of(cli, "show 1")
    monkeypatch.chdir("outputs")
    if is_whole_path:
        assert "has changed since run 1" in cli.error(line)
    else:
        assert cli.results(line)[1]["kpis"] == first[1]["kpis"]


def test_the_copies_replace_nothing_and_delete_names_them(cli, own_region):
    cli(ROAD)
    cli("repeat 1")
    Path("outputs/dcsim-run-1/notes.txt").touch()
    cli("repeat 1")
    assert Path("outputs/dcsim-run-1/notes.txt").exists()
    assert "dcsim-run-1 and outputs/dcsim-run-1-2" in cli("delete 1").stdout


def test_a_stored_model_says_that_its_region_has_changed(cli, own_region):
    cli(ROAD)
    line = ROAD.replace("m.toml", "run:1")
    assert "Changed since" not in cli(line).output
    pd.read_csv(path := "my region/bases.csv")[:-3].to_csv(path, index=False)
    assert "Mind: Changed since run:1" in cli(line).stdout


def test_a_run_says_that_the_one_which_it_rests_on_is_gone(cli):
    cli(QUICK)
    cli("road --hours 5 --cct run:1")
    assert "rests on" not in cli("show 2").output
    cli("delete 1")
    assert "rests on run:1" in cli("show 2").output


def test_a_recorded_validation_and_a_fit_repeat_without_touching_the_model(cli):
    [fitted] = cli.results("fit example --out m.toml --to 2026-03-08")
    [tried] = cli.results("validate example --model m.toml --staff 2 --record --replications 2")
    model = Path("m.toml").read_bytes()
    assert cli.results(command_of(cli, "show 2"))[0]["checks"] == tried["checks"]
    assert cli.results("repeat 1")[0]["kpis"] == fitted["kpis"]
    assert Path("m.toml").read_bytes() == model


def test_repeat_imports_no_policy_but_prints_a_command_that_works(cli, own_region, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("stay.py").write_text(
        "from dcsim import Move\n"
        "class Stay:\n"
        "    def relocate(self, freed, fleet):\n"
        "        return [Move(freed, freed.home)]\n"
    )
    [first] = cli.results(f"{ROAD} --relocation stay:Stay")
    shutil.rmtree("my region")
    command = " ".join(cli.error("repeat 1").split()).partition("that code is: dcsim ")[2]
    assert cli.results(command)[0]["kpis"] == first["kpis"]
