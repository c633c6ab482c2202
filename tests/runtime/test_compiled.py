"""The cache of compiled code can cost time, and never an answer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dcsim.runtime.compiled import digest_of
from tests.release.test_faults import bound_by_permissions
from tests.support import ROOT

PROGRAM = """
from dcsim.runtime.compiled import compiled

@compiled
def double(x):
    return 2 * x

print(double(21))
"""


def answer():
    Path("program.py").exists() or Path("program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    return subprocess.check_output(
        [sys.executable, "program.py"], env=environment, preexec_fn=bound_by_permissions, text=True
    )


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_anew_even_if_it_cannot_be_written(suffix):
    assert answer() == "42\n"
    [file] = Path("cache").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    file.parent.chmod(0o555 if suffix == "nbi" else 0o755)
    assert answer() == "42\n"


@pytest.mark.parametrize(
    ("name", "matters"),
    [("units.py", True), ("center/kernel/state.py", True), ("cli/data.py", False)],
)
def test_the_key_follows_every_file_whose_constants_may_be_compiled_in(name, matters):
    copy = Path(
        shutil.copytree(ROOT / "dcsim", "copy", ignore=shutil.ignore_patterns("__pycache__"))
    )
    before = digest_of(copy)
    (copy / name).write_text((copy / name).read_text("utf-8") + "\n", "utf-8")
    assert (digest_of(copy) != before) == matters
