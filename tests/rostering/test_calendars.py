"""A phone that imports each roster in turn ends up with the shifts of the last."""

import zipfile
from pathlib import Path

import icalendar
import pytest

import dcsim
from tests.rostering.support import THREE, agents, table_of

LINE = "roster shifts.csv --people people.csv --from 2026-01-05 --weeks 1 --rule overtime=12"


@pytest.fixture(autouse=True)
def tables(empty_folder):
    THREE.to_csv("shifts.csv", index=False)
    table_of(agents(6)).to_csv("people.csv", index=False)


def calendars_in(name):
    root = zipfile.Path(name) if name.endswith(".zip") else Path(name)
    return {file.name: file.read_bytes() for file in (root / "calendars").iterdir()}


class Phones:
    """By RFC 5545, an event replaces that of its UID only if its SEQUENCE is higher."""

    def __init__(self):
        self.events = {}

    def take(self, name):
        for file, content in calendars_in(name).items():
            for event in icalendar.Calendar.from_ical(content).walk("VEVENT"):
                old = self.events.get(key := (file.removesuffix(".ics"), str(event["uid"])))
                if old is None or event["sequence"] > old["sequence"]:
                    self.events[key] = event

    def shifts(self):
        return {
            (person, event.start.isoformat())
            for (person, _), event in self.events.items()
            if event["status"] != "CANCELLED"
        }


def shifts_of(result):
    return {(shift["person"], shift["start"]) for shift in result["assignments"]}


@pytest.mark.parametrize("published", ["{}/roster.csv", "{}/roster.xlsx", "run:{}"])
def test_mends_revise_and_cancel_also_for_whoever_missed_one(cli, published):
    eager, idle = Phones(), Phones()
    [result] = cli.results(f"{LINE} --out 1")
    eager.take("1"), idle.take("1")
    for number, person in ((2, "Agent 01"), (3, "Agent 02")):
        before, sick = shifts_of(result), f"{person}=2026-01-0{2 * number + 2}..2026-01-11"
        [result] = cli.results(
            f"{LINE} --out {number} --mend {published.format(number - 1)} --sick", sick
        )
        assert before - shifts_of(result)
        eager.take(str(number))
        assert eager.shifts() == shifts_of(result)
    idle.take("3")
    assert (idle.shifts(), result["revision"]) == (shifts_of(result), 2)


@pytest.mark.parametrize("out", ["week", "week.zip"])
def test_a_roster_that_replaces_another_revises_it_and_drops_whoever_left(cli, out):
    phones = Phones()
    [first] = cli.results(f"{LINE} --out {out}")
    phones.take(out)
    table_of(agents(6)[1:]).to_csv("people.csv", index=False)
    [second] = cli.results(f"{LINE} --out {out} --force")
    phones.take(out)
    cli("export 2 --out later")
    assert calendars_in("later") == calendars_in(out)
    assert "Agent 01.ics is removed" in " ".join(dcsim.load_run().warnings)
    assert sorted(calendars_in(out)) == [f"Agent 0{number}.ics" for number in range(2, 7)]
    stay = {shift for shift in shifts_of(first) if shift[0] != "Agent 01"}
    assert stay - shifts_of(second)
    assert {shift for shift in phones.shifts() if shift[0] != "Agent 01"} == shifts_of(second)


def test_a_calendar_that_dcsim_did_not_write_stays(cli):
    Path("week/calendars").mkdir(parents=True)
    Path("week/calendars/holidays.ics").write_text("BEGIN:VCALENDAR\nEND:VCALENDAR\n")
    cli(f"{LINE} --out week --force")
    assert "holidays.ics" in calendars_in("week")
