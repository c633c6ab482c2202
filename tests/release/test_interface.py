"""A program that was written against a release keeps working in every later one."""

import ast
import inspect
from pathlib import Path

import dcsim
from tests.release import interface, session
from tests.support import assert_typed


def requires_less(pinned, offered):
    what, found, before = pinned.partition(" requires ")
    now = [line.removeprefix(what + found) for line in offered if line.startswith(what + found)]
    return bool(found and now) and all(
        set(ast.literal_eval(own)) < set(ast.literal_eval(before)) for own in now
    )


def test_nothing_that_a_release_offered_is_taken_away_and_every_result_has_its_type():
    printed = session.printed_json()
    for name, line in (session.STORED | session.NOT_STORED).items():
        command = {"show": "simulate", "region check": name}.get(name, line.split()[0])
        assert_typed(command, printed[name]["results"])
        assert isinstance(printed[name]["warnings"], list)

    offered = interface.promises(printed)
    pins = list(Path(__file__).parent.glob("*.txt"))
    assert pins
    for pin in pins:
        missing = set(pin.read_text("utf-8").splitlines()) - offered
        assert sorted(line for line in missing if not requires_less(line, offered)) == []


def test_every_public_name_exists_and_says_what_it_is():
    assert all(inspect.getdoc(getattr(dcsim, name)) for name in dcsim.__all__)
