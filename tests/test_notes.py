"""A note that is raised anywhere is in every form of the result."""

import contextvars
import json
from pathlib import Path

import pytest

import dcsim
from dcsim.notes import note
from dcsim.runtime.workers import Workers
from tests.line import write_region

ROSTER = "start,end,call_taker,dispatcher,généraliste\n00:00,24:00,2,2,x\n"
SIMULATE = "simulate --roster r.csv --rate 100 --calls 700 --replications 2 --log 0"


def test_a_readers_note_is_in_the_json_the_stored_run_the_report_and_the_exports(cli):
    Path("r.csv").write_text(ROSTER, "cp1252")
    done = cli(SIMULATE, "--json")
    [text] = [one for one in json.loads(done.stdout)["warnings"] if "cp1252" in one]
    Path("r.csv").unlink()
    for line in ("show", "export --out a.csv", "compare 1 1"):
        assert text in cli(line).stderr
    for line in ("report --out a.html", "export --out a.json"):
        cli(line)
        assert text in Path(line.split()[-1]).read_text("utf-8")
    assert text in done.stderr
    assert text.replace("--encoding", "`encoding`") in dcsim.load_run().warnings


def test_a_command_that_stores_no_run_has_its_notes_too(cli):
    write_region("r")
    Path("r/hospitals.csv").write_text("id,name,zone\nh,Hôpital,z3\n", "cp1252")
    Path("state.csv").write_text("ambulance,status,zone\nA1,available,z1\n")
    for line in ("region check r", "advise state.csv --region r"):
        assert "cp1252" in json.loads(cli(line, "--json").stdout)["warnings"][0]


def test_a_refusal_comes_with_the_notes_that_went_before_it(cli):
    Path("r.csv").write_text(ROSTER.replace("24:00", "25:00"), "cp1252")
    error = cli.error(SIMULATE)
    assert error.index("cp1252") < error.index("25:00")


@pytest.mark.parametrize("where", ["threads", "processes", "one core"])
def test_notes_come_back_from_workers_in_order_and_once(notes, where):
    with Workers(2) as workers:
        list(workers.map(note, ["a", "b", "a", "c"], where=where))
    assert notes == ["a", "b", "c"]


def test_a_note_that_nobody_collects_is_a_fault():
    with pytest.raises(LookupError):
        contextvars.Context().run(note, "lost")
