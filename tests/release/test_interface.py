"""A program that was written against a release keeps working in every later one."""

import inspect
from pathlib import Path

import dcsim
from tests.release import interface, session
from tests.support import assert_typed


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
        assert sorted(set(pin.read_text("utf-8").splitlines()) - offered) == []


def test_every_public_name_exists_and_says_what_it_is():
    assert all(inspect.getdoc(getattr(dcsim, name)) for name in dcsim.__all__)
