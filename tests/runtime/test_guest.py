"""Importing or calling dcsim changes nothing in the program that does so."""

import subprocess
import sys
from pathlib import Path

import pytest

POLICY = """
from dcsim import Move

class Home:
    def relocate(self, freed, fleet):
        return [Move(freed, freed.home)]
"""
USE = """
import dcsim
dcsim.simulate_road("mine:Home", model="utrecht-urgent", hours=5, replications=2)
dcsim.simulate([1, 1, 1], calls=50, replications=2)
dcsim.find_staff(100, calls=200, replications=5, layout="differentiated")
"""
WITH_SALABIM = f"""
import salabim
env = salabim.Environment(yieldless=False)
before = dict(vars(salabim.salabim)), dict(vars(salabim.salabim.g)), set(env.an_objects)
{USE}
assert (vars(salabim.salabim), vars(salabim.salabim.g), env.an_objects) == before

class Car(salabim.Component):
    def process(self):
        yield self.hold(7)

Car()
env.run()
assert env.now() == 7
"""
WITHOUT = f"""
import csv, gc, logging, os, random, signal, sys
import numba, numpy, optuna

def state():
    return {{
        "luck": (random.getstate(), numpy.random.get_state()[1].tolist()),
        "paths": (list(sys.path), os.getcwd(), numba.config.CACHE_DIR, dict(os.environ)),
        "process": (gc.get_threshold(), signal.getsignal(signal.SIGINT), csv.field_size_limit()),
        "logs": (list(logging.root.handlers), logging.root.level, optuna.logging.get_verbosity()),
        "numbers": numpy.geterr(),
    }}

before = state()
{USE}
assert not [key for key, value in state().items() if value != before[key]]
"""


@pytest.mark.parametrize("program", [WITH_SALABIM, WITHOUT], ids=["its salabim", "all else"])
def test_the_host_is_left_as_it_was(program):
    Path("mine.py").write_text(POLICY)
    done = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True)
    assert (done.stderr, done.stdout, done.returncode) == ("", "", 0)
