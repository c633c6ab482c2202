"""dcsim installs and runs where a compiled library that it can do without has no wheel."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
WITHOUT_ORTOOLS = """
import importlib, pkgutil, sys
sys.modules["ortools"] = None
import dcsim
from dcsim import *
for module in pkgutil.walk_packages(dcsim.__path__, "dcsim."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
dcsim.cli.main()
"""


def required(name, system, machine, python="3.13"):
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    return [
        requirement.specifier
        for requirement in map(Requirement, PROJECT["dependencies"])
        if requirement.name == name
        and (not requirement.marker or requirement.marker.evaluate(platform))
    ]


# From the names of the wheels of OR-Tools 9.15.6755.
@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.14", True),
        ("darwin", "x86_64", "3.12", True),
        ("darwin", "arm64", "3.14", True),
        ("win32", "AMD64", "3.14", True),
        ("win32", "ARM64", "3.13", False),
        ("linux", "ppc64le", "3.13", False),
        ("freebsd14", "amd64", "3.13", False),
        ("linux", "x86_64", "3.15", False),
    ],
)
def test_ortools_is_required_just_where_it_has_a_wheel(system, machine, python, has_wheel):
    assert bool(required("ortools", system, machine, python)) == has_wheel


def test_an_intel_mac_gets_the_last_numba_that_has_a_wheel_for_it():
    def allows(version, machine):
        return all(version in versions for versions in required("numba", "darwin", machine))

    assert allows("0.62.1", "x86_64") and not allows("0.63.0", "x86_64")
    assert allows("0.63.0", "arm64")


def test_without_ortools_every_module_imports_and_roster_says_what_it_lacks():
    Path("shifts.csv").write_text("day,start,hours,role,count\nMon,07:00,8,call_taker,1\n")
    words = ["roster", "shifts.csv", "--from", "2027-02-01", "--weeks", "1"]
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_ORTOOLS, *words], capture_output=True, text=True
    )
    assert done.returncode == 2, done.stderr
    assert "needs OR-Tools" in done.stderr and "Traceback" not in done.stderr
