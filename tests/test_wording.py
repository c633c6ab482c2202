"""A message names a field, and each front end words that in its own way."""

import ast
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dcsim
from dcsim.api.requests import OPTIONS
from dcsim.web.labels import as_choice, as_control
from dcsim.wording import Mention, as_flag, mention, mentions, worded
from tests.support import ROOT

BELOW_THE_TERMINAL = [
    path
    for path in (ROOT / "dcsim").rglob("*.py")
    if not {"cli", "requests", "wording.py"} & set(path.relative_to(ROOT).parts)
]
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def test_no_package_below_the_terminal_spells_a_flag_and_each_field_that_it_names_exists():
    spelled, named = [], set()
    for path in BELOW_THE_TERMINAL:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                spelled += [(path.name, node.value)] * bool(FLAG.search(str(node.value)))
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "mention":
                named |= {first.value for first in node.args[:1] if isinstance(first, ast.Constant)}
    assert spelled == []
    assert len(named) > 40 and named <= OPTIONS.keys()


def test_one_refusal_is_a_command_a_keyword_and_a_control(cli):
    calls = pd.DataFrame({"received": pd.date_range("2026-03-02", periods=50, freq="7min")})
    with pd.ExcelWriter("log.xlsx", engine="xlsxwriter") as book:
        for name in ("North", "South side"):
            calls.to_excel(book, sheet_name=name, index=False)
    printed = cli.error("fit log.xlsx --out m.toml")
    assert "with --sheet." in printed
    assert "dcsim fit log.xlsx --out m.toml --sheet 'South side'" in printed
    with pytest.raises(dcsim.InputError) as raised:
        dcsim.fit("log.xlsx", "m.toml")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.field, error.remedies) == ("sheet", [{"sheet": "North"}, {"sheet": "South side"}])
    assert str(error).endswith("with `sheet`. Try sheet='North'; or sheet='South side'.")
    assert worded(error, as_control).endswith("with “Sheet of the workbook”.")
    assert as_choice(error.remedies[0]) == "Use North under “Sheet of the workbook”"


def test_a_stored_note_is_worded_by_whoever_shows_it(cli):
    Path("r.csv").write_text("start,end,call_taker,dispatcher,é\n00:00,24:00,2,2,x\n", "cp1252")
    done = cli("simulate --roster r.csv --rate 100 --calls 700 --replications 2 --log 0")
    run = dcsim.load_run()
    assert "give its --encoding" in done.stderr
    assert "give its `encoding`" in " ".join(run.warnings)
    assert "give its `encoding`" in run._repr_html_()
    assert "give its “Encoding”" in " ".join(worded(text, as_control) for text in run.warnings)


@given(st.text(), st.text(min_size=1))
def test_any_value_survives_its_mark_and_no_text_breaks_the_wording(text, value):
    assert mentions(mention("sheet", value)) == [Mention("sheet", value)]
    assert worded(f"⟦a=({text}⟧", as_flag).startswith("⟦a=(")
