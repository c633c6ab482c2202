import contextvars
import json
import os
import shlex
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from dcsim.cli import cli as commands
from dcsim.notes import collecting
from dcsim.runtime.garbage import collect_less_garbage

collect_less_garbage()
# A shell starts a background job with Ctrl-C ignored, and the tests' processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"CI allows no skip: {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DCSIM_DB", raising=False)


@pytest.fixture(autouse=True)
def notes():
    """Those that a test's own calls raise, below the public API."""
    with collecting() as collected:
        yield collected


@pytest.fixture(scope="session")
def real_data():
    if not _REAL_DATA:
        pytest.skip("DCSIM_REAL_DATA does not name the folder of real regions and call logs")
    return _REAL_DATA


_REAL_DATA = os.environ.get("DCSIM_REAL_DATA") and Path(os.environ["DCSIM_REAL_DATA"]).absolute()


class Cli:
    def __call__(self, line, *more, status=0):
        words = [*shlex.split(line), *map(str, more)]
        # In a context of its own, a command fails on any note that it does not collect itself.
        done = contextvars.Context().run(
            CliRunner().invoke, commands, words, catch_exceptions=False, prog_name="dcsim"
        )
        assert done.exit_code == status, done.output
        return done

    def results(self, line, *more, status=0):
        return json.loads(self(line, *more, "--json", status=status).stdout)["results"]

    def error(self, line, *more):
        return self(line, *more, status=2).stderr


@pytest.fixture
def cli():
    return Cli()
