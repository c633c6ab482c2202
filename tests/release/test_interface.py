"""A program that was written against a release keeps working in every later one."""

import inspect
from pathlib import Path

import dcsim
from tests.release import interface, session


def test_nothing_that_a_release_offered_is_taken_away():
    offered = interface.promises(session.printed_json())
    pins = list(Path(__file__).parent.glob("*.txt"))
    assert pins
    for pin in pins:
        assert sorted(set(pin.read_text("utf-8").splitlines()) - offered) == []


def test_every_public_name_exists_and_says_what_it_is():
    assert all(inspect.getdoc(getattr(dcsim, name)) for name in dcsim.__all__)
