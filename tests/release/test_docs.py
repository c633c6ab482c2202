"""The docs' examples run, their links lead somewhere, and the references are up to date."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

import dcsim
from dcsim.api.fleets import open_setting
from dcsim.api.requests.groups import RegionOptions
from dcsim.center.roster_file import read_roster
from dcsim.cli import cli as commands
from dcsim.files import bundled
from dcsim.files.text import read_toml
from dcsim.fleet.crews import read_shifts
from dcsim.model.loading import read_model
from dcsim.scenarios.schema import scenarios_in
from scripts import references
from tests.support import ROOT

PAGES = {
    str(path.relative_to(ROOT)): path for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.DOTALL)


def command_lines(page):
    lines = (
        shlex.split(line.rstrip("\\"), comments=True)
        for text in blocks(page, "sh")
        for line in text.splitlines()
    )
    return [words[1:] for words in lines if words[0] == "dcsim"]


def assert_shown(page, outputs):
    said = " ".join(" ".join(outputs).split())
    passages = [one for text in blocks(page, "text") for one in text.split("\n\n")]
    assert passages
    assert [one for one in passages if " ".join(one.split()) not in said] == []


@pytest.mark.parametrize("name", references.PAGES)
def test_a_reference_is_up_to_date(name):
    assert (references.FOLDER / name).read_text("utf-8") == references.page(name)


@pytest.mark.parametrize("page", sorted(PAGES))
def test_a_pages_commands_models_and_links_are_sound(page):
    for words in command_lines(page):
        command = commands
        while isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        known = {name for option in command.params for name in option.opts}
        assert {word for word in words if word.startswith("--")} <= known
    Path("fitted.toml").write_text('extends = "utrecht"')
    for text in blocks(page, "toml"):
        Path("m.toml").write_text(text)
        if text.startswith("[scenarios"):
            assert scenarios_in(read_toml(Path("m.toml")), page)
        else:
            assert read_model("m.toml").urgencies
    for link, anchor in re.findall(
        r"\]\((?!http)([^)#]+)#?([^)]*)\)", PAGES[page].read_text("utf-8")
    ):
        text = (PAGES[page].parent / link).read_text("utf-8", "replace").lower()
        headings = re.findall("^#+ (.*)", re.sub("[?,.:`']", "", text), re.MULTILINE)
        assert not anchor or anchor in [one.replace(" ", "-") for one in headings]


def test_the_tutorial_prints_what_it_shows(cli):
    page = "docs/tutorial.md"
    for name, text in zip(("center", "changes"), blocks(page, "toml"), strict=True):
        Path(f"{name}.toml").write_text(text)
    assert bundled.EXAMPLE_LOG.read_text().startswith(*blocks(page, "csv"))
    assert_shown(page, [cli("", *words).stdout for words in command_lines(page)])
    assert "agent-hours" in Path("shifts.html").read_text("utf-8")
    assert "Storm" in Path("what-if.html").read_text("utf-8")


def test_the_readme_prints_what_it_shows(cli):
    assert_shown("README.md", [cli("staffing --rate 2000").stdout])


def test_every_query_gives_rows_in_plain_sqlite(cli):
    if not shutil.which("sqlite3"):
        pytest.skip("there is no sqlite3 on the PATH")
    for words in command_lines("docs/sql.md"):
        cli("", *words)
    for query in blocks("docs/sql.md", "sql"):
        done = subprocess.run(
            ["sqlite3", "outputs/dcsim.sqlite", query], capture_output=True, text=True
        )
        assert (done.stderr, done.stdout.count("\n") > 1) == ("", True), query


def test_the_python_example_and_the_policy_of_your_own(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    example, policy = blocks("docs/python.md", "python")
    exec(example, {})
    Path("lazy.py").write_text(policy)
    [words] = command_lines("docs/python.md")
    _, lazy = cli.results("", *words)
    assert len(policy.splitlines()) <= 20
    assert lazy["difference"]["km_per_ambulance_day.all"]["ci"][1] < 0


def test_the_tables_in_the_docs_can_be_read():
    for name in ("advice", "rosters", "ambulances"):
        Path(f"{name}.csv").write_text(*blocks(f"docs/how-to/{name}.md", "csv"))
    advice = dcsim.advise("advice.csv", "penalty", model="utrecht-pilot")
    assert (advice.warnings, "A3" in {move["ambulance"] for move in advice.moves}) == ([], True)
    assert read_roster(Path("rosters.csv"), ["call_taker"]).hours == 15 * 8 + 4 * 8
    setting = open_setting(RegionOptions(), read_model("utrecht"), None)
    assert [crew.duty_share for crew in read_shifts(Path("ambulances.csv"), setting)] == [
        57.5 / 168,
        1,
    ]


def test_the_five_what_ifs_are_answered_as_the_page_says(cli):
    page = "docs/how-to/what-if.md"
    Path("five.toml").write_text(*blocks(page, "toml"))
    assert_shown(page, [cli("", *words).stdout for words in command_lines(page)[:2]])
    assert "who gains and who loses" in Path("five.html").read_text("utf-8")
