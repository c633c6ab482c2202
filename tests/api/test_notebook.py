"""What a notebook's user is promised."""

import inspect
from pathlib import Path

import pytest

import dcsim
from dcsim.cli import cli as commands

FUNCTIONS = {
    "staffing": [dcsim.find_staff, dcsim.staff_within_budget],
    "road": [dcsim.simulate_road],
    "ems": [dcsim.simulate_ems],
    "what-if": [dcsim.what_if],
    **{
        name: [getattr(dcsim, name)]
        for name in [
            "simulate",
            "fit",
            "validate",
            "schedule",
            "roster",
            "locate",
            "tournament",
            "plan",
            "advise",
            "compare",
        ]
    },
}
# As docs/python.md has them.
OTHERWISE = {"set": "overrides", "column": "columns", "from": "from_", "scheduler": "workers"}
NO_ARGUMENT = {"db", "json", "watch"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_option_has_its_argument(name):
    options = {one.opts[0].lstrip("-").replace("-", "_") for one in commands.commands[name].params}
    arguments = {key for one in FUNCTIONS[name] for key in inspect.signature(one).parameters}
    assert {OTHERWISE.get(one, one) for one in options - NO_ARGUMENT} - arguments == set()


def test_a_run_displays_as_its_document_and_writes_its_report():
    run = dcsim.simulate([1, 1, 1], calls=500, overrides={"name": "<b>Ours</b>"})
    html = run._repr_html_()
    assert "1 call taker, 1 dispatcher and 1 generalist" in html
    assert ("&lt;b&gt;Ours" in html, "<script" in html) == (True, False)
    assert "Assumptions" in run.report("run.html").read_text("utf-8")
    with pytest.raises(dcsim.InputError, match="exists"):
        run.report("run.html")
    dcsim.compare(run, dcsim.simulate([2, 2, 2], calls=500), out="change.html")
    assert "matters" in Path("change.html").read_text("utf-8")
